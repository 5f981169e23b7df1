import { CopyPlus, LockKeyhole, Star } from 'lucide-react';
import { useCallback, useEffect, useState } from 'react';
import { useAccount, useVaultState } from '../../account/context';
import { useLoad } from '../../lib/use-load';
import { Badge } from '../../ui/Badge';
import { Button, IconButton } from '../../ui/Button';
import { Menu } from '../../ui/Menu';
import { EmptyState, Notice } from '../../ui/feedback';
import { toastOutcome } from '../../ui/toast';
import { duplicateOf } from '../../vault/edits';
import type { Entry } from '../../vault/entry';
import type { Item } from '../../vault/model';
import { Usage } from '../../vault/usage-log';
import { EntryTile } from '../shared/EntryTile';
import { PasswordPromptButton } from '../shared/PasswordDialog';
import { ItemSecretsContext } from '../shared/item-secrets';
import { Attachments } from './Attachments';
import { ItemContent, ItemHistory } from './ItemContent';
import { useOwnerLine } from './ownership';
import { useItemActions } from './use-item-actions';

export function ItemDetail({ entry, onEdit }: { entry: Entry; onEdit(item: Item): void }) {
  const { cipher } = entry;
  const { vault } = useAccount();
  const folder = useVaultState().folders.find((candidate) => candidate.id === cipher.folderId);
  const ownerLine = useOwnerLine(cipher);
  const [proven, setProven] = useState(false);
  const guarded = entry.readable && cipher.reprompt !== 0 && !proven;
  const opened = useLoad(useCallback(async () => (guarded ? undefined : vault.open(cipher)), [vault, cipher, guarded]));
  const { actions, dialog } = useItemActions([cipher]);

  const item = opened.status === 'ready' && !guarded ? opened.value : undefined;
  const { id, organizationId } = cipher;
  const isOpen = Boolean(item);
  useEffect(() => {
    if (isOpen) vault.usage.record(Usage.Viewed, { id, organizationId });
  }, [vault, isOpen, id, organizationId]);

  const editable = cipher.deletedDate || !cipher.edit ? undefined : item;
  // A copy would show what the original hides.
  const duplicate =
    editable && cipher.viewPassword
      ? [
          {
            label: 'Duplicate',
            icon: CopyPlus,
            onSelect: () => onEdit(duplicateOf(editable)),
          },
        ]
      : [];

  return (
    <article className="detail stack">
      <header className="row">
        <EntryTile entry={entry} large />
        <div className="grow">
          <h2>{entry.name}</h2>
          {ownerLine && <p className="small muted">{ownerLine}</p>}
          {folder && <p className="small muted truncate">{folder.name}</p>}
        </div>
        {!cipher.deletedDate && (
          <IconButton
            icon={Star}
            label="Favorite"
            aria-pressed={cipher.favorite}
            onClick={() => toastOutcome(vault.setFavorite(cipher, !cipher.favorite))}
          />
        )}
        {actions.length > 0 && <Menu label="More actions" items={[...duplicate, ...actions]} />}
        {editable && <Button onClick={() => onEdit(editable)}>Edit</Button>}
        {!cipher.edit && <Badge tone="neutral">Read only</Badge>}
      </header>
      {guarded && (
        <EmptyState
          icon={LockKeyhole}
          title="This item is protected"
          action={<PasswordPromptButton title="Show item" action="Show" onProof={() => setProven(true)} />}
        >
          It asks for your master password each time it is opened.
        </EmptyState>
      )}
      {opened.status === 'failed' && (
        <Notice tone="warning">
          This item could not be decrypted. It may be damaged, or saved with another key or in a newer format. It has
          been left as it is, and your other items are not affected.
        </Notice>
      )}
      {item && (
        <ItemSecretsContext value={cipher}>
          <ItemContent item={item} />
          <Attachments cipher={cipher} />
          <ItemHistory item={item} />
        </ItemSecretsContext>
      )}
      {dialog}
    </article>
  );
}
