// The storage that the SDK expects from the app around it.

export function newRepository() {
  const rows = new Map();
  return {
    get: async (id) => rows.get(id) ?? null,
    list: async () => [...rows.values()],
    set: async (id, row) => void rows.set(id, row),
    setBulk: async (entries) => entries.forEach(([id, row]) => rows.set(id, row)),
    remove: async (id) => void rows.delete(id),
    removeBulk: async (ids) => ids.forEach((id) => rows.delete(id)),
    removeAll: async () => rows.clear(),
  };
}

/** Answers `get_NAME`, `set_NAME` and `clear_NAME`, whatever the name. */
export function newKeyState() {
  const values = new Map();
  const verbs = {
    get: (name) => values.get(name) ?? null,
    set: (name, value) => void values.set(name, value),
    clear: (name) => void values.delete(name),
  };
  const method = (_, property) => {
    const [, verb, name] = /^(get|set|clear)_(.+)$/.exec(String(property)) ?? [];
    return verb && (async (value) => verbs[verb](name, value));
  };
  return new Proxy({}, { get: method });
}
