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
import { MAX_ATTACHMENTS, MAX_ITEM_BYTES, MAX_LIST_LENGTH, MAX_PASSKEYS, ROOM, encryptedLength } from './limits';
import { withOfficialDates } from './official-dates';

const ELLIPSIS = '…';
/** Allowances for the JSON around ciphertext. That for an address covers its checksum. */
const OVERHEAD = { item: 600, value: 40, listEntry: 60, address: 160 };

/** A UTF-16 unit takes three bytes at most, which spares most values the encoding. */
const fits = (text: string | null, room: number) => !text || text.length * 3 <= room || utf8(text).length <= room;

/** Cuts between characters. */
export function shorten(text: string, room: number): string {
  if (fits(text, room)) return text;
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(room - utf8(ELLIPSIS).length));
  return text.slice(0, read) + ELLIPSIS;
}

function attachWhole(draft: Draft, label: string, text: string): void {
  draft.files.push({ name: `${shorten(label, 100)}.txt`, content: utf8(text) });
  draft.caution(`“${shorten(label, 100)}” is too long for its field, and is attached in full as a text file.`);
}

/** The beginning of prose is of use. */
function fitProse(draft: Draft, label: string, text: string, room: number): string {
  if (!fits(text, room)) attachWhole(draft, label, text);
  return shorten(text, room);
}

/** The beginning of a secret or an address would pass for the whole, so none of it stays. */
function fitValue(draft: Draft, label: string, text: string | null, room: number): string | null {
  if (!text || fits(text, room)) return text;
  attachWhole(draft, label, text);
  return null;
}

function fitLogin(draft: Draft, login: Login): void {
  login.username = fitValue(draft, 'Username', login.username, ROOM.short);
  login.password = fitValue(draft, 'Password', login.password, ROOM.medium);
  login.totp = fitValue(draft, 'Authenticator key', login.totp, ROOM.short);
  login.uris = login.uris.filter(({ uri }) => fitValue(draft, 'Website', uri, ROOM.long));
  login.fido2Credentials = login.fido2Credentials.filter((passkey) => {
    const isStorable = Object.values(passkey).every((value: string | null) => fits(value, ROOM.short));
    if (!isStorable) attachWhole(draft, 'Passkey', JSON.stringify(passkey));
    return isStorable;
  });
}

/** The server stores an SSH key only with all three of its parts. */
function fitSshKey(draft: Draft): void {
  if (draft.item.type !== ItemType.SshKey) return;
  const { sshKey, ...rest } = draft.item;
  const parts = [
    ['Private key', sshKey.privateKey, ROOM.medium, FieldType.Hidden],
    ['Public key', sshKey.publicKey, ROOM.medium, FieldType.Text],
    ['Fingerprint', sshKey.keyFingerprint, ROOM.short, FieldType.Text],
  ] as const;
  if (parts.every(([, value, room]) => value && fits(value, room))) return;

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

export function fit(draft: Draft): void {
  fitSshKey(draft);
  const item = withOfficialDates(draft.item);
  if (item !== draft.item) draft.caution('A date that is not a whole day, as in 2030-06-15, becomes a custom field.');
  draft.item = item;

  item.name = fitProse(draft, 'Name', item.name, ROOM.short);
  item.notes &&= fitProse(draft, 'Notes', item.notes, ROOM.long);
  for (const field of item.fields) {
    field.value = fitValue(draft, field.name ?? 'Custom field', field.value, ROOM.medium);
    field.name &&= fitProse(draft, 'Field name', field.name, ROOM.short);
  }
  item.passwordHistory = item.passwordHistory.filter(({ password }) =>
    fitValue(draft, 'Earlier password', password, ROOM.medium),
  );

  const name = SECTION_OF[item.type];
  if (item.type === ItemType.Login) {
    fitLogin(draft, item.login);
  } else if (name !== 'login' && name !== 'secureNote' && name !== 'sshKey') {
    const section = sectionOf(item) as Record<string, string | null>;
    for (const slot of TEXT_FIELDS[name]) section[slot] = fitValue(draft, slot, section[slot] ?? null, ROOM.short);
  }

  for (const file of draft.files) {
    if (!fits(file.name, ROOM.short)) draft.caution('An attachment’s name is too long, and is shortened.');
    file.name = shorten(file.name, ROOM.short);
  }
  const excess = excessOf(draft);
  if (excess) draft.refuse(`${excess}, so not imported.`);
}
