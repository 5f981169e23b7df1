import { useEffect, useState } from 'react';

type Loaded<Value> = { status: 'loading' } | { status: 'failed'; error: unknown } | { status: 'ready'; value: Value };
export type Load<Value> = Loaded<Value> & { reload(): void; /** A reload is under way. */ busy: boolean };

/** Runs `load` whenever it changes, so it must be memoised. The last result stays until the next is in. */
export function useLoad<Value>(load: (signal: AbortSignal) => Promise<Value>): Load<Value> {
  const [state, setState] = useState<Loaded<Value> & { attempt: number }>({ status: 'loading', attempt: 0 });
  const [attempt, setAttempt] = useState(0);

  useEffect(() => {
    const controller = new AbortController();
    const finish = (outcome: Loaded<Value>) => controller.signal.aborted || setState({ ...outcome, attempt });
    load(controller.signal).then(
      (value) => finish({ status: 'ready', value }),
      (error: unknown) => finish({ status: 'failed', error }),
    );
    return () => controller.abort();
  }, [load, attempt]);

  return { ...state, busy: state.attempt !== attempt, reload: () => setAttempt((count) => count + 1) };
}
