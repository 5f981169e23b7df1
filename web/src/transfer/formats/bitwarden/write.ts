/** Exports, in the forms that the official apps import. */
import Papa from 'papaparse';
import type { VaultContents } from '../../../vault/bulk';
import { FieldType, type Item, ItemType } from '../../../vault/model';
import type { Issue } from '../../draft';
import { type IssueReport, groupIssues } from '../../issues';
import { withOfficialDates } from '../../official-dates';

// prettier-ignore
const HEADER = [
  'folder', 'favorite', 'type', 'name', 'notes', 'fields', 'reprompt', 'archivedDate', 'login_uri', 'login_username',
  'login_password', 'login_totp',
] as const;

type CsvRow = Record<(typeof HEADER)[number], string | null | undefined>;

/** Spreadsheets skip white space, some take full-width signs, and in many countries they split at a semicolon. */
const FORMULA = /(?:^|;)\s*[=+\-@＝＋－＠]/;

export const toJson = ({ folders, items }: VaultContents) =>
  JSON.stringify({ encrypted: false, folders, items: items.map(withOfficialDates) }, null, 2);

export const fitsCsv = ({ type }: Item) => type === ItemType.Login || type === ItemType.SecureNote;

function toRow(item: Item, folderNames: Map<string | null, string>): CsvRow {
  const login = item.type === ItemType.Login ? item.login : undefined;
  return {
    folder: folderNames.get(item.folderId),
    favorite: item.favorite ? '1' : '',
    type: login ? 'login' : 'note',
    name: item.name,
    notes: item.notes,
    fields: item.fields.map(({ name, value }) => `${name ?? ''}: ${value ?? ''}`).join('\n'),
    reprompt: String(item.reprompt),
    archivedDate: item.archivedDate,
    login_uri: Papa.unparse([login?.uris.flatMap(({ uri }) => uri ?? []) ?? []]),
    login_username: login?.username,
    login_password: login?.password,
    login_totp: login?.totp,
  };
}

function rowsOf({ items, folders }: VaultContents): CsvRow[] {
  const folderNames = new Map<string | null, string>(folders.map(({ id, name }) => [id, name]));
  return items.filter(fitsCsv).map((item) => toRow(item, folderNames));
}

/** No cell is defused with an apostrophe, which would change a password. `csvIssues` warns instead. */
export const toCsv = (contents: VaultContents) =>
  Papa.unparse([[...HEADER], ...rowsOf(contents).map((row) => HEADER.map((column) => row[column] ?? ''))]);

function lossesOf(item: Item): string[] {
  if (!fitsCsv(item)) return ['Items other than logins and notes.'];
  const login = item.type === ItemType.Login ? item.login : undefined;
  const checks = {
    'Passkeys.': login?.fido2Credentials.length,
    'Password history.': item.passwordHistory.length,
    'How an address is matched.': login?.uris.some(({ match }) => match !== null),
    'Whether a custom field is hidden, a checkbox or linked.': item.fields.some(({ type }) => type !== FieldType.Text),
    'The bounds of a custom field that holds a line break or “: ”.': item.fields.some(({ name, value }) =>
      [name, value].some((text) => /[\r\n]|: /.test(text ?? '')),
    ),
  };
  return Object.entries(checks).flatMap(([text, applies]) => (applies ? text : []));
}

/** What CSV cannot hold, as omissions, and the cells that a spreadsheet would run, as cautions. */
export function csvIssues(contents: VaultContents): IssueReport {
  const used = new Set(contents.items.filter(fitsCsv).map(({ folderId }) => folderId));
  const losses = contents.items.flatMap((item) =>
    lossesOf(item).map((text): Issue => ({ kind: 'omission', text, subject: item.name })),
  );
  const emptyFolders = contents.folders
    .filter(({ id }) => !used.has(id))
    .map(({ name }): Issue => ({ kind: 'omission', text: 'Folders with no login or note.', subject: name }));
  const formulas = rowsOf(contents).flatMap((row, index) =>
    HEADER.filter((column) => FORMULA.test(row[column] ?? '')).map((column): Issue => ({
      kind: 'caution',
      text: `In the column “${column}”.`,
      subject: `Row ${index + 2}: ${row.name}`,
    })),
  );
  return groupIssues([...losses, ...emptyFolders, ...formulas]);
}
