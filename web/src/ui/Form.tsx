import { type ReactNode, type SyntheticEvent, createContext, use, useState } from 'react';
import { Cancelled } from '../lib/cancelled';
import { messageOf } from '../lib/format';
import { Button, type ButtonProps } from './Button';
import { Notice } from './feedback';

const Busy = createContext(false);

interface FormProps {
  /** Whatever it throws is shown above the buttons. */
  onSubmit(): unknown;
  actions: ReactNode;
  children?: ReactNode;
}

export function Form({ onSubmit, actions, children }: FormProps) {
  const [busy, setBusy] = useState(false);
  const [problem, setProblem] = useState<string>();

  async function submit(event: SyntheticEvent) {
    event.preventDefault();
    // React would carry the event out of a dialog, to the form that opened it.
    event.stopPropagation();
    if (busy) return;
    setBusy(true);
    setProblem(undefined);
    try {
      await onSubmit();
    } catch (error) {
      if (!(error instanceof Cancelled)) setProblem(messageOf(error));
    } finally {
      setBusy(false);
    }
  }

  return (
    <form className="stack" onSubmit={submit}>
      {children}
      {problem && (
        <Notice tone="error" reveal>
          {problem}
        </Notice>
      )}
      <Busy value={busy}>{actions}</Busy>
    </form>
  );
}

export function Submit(props: ButtonProps) {
  return <Button type="submit" variant="primary" busy={use(Busy)} {...props} />;
}

/** Only as wide as its label, where a form's stack would stretch it. */
export const CompactSubmit = (props: ButtonProps) => (
  <div>
    <Submit {...props} />
  </div>
);
