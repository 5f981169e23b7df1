/** Everything that the app keeps in the browser goes through here. None of it may be a key or vault content. */
function scopedStorage<Name extends string>(area: () => Storage) {
  // Servers under different paths of one origin share its storage.
  const scoped = (name: Name) => `strongroom:${new URL('.', location.href).pathname}:${name}`;
  return {
    get(name: Name): string | null {
      try {
        return area().getItem(scoped(name));
      } catch {
        return null;
      }
    },
    set(name: Name, value: string | null): void {
      try {
        if (value === null) area().removeItem(scoped(name));
        else area().setItem(scoped(name), value);
      } catch {
        // With storage blocked, the app works and forgets.
      }
    },
  };
}

export const browserStorage = scopedStorage<'device' | 'email' | 'theme' | 'idleMinutes' | `trusted:${string}`>(
  () => localStorage,
);
export const tabStorage = scopedStorage<'email' | 'refreshToken' | 'mustChangePassword'>(() => sessionStorage);
