/** Someone else's personal items, read-only. They are dropped from memory on leaving the page. */
import { ArrowLeft } from 'lucide-react';
import { useCallback } from 'react';
import { Link } from 'wouter';
import { useAccount } from '../../account/context';
import { emergencyApi } from '../../api/emergency';
import { openEmergencyVault } from '../../emergency/access';
import { useLoad } from '../../lib/use-load';
import { Button } from '../../ui/Button';
import { Dialog, DialogActions } from '../../ui/Dialog';
import { Await } from '../../ui/feedback';
import { Page } from '../../ui/layout';
import { LongList } from '../../ui/lists';
import { useDialog } from '../../ui/use-dialog';
import { Rows } from '../../ui/values';
import type { FileSource } from '../../vault/attachments';
import { decryptItem } from '../../vault/codec';
import type { Entry } from '../../vault/entry';
import { EntryTile } from '../shared/EntryTile';
import { AttachmentRow } from '../vault/Attachments';
import { ItemContent, ItemHistory } from '../vault/ItemContent';

function ItemDialog({
  entry: { name, cipher },
  source,
  onClose,
}: {
  entry: Entry;
  source: FileSource;
  onClose(): void;
}) {
  const opened = useLoad(useCallback(() => decryptItem(cipher, source.keys), [cipher, source]));
  return (
    <Dialog title={name} wide onClose={onClose}>
      <div className="stack">
        <Await load={opened}>
          {(item) => (
            <>
              <ItemContent item={item} />
              <Rows>
                {cipher.attachments?.map((attachment) => (
                  <AttachmentRow key={attachment.id} source={source} cipher={cipher} attachment={attachment} />
                ))}
              </Rows>
              <ItemHistory item={item} />
            </>
          )}
        </Await>
        <DialogActions>
          <Button onClick={onClose}>Done</Button>
        </DialogActions>
      </div>
    </Dialog>
  );
}

export default function EmergencyVault({ contactId }: { contactId: string }) {
  const account = useAccount();
  const [dialog, open] = useDialog();
  const granted = useLoad(
    useCallback(async () => {
      const grantor = (await emergencyApi(account.client).grantors()).find(({ id }) => id === contactId);
      if (!grantor) throw new Error('You are not, or no longer, this person’s emergency contact.');
      const vault = await openEmergencyVault(account, grantor.id);
      const rows = vault.entries.map((entry) => ({ ...entry, id: entry.cipher.id, detail: entry.searchText }));
      return { owner: grantor.email, vault, rows };
    }, [account, contactId]),
  );

  return (
    <Page
      title="Emergency access"
      lead={
        granted.status === 'ready' &&
        `The personal items of ${granted.value.owner}. You can read them, but not change them.`
      }
    >
      <Await load={granted} label="Opening their vault…">
        {({ vault, rows }) => (
          <LongList of="items" entries={rows}>
            {(entry) => (
              <li key={entry.id}>
                <EntryTile entry={entry} />
                <div className="grow">
                  <div className="heading">{entry.name}</div>
                  <div className="small muted">{entry.subtitle}</div>
                </div>
                {entry.readable && (
                  <Button
                    aria-label={`Open ${entry.name}`}
                    onClick={() => open((close) => <ItemDialog entry={entry} source={vault} onClose={close} />)}
                  >
                    Open
                  </Button>
                )}
              </li>
            )}
          </LongList>
        )}
      </Await>
      <Link className="button quiet" href="/settings/emergency-access">
        <ArrowLeft /> Back to emergency contacts
      </Link>
      {dialog}
    </Page>
  );
}
