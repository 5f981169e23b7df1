import { Pencil, Trash2 } from 'lucide-react';
import { useState } from 'react';
import { useAccount, useVaultState } from '../../account/context';
import { ConfirmDialog } from '../../ui/ConfirmDialog';
import { FormDialog } from '../../ui/Dialog';
import { Menu } from '../../ui/Menu';
import { Select, TextField } from '../../ui/fields';
import type { Folder } from '../../vault/model';

export function FolderSelect(props: { value: string | null; onChange(id: string | null): void }) {
  const { folders } = useVaultState();
  return (
    <Select<string | null>
      label="Folder"
      options={[[null, 'No folder'], ...folders.map(({ id, name }) => [id, name] as const)]}
      {...props}
    />
  );
}

export function FolderDialog({ folder, onClose }: { folder?: Folder; onClose(): void }) {
  const { vault } = useAccount();
  const [name, setName] = useState(folder?.name ?? '');
  return (
    <FormDialog
      title={folder ? 'Rename folder' : 'New folder'}
      action="Save"
      onSubmit={() => vault.saveFolder(folder?.id, name.trim())}
      onClose={onClose}
    >
      <TextField label="Name" required pattern=".*\S.*" value={name} onChange={setName} />
    </FormDialog>
  );
}

export function FolderMenu({ folder }: { folder: Folder }) {
  const { vault } = useAccount();
  const [dialog, setDialog] = useState<'rename' | 'delete'>();
  const close = () => setDialog(undefined);
  return (
    <>
      <Menu
        label="Folder actions"
        items={[
          { label: 'Rename folder', icon: Pencil, onSelect: () => setDialog('rename') },
          { label: 'Delete folder', icon: Trash2, danger: true, onSelect: () => setDialog('delete') },
        ]}
      />
      {dialog === 'rename' && <FolderDialog folder={folder} onClose={close} />}
      {dialog === 'delete' && (
        <ConfirmDialog
          title={`Delete “${folder.name}”?`}
          action="Delete folder"
          danger
          onSubmit={() => vault.deleteFolder(folder.id)}
          onClose={close}
        >
          Its items stay in your vault.
        </ConfirmDialog>
      )}
    </>
  );
}
