import { type ReactNode, useState } from 'react';
import { useLeaveWarning } from '../lib/use-leave-warning';
import { Button } from './Button';
import { Dialog, DialogActions, FormDialog } from './Dialog';
import { Form, Submit } from './Form';

interface Props {
  title: string;
  action: string;
  isChanged: boolean;
  /** The dialog stays open unless this closes it. */
  onSubmit(): unknown;
  onClose(): void;
  children: ReactNode;
}

/** A form that asks before its changes are lost, whether the dialog or the tab is closed. */
export function EditorDialog({ title, action, isChanged, onSubmit, onClose, children }: Props) {
  const [discarding, setDiscarding] = useState(false);
  const leave = () => (isChanged ? setDiscarding(true) : onClose());
  useLeaveWarning(isChanged);

  const actions = (
    <DialogActions>
      <Button onClick={leave}>Cancel</Button>
      <Submit>{action}</Submit>
    </DialogActions>
  );
  return (
    <Dialog title={title} wide onClose={leave}>
      <Form onSubmit={onSubmit} actions={actions}>
        {children}
      </Form>
      {discarding && (
        <FormDialog
          title="Discard your changes?"
          action="Discard"
          danger
          onSubmit={onClose}
          onClose={() => setDiscarding(false)}
        />
      )}
    </Dialog>
  );
}
