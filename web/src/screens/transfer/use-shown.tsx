import { type ReactNode, useState } from 'react';
import { Button } from '../../ui/Button';

const FIRST_SHOWN = 5;

/** Shows the first few of a list that may hold thousands, and more on request. */
export function useShown<Value>(values: Value[], first = FIRST_SHOWN): [shown: Value[], more: ReactNode] {
  const [count, setCount] = useState(first);
  const hidden = values.length - count;
  const more = hidden > 0 && (
    <Button variant="quiet" onClick={() => setCount(count * 10)}>
      {hidden > count * 9 ? `Show more (${hidden.toLocaleString()} left)` : `Show ${hidden.toLocaleString()} more`}
    </Button>
  );
  return [values.slice(0, count), more];
}
