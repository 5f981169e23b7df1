/** Tells a file's format from its content, never its name, and reads it. */
import type { Bytes } from '../crypto';
import { isRecord } from '../lib/values';
import { Unpacker } from './containers/inflate';
import { JsonObject, parseJson } from './containers/json';
import { decodeText, startsWith } from './containers/text';
import { Zip, baseName } from './containers/zip';
import type { Issue, ParsedFile } from './draft';
import { AnswerNeeded, type Answers, ImportError, type Question, UNKNOWN_FORMAT } from './errors';
import { PROTECTED_FORMAT, unprotect } from './formats/bitwarden/protected';
import { readBitwarden } from './formats/bitwarden/read';
import { readCsv } from './formats/csv/read';
import { readKeePassExport } from './formats/keepass/read';
import { parseXml } from './formats/keepass/xml';
import { is1pif, read1pif } from './formats/onepassword/1pif';
import { read1pux } from './formats/onepassword/1pux';
import { MAX_FILE_BYTES, inMiB } from './limits';
import { type Plan, toPlan } from './plan';

const KEEPASS = [0x03, 0xd9, 0xa2, 0x9a];
const ZIP = [0x50, 0x4b, 0x03, 0x04];
const OLD_OFFICE = [0xd0, 0xcf, 0x11, 0xe0];
/** The member of an archive that holds the items, by preference. */
const MAIN_ENTRIES = [/^export\.data$/, /^data\.1pif$/, /^data\.json$/, /^passw.*\.csv$/i, /\.(?:csv|1pif|json|xml)$/i];

export type Outcome = { plan: Plan; question?: never } | { plan?: never; question: Question };

const spreadsheet = () => new ImportError('This is a spreadsheet. Save it as “CSV UTF-8”, and import that.');

async function readJson(text: string, answers: Answers, zip?: Zip): Promise<ParsedFile> {
  const parsed = parseJson(text);
  // `bw list items` prints a bare list.
  const isItemList = Array.isArray(parsed) && parsed.some((item) => isRecord(item) && typeof item.type === 'number');
  const root = new JsonObject(isItemList ? { items: parsed } : parsed);
  if (root.has('accounts')) return read1pux(root, zip);
  if (!root.flag('encrypted')) return readBitwarden(root, zip);

  const inner = new JsonObject(parseJson(await unprotect(root, answers.password)));
  inner.ignore('encrypted');
  return { ...(await readBitwarden(inner, zip)), format: PROTECTED_FORMAT };
}

async function readText(bytes: Bytes, answers: Answers, zip?: Zip): Promise<ParsedFile> {
  // A file saved twice can have two byte-order marks, and one from DOS has an end mark.
  // oxlint-disable-next-line no-control-regex
  const text = decodeText(bytes, answers.encoding).replace(/^\uFEFF+|\x1a$/g, '');
  if (!text.trim()) throw new ImportError('This file is empty.');
  if (is1pif(text)) return read1pif(text, zip);
  if (/^\s*(?:\{|\[\s*[{\]])/.test(text)) return readJson(text, answers, zip);
  if (/^\s*</.test(text)) return readKeePassExport(parseXml(text), new Unpacker());
  const table = readCsv(text);
  if (table) return table;
  // JSON below a stray line, which the parser will name.
  if (/^\{/m.test(text)) return readJson(text, answers, zip);
  throw new ImportError(`${UNKNOWN_FORMAT} A CSV file needs a header row, such as “name,url,username,password”.`);
}

async function readArchive(zip: Zip, answers: Answers): Promise<ParsedFile> {
  const paths = zip.unread.toSorted((a, b) => a.split('/').length - b.split('/').length);
  if (paths.includes('[Content_Types].xml') || paths.includes('mimetype')) throw spreadsheet();
  const main = MAIN_ENTRIES.map((name) => paths.find((path) => name.test(baseName(path)))).find(Boolean);
  if (!main) throw new ImportError('This archive holds no export that Strongroom can read.');

  const parsed = await readText(await zip.read(main), answers, zip);
  zip.ignore(main.replace(/data$/, 'attributes'));
  const unattached = zip.unread.map((subject): Issue => ({
    kind: 'omission',
    text: 'Files in the archive that belong to no item.',
    subject,
  }));
  return { ...parsed, issues: [...(parsed.issues ?? []), ...unattached] };
}

async function readAny(bytes: Bytes, answers: Answers): Promise<ParsedFile> {
  if (startsWith(bytes, ...KEEPASS, 0x65)) {
    throw new ImportError('This is a KeePass 1 database. Open it in KeePass 2 or KeePassXC, and save it as KDBX.');
  }
  if (startsWith(bytes, ...KEEPASS)) return (await import('./formats/keepass/kdbx')).readKdbx(bytes, answers);
  if (startsWith(bytes, ...OLD_OFFICE)) throw spreadsheet();
  return startsWith(bytes, ...ZIP) ? readArchive(new Zip(bytes), answers) : readText(bytes, answers);
}

/** Gives what would be saved, or a question to answer first. Throws if the file cannot be imported. */
export async function readImport(
  file: Blob,
  answers: Answers = {},
  { longNotes } = { longNotes: false },
): Promise<Outcome> {
  if (file.size > MAX_FILE_BYTES) throw new ImportError(`A file to import can be at most ${inMiB(MAX_FILE_BYTES)}.`);
  try {
    return { plan: toPlan(await readAny(new Uint8Array(await file.arrayBuffer()), answers), longNotes) };
  } catch (error) {
    if (error instanceof AnswerNeeded) return { question: error.question };
    throw error;
  }
}
