import { Fragment, type ReactNode, useState } from 'react';
import type { FormDialogProps } from './Dialog';
import { Question } from './Question';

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

interface Asked extends Pick<FormDialogProps, 'title' | 'action' | 'danger' | 'onSubmit'> {
  consequence: string;
}

export const ask = (open: OpenDialog, { consequence, ...question }: Asked) =>
  open((close) => (
    <Question {...question} onClose={close}>
      {consequence}
    </Question>
  ));
