/** KeePass's XML, whether exported as such or taken from inside a database. */
import { type Bytes, fromBase64 } from '../../../crypto';
import { FieldType, ItemType } from '../../../vault/model';
import type { Unpacker } from '../../containers/inflate';
import { isTrue } from '../../containers/json';
import { fromIso, fromMilliseconds } from '../../dates';
import { Draft, IN_TRASH, type ParsedFile } from '../../draft';
import { ImportError } from '../../errors';
import { MAX_PLAIN_BYTES } from '../../limits';
import { takeTotp } from './totp';
import { childOf, childrenOf, isSet, textAt } from './xml';

/** KDBX 4 counts seconds from the year 1. */
const SECONDS_BEFORE_1970 = 62_135_596_800;
const MAX_GROUP_DEPTH = 100;
const REFERENCED_FIELDS: Record<string, string> = { T: 'Title', U: 'UserName', P: 'Password', A: 'URL', N: 'Notes' };

interface LocatedEntry {
  entry: Element;
  folder: string;
  trashed: boolean;
}

function decodeBase64(text: string): Bytes {
  try {
    return fromBase64(text);
  } catch {
    throw new ImportError('This file is damaged: an attachment or an id in it is not Base64.');
  }
}

function dateAt(entry: Element, name: string): string | undefined {
  const text = textAt(entry, 'Times', name).trim();
  if (!/^[A-Za-z\d+/]{11}=$/.test(text)) return fromIso(text);
  const seconds = Number(new DataView(fromBase64(text).buffer).getBigInt64(0, true));
  return fromMilliseconds((seconds - SECONDS_BEFORE_1970) * 1000);
}

const stringOf = (entry: Element, key: string) =>
  textAt(
    childrenOf(entry, 'String').find((field) => textAt(field, 'Key') === key),
    'Value',
  );

/** Each version that had another password than the next, newest first. */
function readHistory(draft: Draft, entry: Element): void {
  let newer = entry;
  for (const older of childrenOf(childOf(entry, 'History'), 'Entry').toReversed()) {
    const password = stringOf(older, 'Password');
    if (password !== stringOf(newer, 'Password'))
      draft.addPastPassword(password, dateAt(newer, 'LastModificationTime'));
    newer = older;
  }
}

class Database {
  readonly entries: LocatedEntry[] = [];
  readonly groupNotes: Draft[] = [];
  readonly folders: string[] = [];
  readonly #binaries: Map<string | null, Bytes>;
  readonly #unpacker: Unpacker;
  readonly #recycleBin: string;
  #byId: Map<string, Element> | undefined;

  constructor(root: Element, unpacker: Unpacker, binaries: Bytes[]) {
    this.#unpacker = unpacker;
    this.#recycleBin = textAt(root, 'Meta', 'RecycleBinUUID').trim();
    this.#binaries = new Map(binaries.map((content, index) => [String(index), content]));
    for (const binary of childrenOf(childOf(root, 'Meta', 'Binaries'), 'Binary')) {
      this.#binaries.set(binary.getAttribute('ID'), this.#contentOf(binary));
    }
    // The top group is the database itself, and no folder.
    for (const group of childrenOf(childOf(root, 'Root'), 'Group')) this.#walk(group, [], false);
  }

  readEntry({ entry, folder, trashed }: LocatedEntry, location: string): Draft {
    const draft = new Draft(ItemType.Login, location, this.#resolve(stringOf(entry, 'Title')));
    if (trashed) return draft.refuse(IN_TRASH);
    draft.folder = folder;
    this.#readStrings(draft, entry);
    draft.addField('Tags', textAt(entry, 'Tags'));
    draft.addField('Override URL', textAt(entry, 'OverrideURL'));
    if (isTrue(textAt(entry, 'Times', 'Expires'))) draft.addField('Expires', dateAt(entry, 'ExpiryTime') ?? '');
    readHistory(draft, entry);

    for (const binary of childrenOf(entry, 'Binary')) {
      const name = textAt(binary, 'Key') || 'Attachment';
      const content = this.#attachmentOf(childOf(binary, 'Value'));
      if (content) draft.files.push({ name, content });
      else draft.omit(`The export names the attachment “${name}”, but does not hold it.`);
    }
    return draft;
  }

  #walk(group: Element, path: string[], inTrash: boolean): void {
    if (path.length > MAX_GROUP_DEPTH) throw new ImportError(`Groups can be nested ${MAX_GROUP_DEPTH} deep.`);
    const folder = path.join('/');
    const trashed = inTrash || (this.#recycleBin !== '' && textAt(group, 'UUID').trim() === this.#recycleBin);
    for (const entry of childrenOf(group, 'Entry')) this.entries.push({ entry, folder, trashed });
    if (!trashed) this.#readGroup(group, folder);
    for (const inner of childrenOf(group, 'Group')) this.#walk(inner, [...path, textAt(inner, 'Name')], trashed);
  }

  #readGroup(group: Element, folder: string): void {
    this.folders.push(folder);
    const notes = textAt(group, 'Notes');
    if (!notes.trim()) return;
    const draft = new Draft(ItemType.SecureNote, 'Group', textAt(group, 'Name'));
    draft.item.notes = notes;
    draft.folder = folder;
    draft.caution('A group’s notes become a note in its folder.');
    this.groupNotes.push(draft);
  }

