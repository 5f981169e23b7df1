import { useState } from 'react';
import { useAccount } from '../../account/context';
import type { Cipher } from '../../api/vault';
import { countOf } from '../../lib/format';
import { FormDialog } from '../../ui/Dialog';
import { Checklist } from '../../ui/lists';
import { toast } from '../../ui/toast';
import { share } from '../../vault/sharing';
import { OwnerFields, requireCollection, useOwnerChoices } from './ownership';

export function ShareDialog({ ciphers, onDone, onClose }: { ciphers: Cipher[]; onDone?(): void; onClose(): void }) {
  const { vault } = useAccount();
  const { organizations, resolveOwnership } = useOwnerChoices();
  const [owner, setOwner] = useState(() =>
    resolveOwnership({ organizationId: organizations[0]?.id ?? null, collectionIds: [] }),
  );
  const items = countOf(ciphers.length, 'item');

  async function submit() {
    if (!owner.organizationId) throw new Error('Choose an organization.');
    requireCollection(owner);
    await share(vault, ciphers, owner.organizationId, owner.collectionIds ?? []);
    toast(`${items} shared`);
    onDone?.();
  }

  return (
    <FormDialog title={`Share ${items}`} action="Share" onSubmit={submit} onClose={onClose}>
      <p className="muted">
        What you share becomes the organization’s, attachments included, and cannot be moved back to your own vault.
      </p>
      <OwnerFields sharedOnly value={owner} onChange={setOwner} />
    </FormDialog>
  );
}

export function CollectionsDialog({ cipher, onClose }: { cipher: Cipher; onClose(): void }) {
  const { vault } = useAccount();
  const choices = useOwnerChoices().collectionsOf(cipher.organizationId);
  // Starts with those that cannot be changed here too, so they stay.
  const [collectionIds, setCollectionIds] = useState(cipher.collectionIds);

  async function submit() {
    requireCollection({ ...cipher, collectionIds });
    await vault.syncAfter(vault.api.setCollections(cipher.id, collectionIds));
    toast('Collections saved');
  }

  return (
    <FormDialog title="Change collections" action="Save" onSubmit={submit} onClose={onClose}>
      <p className="muted">Everyone with access to one of these collections can see the item.</p>
      <Checklist of="Collections" entries={choices} checkedIds={collectionIds} onChange={setCollectionIds} />
    </FormDialog>
  );
}
