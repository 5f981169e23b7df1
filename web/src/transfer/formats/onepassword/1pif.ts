/** The export of 1Password 7 and earlier: a line of JSON for each item or folder, between lines of asterisks. */
import { isRecord } from '../../../lib/values';
import { ItemType } from '../../../vault/model';
import { JsonObject, textOf } from '../../containers/json';
import type { Zip } from '../../containers/zip';
import { Draft, IN_TRASH, type Issue, type ParsedFile } from '../../draft';
import { fileByTags, looksSecret } from '../labels';
import { readDetails, readSectionField } from './fields';

const SEPARATOR = /^[ \t]*\*{3}[\da-f-]{36}\*{3}[ \t]*$/im;
const MAX_FOLDER_DEPTH = 20;

/** Every other type becomes a note with custom fields. */
const TYPES = new Map<string, ItemType>([
  ['webforms.WebForm', ItemType.Login],
  ['passwords.Password', ItemType.Login],
  ['wallet.computer.Database', ItemType.Login],
  ['wallet.computer.Router', ItemType.Login],
  ['wallet.computer.UnixServer', ItemType.Login],
  ['wallet.financial.CreditCard', ItemType.Card],
  ['wallet.financial.BankAccountUS', ItemType.BankAccount],
  ['wallet.government.DriversLicense', ItemType.DriversLicense],
  ['wallet.government.Passport', ItemType.Passport],
  ['identities.Identity', ItemType.Identity],
]);

/** Windows exports have a category in place of a type. */
const CATEGORIES = new Map<number, ItemType>([
  [1, ItemType.Login],
  [2, ItemType.Card],
  [4, ItemType.Identity],
  [5, ItemType.Login],
]);

export const is1pif = (text: string) =>
  /^\s*[{*]/.test(text) && (SEPARATOR.test(text) || /^\s*\{[^\n]*"typeName"\s*:/.test(text));

function readSections(draft: Draft, details: JsonObject): void {
  const ids = new Set<string>();
  const values = new Set<string>();
  for (const section of details.objects('sections')) {
    const heading = section.text('title');
    for (const field of section.objects('fields')) {
      const [id, value] = [field.text('n'), field.take('v')];
      readSectionField(draft, { id, label: field.text('t') || heading, kind: field.text('k'), value });
      ids.add(id);
      for (const part of isRecord(value) ? Object.values(value) : [value]) values.add(textOf(part));
    }
  }

  // Beside the sections, most values are written a second time, and dates in three parts. Old items have only those.
  for (const [id, value] of details.rest()) {
    const isDatePart = /_(?:dd|mm|yy)$/.test(id) && ids.has(id.slice(0, -3));
    if (isDatePart || values.has(value)) continue;
    readSectionField(draft, { id, label: id, kind: looksSecret(id) ? 'concealed' : 'string', value });
  }
}

function readItem(source: JsonObject, typeName: string, location: string, folder: string): Draft {
  const overview = source.object(source.has('overview') ? 'overview' : 'openContents');
  const details = source.object(source.has('details') ? 'details' : 'secureContents');
  const type = TYPES.get(typeName) ?? CATEGORIES.get(source.number('category')) ?? ItemType.SecureNote;
  const draft = new Draft(type, location, source.text('title') || overview.text('title'));

  draft.item.favorite = [source.number('faveIndex'), overview.number('faveIndex')].some((index) => index > 0);
  const urls = [...details.objects('URLs'), ...overview.objects('URLs')].map((url) => url.text('url') || url.text('u'));
  draft.addDistinctUris([source.text('location'), overview.text('url'), ...urls]);
  readDetails(draft, details, 'fields');
  readSections(draft, details);
  draft.folder = folder || null;
  fileByTags(draft, overview.list('tags').map(textOf));
  return source.flag('trashed') ? draft.refuse(IN_TRASH) : draft;
}

function parseLine(line: string): JsonObject | undefined {
  try {
    const record: unknown = JSON.parse(line);
    return isRecord(record) ? new JsonObject(record) : undefined;
  } catch {
    return undefined;
  }
}

type Folders = Map<string, { name: string; parent: string }>;

function pathOf(folders: Folders, id: string): string {
  const names = [];
  for (let at = folders.get(id); at && names.length < MAX_FOLDER_DEPTH; at = folders.get(at.parent)) {
    names.unshift(at.name);
  }
  return names.join('/');
}

export async function read1pif(text: string, zip?: Zip): Promise<ParsedFile> {
  const folders: Folders = new Map();
  const records = [];
  const issues: Issue[] = [];
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    if (!line.trim() || SEPARATOR.test(line)) continue;
    const location = `Line ${index + 1}`;
    const omit = (what: string) =>
      issues.push({ kind: 'omission', text: `${what}, so not imported.`, subject: location });
    const source = parseLine(line);
    if (!source) {
      omit('Not a complete line of JSON');
      continue;
    }
    const [id, typeName, parent] = [source.text('uuid'), source.text('typeName'), source.text('folderUuid')];
    if (typeName === 'system.folder.Regular') folders.set(id, { name: source.text('title'), parent });
    else if (typeName.startsWith('system.')) omit('A saved search or the like');
    else records.push({ source, id, typeName, parent, location });
  }

  const attachments = zip?.groupBy(/(?:^|\/)attachments\/([^/]+)\//);
  const drafts = [];
  for (const { source, id, typeName, parent, location } of records) {
    const draft = readItem(source, typeName, location, pathOf(folders, parent));
    if (zip) draft.files.push(...(await zip.readFiles(attachments?.get(id) ?? [])));
    drafts.push(draft);
  }
  if (!zip) {
    const advice = 'Any attachments lie beside this file. To bring them too, import a ZIP of the whole export folder.';
    issues.push({ kind: 'caution', text: advice });
  }
  return { format: '1Password 1PIF', drafts, issues };
}
