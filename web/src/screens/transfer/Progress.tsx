import { useState } from 'react';
import { useLeaveWarning } from '../../lib/use-leave-warning';
import type { OnStep } from '../../transfer/save';

interface Step {
  label: string;
  fraction?: number;
}

/** Runs a task that reports its steps. Meanwhile the browser asks before leaving the page. */
export function useProgress() {
  const [step, setStep] = useState<Step>();
  useLeaveWarning(step !== undefined);

  async function run(task: (report: OnStep) => Promise<void>) {
    setStep({ label: 'Starting…' });
    await task((label, fraction) => setStep({ label, fraction })).finally(() => setStep(undefined));
  }
  return { step, run };
}

export function Progress({ label, fraction }: Step) {
  return (
    <div className="stack tight">
      <progress aria-label="Progress" value={fraction} />
      <p className="small muted" role="status">
        {label}
      </p>
    </div>
  );
}
