import Papa from 'papaparse';
import { FieldType, ItemType } from '../../../vault/model';
import { isTrue } from '../../containers/json';
import { type Row, type Table, readTable } from '../../containers/table';
import { fromEpoch, fromIso } from '../../dates';
import { Draft, type Issue, type ParsedFile } from '../../draft';
import { fileByTags, looksSecret } from '../labels';
import {
  BITWARDEN,
  type Column,
  type ColumnRole,
  type Dialect,
  LASTPASS,
  columnsOf,
  dialectOf,
  isHeader,
} from './columns';
import { LASTPASS_NOTE_URL, readLastPassNote } from './lastpass';

const SPREADSHEET_DAMAGE = /^(?:#(?:NAME\?|VALUE!|REF!|DIV\/0!|N\/A|ERROR!)|\d(?:[.,]\d+)?E\+\d\d)$/;

const isFalse = (text: string) => /^(?:0(?:[.,]0+)?|false|no|n|off|falsch|faux|falso)?$/i.test(text.trim());
const withLineFeeds = (text: string) => text.replace(/\r\n?/g, '\n');

/** Bitwarden puts all of an item's custom fields in one cell, a line each. */
function readFieldLines(draft: Draft, cell: string): void {
  const { fields } = draft.item;
  let last;
  for (const line of withLineFeeds(cell).split('\n')) {
    const [, name, value] = /^(.*?):(?: (.*))?$/s.exec(line) ?? [];
    if (name === undefined && last) {
      last.value = `${last.value ?? ''}\n${line}`;
    } else {
      last = {
        type: FieldType.Text,
        name: name || null,
        value: name === undefined ? line : value || null,
        linkedId: null,
      };
      fields.push(last);
    }
  }
}

/** Bitwarden joins addresses with commas. One inside an address is told by what follows it. */
function splitAddresses(cell: string): string[] {
  const { data, errors } = Papa.parse<string[]>(cell, { delimiter: ',' });
  const parts = errors.length > 0 ? [cell] : data.flat();
  const addresses: string[] = [];
  for (const part of parts) {
    const startsAnew = /^\s*(?:[a-z][a-z\d+.-]*:\/\/|[\w-]+(?:\.[\w-]+)*\.[a-z]{2,}(?:[:/]|$))/i.test(part);
    const continues = !startsAnew && /:\/\/[^/?#]*[/?#]/.test(addresses.at(-1) ?? '');
    addresses.push(continues ? `${addresses.pop()},${part}` : part);
  }
  return addresses;
}

function checkPassword(draft: Draft, password: string, dialect: Dialect): void {
  if (SPREADSHEET_DAMAGE.test(password)) {
    draft.caution('The password looks as if a spreadsheet has rewritten it. If so, import the original export.');
  } else if (password !== password.trim()) {
    draft.caution('The password starts or ends with a space, which is kept.');
  } else if (dialect === LASTPASS && /&(?:amp|lt|gt);/.test(password)) {
    draft.caution('The password holds “&amp;” or the like, which is kept. LastPass may have written that for “&”.');
  }
}

/** False if the cell has no place but a custom field. */
function readCell(draft: Draft, { label, role }: Column, cell: string, dialect: Dialect): boolean {
  const { item } = draft;
  switch (role) {
    case 'password':
      checkPassword(draft, cell, dialect);
      draft.keep(role, label, cell, true);
      return true;
    case 'username':
    case 'totp':
      draft.keep(role, label, cell, role === 'totp');
      return true;
    case 'folder':
      if (dialect !== LASTPASS) draft.folder = cell;
      else if (cell !== '(none)') draft.folder = cell.replaceAll('\\', '/');
      return true;
    case 'fields':
      readFieldLines(draft, cell);
      return true;
    case 'favorite':
      item.favorite = isTrue(cell);
      return item.favorite || isFalse(cell);
    case 'reprompt':
      item.reprompt = isTrue(cell) ? 1 : 0;
      return isTrue(cell) || isFalse(cell);
    case 'archived':
      if (isTrue(cell) || fromIso(cell)) draft.archive(fromIso(cell));
      return item.archivedDate !== null || isFalse(cell);
    case 'passwordChanged': {
      const date = /^\d+$/.test(cell.trim()) ? fromEpoch(Number(cell)) : undefined;
      if (date && item.type === ItemType.Login) item.login.passwordRevisionDate = date;
      return date !== undefined;
    }
    case 'type':
      return /^(?:login|note)$/i.test(cell.trim());
    default:
      return role !== undefined;
  }
}

function readRow({ number, cells }: Row, columns: Column[], dialect: Dialect): Draft {
  const location = `Row ${number}`;
  const cellsOf = (wanted: ColumnRole) =>
    columns.flatMap(({ role }, index) => (role === wanted ? (cells[index] ?? '') : []));
  const [name] = cellsOf('name');
  const notes = withLineFeeds(cellsOf('notes').join(''));
  const urls = cellsOf('url');

  // A separator has split a value, perhaps the password, and shifted those after it.
  if (cells.slice(columns.length).some((cell) => cell.trim())) {
    const reason =
      'More cells than the header, so not imported. A value that holds the separator needs quotation marks.';
    return new Draft(ItemType.Login, location, name).refuse(reason);
  }
  if (cells.length <= columns.findIndex(({ role }) => role === 'password')) {
    return new Draft(ItemType.Login, location).refuse(
      'The row ends before the password column, so it is not imported.',
    );
  }

  let draft;
  if (dialect === LASTPASS && urls[0]?.trim() === LASTPASS_NOTE_URL) {
    draft = readLastPassNote(notes, location, name);
  } else {
    const isNote = cellsOf('type')[0]?.trim().toLowerCase() === 'note';
    draft = new Draft(isNote ? ItemType.SecureNote : ItemType.Login, location, name);
    draft.item.notes = notes || null;
    // These are what LastPass and Firefox write for no address.
    const addresses = urls.filter((url) => !/^(?:http:\/\/|javascript:)$/.test(url.trim()));
    draft.addDistinctUris(dialect === BITWARDEN ? addresses.flatMap(splitAddresses) : addresses);
  }

  const width = columns.findLastIndex(({ label }) => label) + 1;
  if (cells.length < width || cells.slice(width).some((cell) => cell.trim())) {
    draft.caution('The row does not line up with the header. Check that its values are in their places.');
  }
  for (const [index, column] of columns.entries()) {
    const cell = cells[index];
    if (!cell || readCell(draft, column, cell, dialect)) continue;
    draft.keep(undefined, column.label || `Column ${index + 1}`, cell, looksSecret(column.label));
  }
  if (draft.item.type === ItemType.Login && !notes && !draft.item.login.username && !draft.item.login.password) {
    draft.caution('No username or password. If the row is a heading or a total, delete its item afterwards.');
  }
  fileByTags(draft, cellsOf('tags').join('').split(/[,;]/));
  return draft;
}

function issuesOf(columns: Column[], { rows, preamble, padded }: Table): Issue[] {
  const used = columns.filter((_, index) => rows.some(({ cells }) => cells[index]));
  const about = (wanted: ColumnRole | undefined, text: string) =>
    used.filter(({ role }) => role === wanted).map(({ label }) => ({ text, subject: label || 'No heading' }));
  return [
    ...preamble.map(({ number }) => ({ text: 'Above the header, so read as a title.', subject: `Row ${number}` })),
    ...(padded ? [{ text: 'As in the header, one space after each separator is read as part of it.' }] : []),
    ...about(undefined, 'These columns become custom fields.'),
    ...about('bookkeeping', 'These columns are the program’s own bookkeeping, and stay behind.'),
  ].map((issue) => ({ kind: 'caution', ...issue }));
}

/** Nothing if the text has no header that names a password. */
export function readCsv(text: string): ParsedFile | undefined {
  const table = readTable(text, isHeader);
  if (!table) return undefined;
  const dialect = dialectOf(table.header);
  const columns = columnsOf(table.header, dialect);
  return {
    format: dialect.format,
    drafts: table.rows.map((row) => readRow(row, columns, dialect)),
    issues: issuesOf(columns, table),
  };
}