  #readStrings(draft: Draft, entry: Element): void {
    const strings = childrenOf(entry, 'String').map((field) => {
      const value = childOf(field, 'Value');
      const hidden = isSet(value, 'Protected') || isSet(value, 'ProtectInMemory');
      return { key: textAt(field, 'Key'), value: this.#resolve(value?.textContent ?? ''), hidden };
    });
    const others = new Map(strings.map(({ key, value }) => [key, value]));
    draft.keep('totp', 'Authenticator key', takeTotp(others), true);

    for (const { key, value, hidden } of strings.filter((each) => others.has(each.key))) {
      if (/\{REF:/i.test(value))
        draft.caution('A reference to another entry could not be followed, and is kept as text.');
      if (key === 'Notes') draft.item.notes = value || null;
      else if (key === 'UserName') draft.keep('username', key, value);
      else if (key === 'Password') draft.keep('password', key, value, true);
      else if (/^(?:URL|KP2A_URL(?:_\d+)?)$/.test(key)) draft.addUri(value);
      else if (key !== 'Title') draft.addField(key, value, hidden ? FieldType.Hidden : FieldType.Text);
    }
    if (others.has('KPEX_PASSKEY_CREDENTIAL_ID')) draft.caution('A passkey becomes custom fields, and cannot log in.');
  }

  /** A cloned entry holds `{REF:P@I:<id>}` in place of its original's password. */
  #resolve(value: string): string {
    const [, code, id] = /^\{REF:([TUPAN])@I:([\dA-F]{32})\}$/i.exec(value) ?? [];
    if (!code || !id) return value;
    const hexOf = (entry: Element) =>
      Array.from(decodeBase64(textAt(entry, 'UUID')), (byte) => byte.toString(16).padStart(2, '0')).join('');
    this.#byId ??= new Map(this.entries.map(({ entry }) => [hexOf(entry), entry]));
    const original = this.#byId.get(id.toLowerCase());
    const target = original && stringOf(original, REFERENCED_FIELDS[code.toUpperCase()] ?? '');
    // Or a small file could repeat one huge value in every entry.
    return target !== undefined && target.length <= MAX_PLAIN_BYTES.long ? target : value;
  }

  #attachmentOf(value: Element | undefined): Bytes | undefined {
    if (!value?.hasAttribute('Ref')) return value && this.#contentOf(value);
    // Many entries may share one, and each gets a copy.
    const shared = this.#binaries.get(value.getAttribute('Ref'));
    return shared && this.#unpacker.take(shared);
  }

  #contentOf(binary: Element): Bytes {
    const bytes = decodeBase64(binary.textContent);
    return isSet(binary, 'Compressed') ? this.#unpacker.gunzip(bytes) : bytes;
  }
}

/** `binaries` are the attachments that KDBX 4 keeps outside its XML. */
export function readKeePass(root: Element, format: string, unpacker: Unpacker, binaries: Bytes[] = []): ParsedFile {
  if (root.localName !== 'KeePassFile')
    throw new ImportError('This XML file is not an export of KeePass 2 or KeePassXC.');
  const database = new Database(root, unpacker, binaries);
  const drafts = database.entries.map((located, index) => database.readEntry(located, `Entry ${index + 1}`));
  const text =
    'Icons, colors, auto-type and plug-in settings stay behind. Of earlier versions, the passwords are kept.';
  return {
    format,
    drafts: [...drafts, ...database.groupNotes],
    folders: database.folders,
    issues: [{ kind: 'caution', text }],
  };
}

export function readKeePassExport(root: Element, unpacker: Unpacker): ParsedFile {
  if (
    Array.from(root.querySelectorAll('[Protected]')).some((value) => isSet(value, 'Protected') && value.textContent)
  ) {
    throw new ImportError('The passwords in this XML file are still encrypted. Import the database itself.');
  }
  return readKeePass(root, 'KeePass XML', unpacker);
}
