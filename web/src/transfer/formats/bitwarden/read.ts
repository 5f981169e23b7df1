/** Bitwarden's unencrypted JSON, of a personal vault or an organisation. */
import { groupBy } from '../../../lib/group';
import { isRecord } from '../../../lib/values';
import { isKnownType } from '../../../vault/codec';
import {
  type Fido2Credential,
  FieldType,
  ItemType,
  type Login,
  SECTION_OF,
  TEXT_FIELDS,
  UriMatch,
} from '../../../vault/model';
import { JsonObject, textOf } from '../../containers/json';
import type { Zip } from '../../containers/zip';
import { fromIso } from '../../dates';
import { Draft, IN_TRASH, type ParsedFile } from '../../draft';
import { ImportError } from '../../errors';

const PASSKEY_NEEDS = ['credentialId', 'keyType', 'keyAlgorithm', 'keyCurve', 'keyValue', 'rpId'] as const;
const PASSKEY_EXTRAS = ['rpName', 'userHandle', 'userName', 'userDisplayName'] as const;
/** The server gives an item its own. */
const SERVER_FIELDS = ['object', 'organizationId', 'key', 'creationDate', 'revisionDate', 'edit', 'viewPassword'];

const oneOf = <Value>(known: Record<string, Value>, value: unknown) =>
  Object.values(known).find((each) => each === value);

function keepRest(draft: Draft, source: JsonObject): void {
  for (const [name, text] of source.rest()) {
    draft.addField(name, text, FieldType.Hidden);
    draft.caution(`The unknown property “${name}” becomes a custom field.`);
  }
}

function readPasskey(draft: Draft, login: Login, written: unknown): void {
  const source = new JsonObject(written);
  const passkey = {
    ...Object.fromEntries([...PASSKEY_NEEDS, ...PASSKEY_EXTRAS].map((name) => [name, source.text(name) || null])),
    counter: source.text('counter') || '0',
    discoverable: source.text('discoverable') || 'false',
    creationDate: fromIso(source.text('creationDate')) ?? new Date().toISOString(),
  } as Fido2Credential;

  if (PASSKEY_NEEDS.every((name) => passkey[name])) {
    login.fido2Credentials.push(passkey);
    keepRest(draft, source);
  } else {
    draft.addField('Passkey', textOf(written), FieldType.Hidden);
    draft.caution('A passkey is incomplete, and becomes a custom field.');
  }
}

function readLogin(draft: Draft, login: Login, source: JsonObject): void {
  for (const slot of ['username', 'password', 'totp'] as const) login[slot] = source.text(slot) || null;
  login.passwordRevisionDate = fromIso(source.text('passwordRevisionDate')) ?? null;
  for (const written of source.list('uris')) {
    const uri = new JsonObject(isRecord(written) ? written : { uri: written });
    draft.addUri(uri.text('uri'), oneOf(UriMatch, uri.number('match')));
  }
  const loneUri = source.text('uri').trim();
  if (!login.uris.some(({ uri }) => uri === loneUri)) draft.addUri(loneUri);
  for (const passkey of source.list('fido2Credentials')) readPasskey(draft, login, passkey);
}

function readSection(draft: Draft, source: JsonObject): void {
  const { item } = draft;
  const name = SECTION_OF[item.type];
  const section = source.object(name);
  if (item.type === ItemType.Login) readLogin(draft, item.login, section);
  else if (name === 'login' || name === 'secureNote') section.ignore('type');
  else for (const slot of TEXT_FIELDS[name]) draft.keep(slot, slot, section.text(slot));
  keepRest(draft, section);
}

function readField(draft: Draft, field: JsonObject): void {
  const linkedId = field.number('linkedId');
  const type = field.number('type');
  draft.item.fields.push({
    // A type from the future may well be a secret.
    type: Number.isNaN(type) ? FieldType.Text : (oneOf(FieldType, type) ?? FieldType.Hidden),
    name: field.text('name') || null,
    value: field.text('value') || null,
    linkedId: Number.isInteger(linkedId) && linkedId >= 100 && linkedId <= 999 ? linkedId : null,
  });
}

function readItem(source: JsonObject, location: string, folderNames: Map<string, string>): Draft {
  const type = source.number('type');
  const draft = new Draft(isKnownType(type) ? type : ItemType.SecureNote, location);
  const { item } = draft;
  item.name = source.text('name');
  if (source.text('deletedDate')) return draft.refuse(IN_TRASH);
  if (!isKnownType(type))
    draft.caution('An item of an unknown type becomes a note, with its content in custom fields.');

  item.notes = source.text('notes') || null;
  item.favorite = source.flag('favorite');
  item.reprompt = source.flag('reprompt') ? 1 : 0;
  const archived = source.text('archivedDate');
  if (archived) draft.archive(fromIso(archived));
  for (const field of source.objects('fields')) readField(draft, field);
  for (const past of source.objects('passwordHistory')) {
    draft.addPastPassword(past.text('password'), fromIso(past.text('lastUsedDate')));
  }
  readSection(draft, source);

  const ids = [source.text('folderId'), ...source.list('collectionIds').map(textOf)];
  const collectionNames = ids.flatMap((id) => folderNames.get(id) ?? []);
  draft.folder = collectionNames[0] ?? null;
  if (collectionNames.length > 1) draft.addField('Collections', collectionNames.join(', '));
  source.ignore(...SERVER_FIELDS);
  return draft;
}

/** Without what a file system forbids. */
const directoryOf = ({ item }: Draft) => item.name.replace(/[_/\\<>:"|?*]+/g, '_');

/** An archive keeps an item's attachments in a folder named by its id, or by its name if no other has that. */
async function readAttachments(zip: Zip, drafts: Draft[], ids: string[]): Promise<void> {
  const folders = zip.groupBy(/^attachments\/([^/]+)\//);
  const sameNamed = groupBy(drafts, directoryOf);
  for (const [index, draft] of drafts.entries()) {
    const name = directoryOf(draft);
    const paths = folders.get(ids[index]) ?? (sameNamed.get(name)?.length === 1 ? folders.get(name) : undefined);
    draft.files.push(...(await zip.readFiles(paths ?? [])));
  }
}

export async function readBitwarden(root: JsonObject, zip?: Zip): Promise<ParsedFile> {
  if (!root.has('items')) throw new ImportError('This JSON file has no “items”, so it is not a Bitwarden export.');
  const named = [...root.objects('folders'), ...root.objects('collections')].map(
    (folder) => [folder.text('id'), folder.text('name')] as const,
  );
  const folderNames = new Map(named.filter(([id]) => id));

  const ids: string[] = [];
  const drafts = root.list('items').map((written, index) => {
    const source = new JsonObject(written);
    const location = `Item ${index + 1}`;
    ids.push(source.text('id'));
    if (!isRecord(written)) return new Draft(ItemType.SecureNote, location).refuse('Not an item, so not imported.');
    const attachments = source.list('attachments');
    const draft = readItem(source, location, folderNames);
    if (draft.refused) return draft;
    if (attachments.length > 0 && !zip) draft.omit('The file names attachments, but does not hold them.');
    keepRest(draft, source);
    return draft;
  });
  if (zip) await readAttachments(zip, drafts, ids);

  return {
    format: 'Bitwarden JSON',
    drafts,
    folders: named.map(([, name]) => name),
    issues: root.rest().map(([subject]) => ({ kind: 'omission', text: 'Unknown parts of the file.', subject })),
  };
}
