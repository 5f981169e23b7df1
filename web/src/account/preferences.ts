import { browserStorage } from '../lib/storage';
import { Store } from '../lib/store';

const THEMES = ['system', 'light', 'dark'] as const;
export const IDLE_MINUTES = [1, 5, 15, 30, 60, 240] as const;

function preference<Value extends string | number>(
  name: 'theme' | 'idleMinutes',
  allowed: readonly Value[],
  usual: Value,
) {
  const saved = browserStorage.get(name);
  const store = new Store(allowed.find((value) => String(value) === saved) ?? usual);
  store.subscribe(() => browserStorage.set(name, String(store.get())));
  return store;
}

export const theme = preference('theme', THEMES, 'system');
export const idleMinutes = preference('idleMinutes', IDLE_MINUTES, 15);
