/** What happens to an item between the editor and the server. */
import { fromBase64, sha256, toBase64 } from '../crypto';
import { isRecord, isSame } from '../lib/values';
import { FieldType, type Item, ItemType, type PastPassword } from './model';

/** The apps keep this many. A longer history, from an import, is not cut. */
const HISTORY_LENGTH = 5;

/** Lays the changes from `base` to `mine` over `theirs`. A list counts as one field. */
export function rebase<Value>(base: Value, mine: Value, theirs: Value): Value {
  if (isSame(base, mine)) return theirs;
  if (!isRecord(base) || !isRecord(mine) || !isRecord(theirs)) return mine;
  const merged = Object.keys(mine).map((field) => [field, rebase(base[field], mine[field], theirs[field])]);
  return { ...theirs, ...Object.fromEntries(merged) };
}

/** The same content as an item that the server has not seen. */
export function asNewItem(item: Item): Item {
  const unsaved = { id: null, creationDate: null, revisionDate: null, deletedDate: null };
  return { ...structuredClone(item), ...unsaved };
}

/** A passkey stays with the original: two items with one credential would drift apart, and a site may then refuse both. */
export function duplicateOf(item: Item): Item {
  const copy = { ...asNewItem(item), name: `${item.name} (copy)` };
  return copy.type === ItemType.Login ? { ...copy, login: { ...copy.login, fido2Credentials: [] } } : copy;
}

function replacedSecrets(before: Item, after: Item): string[] {
  const replaced = before.fields
    .filter(
      ({ type, value }) => type === FieldType.Hidden && value && !after.fields.some((field) => field.value === value),
    )
    .map(({ name, value }) => `${name ?? ''}: ${value}`);
  if (before.type === ItemType.Login && after.type === ItemType.Login) {
    const { password } = before.login;
    if (password && password !== after.login.password) replaced.unshift(password);
  }
  return replaced;
}

async function sshFingerprint(publicKey: string | null): Promise<string> {
  const blob = publicKey?.match(
    /^\s*\S+\s+(AAAA(?:[A-Za-z0-9+/]{4})+(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?)(?:\s|$)/,
  )?.[1];
  if (!blob) throw new Error('The public key should look like “ssh-ed25519 AAAA…”.');
  return `SHA256:${toBase64(await sha256(fromBase64(blob))).replace(/=+$/, '')}`;
}

/** Drops blank rows, records replaced secrets and fills in what follows from the rest. */
export async function finishEdit(before: Item, draft: Item): Promise<Item> {
  const now = new Date().toISOString();
  const replaced: PastPassword[] = (draft.id ? replacedSecrets(before, draft) : []).map((password) => ({
    password,
    lastUsedDate: now,
  }));
  const kept = Math.max(HISTORY_LENGTH, draft.passwordHistory.length, replaced.length);
  const item = {
    ...draft,
    fields: draft.fields.filter(({ name, value }) => name || value),
    passwordHistory: [...replaced, ...draft.passwordHistory].slice(0, kept),
  };

  if (item.type === ItemType.Login && before.type === ItemType.Login) {
    const login = { ...item.login, uris: item.login.uris.filter(({ uri }) => uri) };
    if (item.id && login.password !== before.login.password) login.passwordRevisionDate = now;
    return { ...item, login };
  }
  if (
    item.type === ItemType.SshKey &&
    before.type === ItemType.SshKey &&
    item.sshKey.publicKey !== before.sshKey.publicKey
  ) {
    return { ...item, sshKey: { ...item.sshKey, keyFingerprint: await sshFingerprint(item.sshKey.publicKey) } };
  }
  return item;
}
