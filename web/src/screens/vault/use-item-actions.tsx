import { Archive, ArchiveRestore, FolderInput, Layers, RotateCcw, Trash2, UsersRound } from 'lucide-react';
import { useState } from 'react';
import { useAccount } from '../../account/context';
import type { BulkAction, Cipher } from '../../api/vault';
import { countOf } from '../../lib/format';
import { ConfirmDialog } from '../../ui/ConfirmDialog';
import { FormDialog } from '../../ui/Dialog';
import type { MenuItem } from '../../ui/Menu';
import { toast, toastOutcome } from '../../ui/toast';
import { FolderSelect } from './folders';
import { useOwnerChoices } from './ownership';
import { CollectionsDialog, ShareDialog } from './sharing-dialogs';

/** What can be done to one item or to a selection, and the dialogs that this needs. */
export function useItemActions(ciphers: Cipher[], onDone?: () => void) {
  const { vault } = useAccount();
  const [asking, setAsking] = useState<'move' | 'destroy' | 'share' | 'collections'>();
  const [folderId, setFolderId] = useState<string | null>(null);
  const ids = ciphers.map(({ id }) => id);
  const items = countOf(ids.length, 'item');

  async function finish(action: Promise<void>, outcome: string) {
    await action;
    toast(`${items} ${outcome}`);
    onDone?.();
  }
  const applyBulkAction = (action: BulkAction, outcome: string) => () =>
    toastOutcome(finish(vault.applyBulkAction(ids, action), outcome));

  const { organizations } = useOwnerChoices();
  const only = ciphers.length === 1 ? ciphers[0] : undefined;
  const mayShare = organizations.length > 0 && ciphers.every(({ organizationId }) => !organizationId);
  const mayRefile = Boolean(only?.organizationId && only.edit && only.viewPassword);
  const mayDelete = ciphers.every(({ permissions }) => permissions.delete);

  const offered: (MenuItem | false)[] = ciphers.some((cipher) => cipher.deletedDate)
    ? [
        mayDelete && { label: 'Restore', icon: RotateCcw, onSelect: applyBulkAction('restore', 'restored') },
        mayDelete && { label: 'Delete forever', icon: Trash2, danger: true, onSelect: () => setAsking('destroy') },
      ]
    : [
        { label: 'Move to folder', icon: FolderInput, onSelect: () => setAsking('move') },
        mayShare && { label: 'Share', icon: UsersRound, onSelect: () => setAsking('share') },
        mayRefile && { label: 'Change collections', icon: Layers, onSelect: () => setAsking('collections') },
        ciphers.some((cipher) => cipher.archivedDate)
          ? {
              label: 'Unarchive',
              icon: ArchiveRestore,
              onSelect: applyBulkAction('unarchive', 'taken out of the archive'),
            }
          : { label: 'Archive', icon: Archive, onSelect: applyBulkAction('archive', 'archived') },
        mayDelete && {
          label: 'Move to trash',
          icon: Trash2,
          danger: true,
          onSelect: applyBulkAction('delete', 'moved to the trash'),
        },
      ];

  const close = () => setAsking(undefined);
  const dialogs = {
    move: (
      <FormDialog
        title={`Move ${items}`}
        action="Move"
        onSubmit={() => finish(vault.move(ids, folderId), 'moved')}
        onClose={close}
      >
        <FolderSelect value={folderId} onChange={setFolderId} />
      </FormDialog>
    ),
    share: <ShareDialog ciphers={ciphers} onDone={onDone} onClose={close} />,
    collections: only && <CollectionsDialog cipher={only} onClose={close} />,
    destroy: (
      <ConfirmDialog
        title={`Delete ${items} forever?`}
        action="Delete forever"
        danger
        onSubmit={() => finish(vault.destroy(ids), 'deleted')}
        onClose={close}
      >
        This cannot be undone.
      </ConfirmDialog>
    ),
  };
  return { actions: offered.flatMap((action) => action || []), dialog: asking && dialogs[asking] };
}
