/** The server refuses a whole import for one value over its limits, so each item is made to fit beforehand. */
import { utf8 } from '../crypto';
import {
  FieldType,
  type Item,
  ItemType,
  type Login,
  SECTION_OF,
  TEXT_FIELDS,
  emptyItem,
  sectionOf,
} from '../vault/model';
import type { Draft } from './draft';
import {
  MAX_ATTACHMENTS,
  MAX_ITEM_BYTES,
  MAX_LIST_LENGTH,
  MAX_PASSKEYS,
  MAX_PLAIN_BYTES,
  encryptedLength,
} from './limits';
import { withOfficialDates } from './official-dates';

const ELLIPSIS = '…';
/** Allowances for the JSON around ciphertext. That for an address covers its checksum. */
const OVERHEAD = { item: 600, value: 40, listEntry: 60, address: 160 };

/** A UTF-16 unit takes three bytes at most, which spares most values the encoding. */
const fits = (text: string | null, maxBytes: number) =>
  !text || text.length * 3 <= maxBytes || utf8(text).length <= maxBytes;

/** Cuts between characters. */
export function shorten(text: string, maxBytes: number): string {
  if (fits(text, maxBytes)) return text;
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(maxBytes - utf8(ELLIPSIS).length));
  return text.slice(0, read) + ELLIPSIS;
}

function attachWhole(draft: Draft, label: string, text: string): void {
  draft.files.push({ name: `${shorten(label, 100)}.txt`, content: utf8(text) });
  draft.caution(`“${shorten(label, 100)}” is too long for its field, and is attached in full as a text file.`);
}

/** The beginning of prose is of use. */
function fitProse(draft: Draft, label: string, text: string, maxBytes: number): string {
  if (!fits(text, maxBytes)) attachWhole(draft, label, text);
  return shorten(text, maxBytes);
}

/** The beginning of a secret or an address would pass for the whole, so none of it stays. */
function fitValue(draft: Draft, label: string, text: string | null, maxBytes: number): string | null {
  if (!text || fits(text, maxBytes)) return text;
  attachWhole(draft, label, text);
  return null;
}

function fitLogin(draft: Draft, login: Login): void {
  login.username = fitValue(draft, 'Username', login.username, MAX_PLAIN_BYTES.short);
  login.password = fitValue(draft, 'Password', login.password, MAX_PLAIN_BYTES.medium);
  login.totp = fitValue(draft, 'Authenticator key', login.totp, MAX_PLAIN_BYTES.short);
  login.uris = login.uris.filter(({ uri }) => fitValue(draft, 'Website', uri, MAX_PLAIN_BYTES.long));
  login.fido2Credentials = login.fido2Credentials.filter((passkey) => {
    const isStorable = Object.values(passkey).every((value: string | null) => fits(value, MAX_PLAIN_BYTES.short));
    if (!isStorable) attachWhole(draft, 'Passkey', JSON.stringify(passkey));
    return isStorable;
  });
}

/** The server stores an SSH key only with all three of its parts. */
function fitSshKey(draft: Draft): void {
  if (draft.item.type !== ItemType.SshKey) return;
  const { sshKey, ...rest } = draft.item;
  const parts = [
    ['Private key', sshKey.privateKey, MAX_PLAIN_BYTES.medium, FieldType.Hidden],
    ['Public key', sshKey.publicKey, MAX_PLAIN_BYTES.medium, FieldType.Text],
    ['Fingerprint', sshKey.keyFingerprint, MAX_PLAIN_BYTES.short, FieldType.Text],
  ] as const;
  if (parts.every(([, value, maxBytes]) => value && fits(value, maxBytes))) return;

  draft.item = { ...emptyItem(ItemType.SecureNote), ...rest, type: ItemType.SecureNote };
  for (const [label, value, , type] of parts) draft.addField(label, value ?? '', type);
  draft.caution('An SSH key that is incomplete or too long becomes a note.');
}

function valuesSize(value: unknown): number {
  if (typeof value === 'string') return OVERHEAD.value + encryptedLength(utf8(value).length);
  if (typeof value !== 'object' || value === null) return 0;
  const entries = Array.isArray(value) ? value.length : 0;
  return Object.values(value).reduce((sum: number, inner) => sum + valuesSize(inner), entries * OVERHEAD.listEntry);
}

/** At least the size of the item in a request. */
export const storedSize = (item: Item) =>
  OVERHEAD.item + valuesSize(item) + (item.type === ItemType.Login ? item.login.uris.length * OVERHEAD.address : 0);

function excessOf({ item, files }: Draft): string | undefined {
  const login = item.type === ItemType.Login ? item.login : undefined;
  const lists = [
    ['custom fields', item.fields, MAX_LIST_LENGTH],
    ['earlier passwords', item.passwordHistory, MAX_LIST_LENGTH],
    ['addresses', login?.uris, MAX_LIST_LENGTH],
    ['passkeys', login?.fido2Credentials, MAX_PASSKEYS],
    ['attachments', files, MAX_ATTACHMENTS],
  ] as const;
  const [what, , most] = lists.find(([, list = [], limit]) => list.length > limit) ?? [];
  if (what) return `More than ${most?.toLocaleString('en')} ${what}`;
  return storedSize(item) > MAX_ITEM_BYTES ? 'More than 1 MiB once encrypted' : undefined;
}

export function fitToLimits(draft: Draft, maxNoteBytes: number): void {
  fitSshKey(draft);
  const item = withOfficialDates(draft.item);
  if (item !== draft.item) draft.caution('A date that is not a whole day, as in 2030-06-15, becomes a custom field.');
  draft.item = item;

  item.name = fitProse(draft, 'Name', item.name, MAX_PLAIN_BYTES.short);
  item.notes &&= fitProse(draft, 'Notes', item.notes, maxNoteBytes);
  for (const field of item.fields) {
    field.value = fitValue(draft, field.name ?? 'Custom field', field.value, MAX_PLAIN_BYTES.medium);
    field.name &&= fitProse(draft, 'Field name', field.name, MAX_PLAIN_BYTES.short);
  }
  item.passwordHistory = item.passwordHistory.filter(({ password }) =>
    fitValue(draft, 'Earlier password', password, MAX_PLAIN_BYTES.medium),
  );

  const name = SECTION_OF[item.type];
  if (item.type === ItemType.Login) {
    fitLogin(draft, item.login);
  } else if (name !== 'login' && name !== 'secureNote' && name !== 'sshKey') {
    const section = sectionOf(item) as Record<string, string | null>;
    for (const slot of TEXT_FIELDS[name])
      section[slot] = fitValue(draft, slot, section[slot] ?? null, MAX_PLAIN_BYTES.short);
  }

  for (const file of draft.files) {
    if (!fits(file.name, MAX_PLAIN_BYTES.short)) draft.caution('An attachment’s name is too long, and is shortened.');
    file.name = shorten(file.name, MAX_PLAIN_BYTES.short);
  }
  const excess = excessOf(draft);
  if (excess) draft.refuse(`${excess}, so not imported.`);
}
