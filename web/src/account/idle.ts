const ACTIVITY = ['pointerdown', 'pointermove', 'keydown', 'wheel'];
const CHECK_EVERY_MS = 5_000;

/** Compares clock times rather than setting one timer, because timers stand still while a computer sleeps. */
export function watchForIdle(limitMs: number, onIdle: () => void, signal: AbortSignal): void {
  let lastActive = Date.now();
  const check = () => {
    if (Date.now() - lastActive >= limitMs) onIdle();
  };
  // The first movement after waking must lock, not count as activity.
  const onActivity = () => {
    check();
    lastActive = Date.now();
  };

  for (const event of ACTIVITY) addEventListener(event, onActivity, { signal, capture: true, passive: true });
  document.addEventListener('visibilitychange', check, { signal });
  const timer = setInterval(check, CHECK_EVERY_MS);
  signal.addEventListener('abort', () => clearInterval(timer));
}
