import { useEffect, useRef } from 'react';
import { Cancelled } from '../lib/cancelled';
import { messageOf } from '../lib/format';
import { Store, useStore } from '../lib/store';

const SHOWN_FOR_MS = 4000;
const current = new Store<{ text: string } | undefined>(undefined);

export const toast = (text: string) => current.set({ text });

/** For an action with no form to show how it went. */
export function toastOutcome(action: Promise<unknown>, success?: string): void {
  action.then(
    () => success && toast(success),
    (error: unknown) => error instanceof Cancelled || toast(messageOf(error)),
  );
}

export function Toaster() {
  const message = useStore(current);
  const popover = useRef<HTMLDivElement>(null);

  useEffect(() => {
    if (!message) return undefined;
    // A popover, so that it shows above an open dialog.
    const element = popover.current;
    element?.showPopover();
    const timer = setTimeout(() => current.set(undefined), SHOWN_FOR_MS);
    return () => {
      clearTimeout(timer);
      element?.hidePopover();
    };
  }, [message]);

  return (
    <div role="status">
      <div ref={popover} className="toast" popover="manual">
        {message?.text}
      </div>
    </div>
  );
}
