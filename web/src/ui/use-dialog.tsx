import { Fragment, type ReactNode, useState } from 'react';
import { ConfirmDialog } from './ConfirmDialog';
import type { FormDialogProps } from './Dialog';

type Render = (close: () => void) => ReactNode;
export type OpenDialog = (render: Render) => void;

/**
 * One dialog at a time, drawn from what was known when it opened, so that a list reloading behind it loses no typing.
 * A dialog may open its successor before it closes.
 */
export function useDialog(): [dialog: ReactNode, open: OpenDialog] {
  const [shown, setShown] = useState<{ key: string; render: Render }>();
  const close = () => setShown((current) => (current === shown ? undefined : current));
  return [
    shown && <Fragment key={shown.key}>{shown.render(close)}</Fragment>,
    (render) => setShown({ key: crypto.randomUUID(), render }),
  ];
}

interface Confirmation extends Pick<FormDialogProps, 'title' | 'action' | 'danger' | 'onSubmit'> {
  consequence: string;
}

export const askToConfirm = (open: OpenDialog, { consequence, ...question }: Confirmation) =>
  open((close) => (
    <ConfirmDialog {...question} onClose={close}>
      {consequence}
    </ConfirmDialog>
  ));
