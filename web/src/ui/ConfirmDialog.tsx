import { FormDialog, type FormDialogProps } from './Dialog';

/** A dialog that says what an action will do, and does it if asked to. */
export const ConfirmDialog = ({ children, ...dialog }: FormDialogProps) => (
  <FormDialog {...dialog}>
    <p className="muted">{children}</p>
  </FormDialog>
);
