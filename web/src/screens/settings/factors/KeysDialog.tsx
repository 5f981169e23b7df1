import { KeyRound, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button, IconButton } from '../../../ui/Button';
import { Dialog, DialogActions } from '../../../ui/Dialog';
import { Form, Submit } from '../../../ui/Form';
import { ListRow } from '../../../ui/lists';
import { toastOutcome } from '../../../ui/toast';

interface ListProps<Key> {
  keys: Key[];
  nameOf(key: Key): string;
  onRemove(key: Key): Promise<void>;
}

function KeyList<Key>({ keys, nameOf, onRemove }: ListProps<Key>) {
  if (keys.length === 0) return null;
  return (
    <ul className="card rows listing">
      {keys.map((key) => (
        <ListRow key={JSON.stringify(key)} icon={KeyRound} name={nameOf(key)}>
          <IconButton
            icon={Trash2}
            label={`Remove ${nameOf(key)}`}
            onClick={() => toastOutcome(onRemove(key), 'Key removed')}
          />
        </ListRow>
      ))}
    </ul>
  );
}

interface DialogProps<Key> extends ListProps<Key> {
  title: string;
  onAdd(): Promise<void>;
  onClose(): void;
  /** The fields of a new key. */
  children: ReactNode;
}

/** Stays open after a key is added or removed. */
export function KeysDialog<Key>({ title, onAdd, onClose, children, ...list }: DialogProps<Key>) {
  const actions = (
    <DialogActions>
      <Button onClick={onClose}>Done</Button>
      <Submit>Add key</Submit>
    </DialogActions>
  );
  return (
    <Dialog title={title} onClose={onClose}>
      <Form onSubmit={onAdd} actions={actions}>
        <KeyList {...list} />
        {children}
      </Form>
    </Dialog>
  );
}
