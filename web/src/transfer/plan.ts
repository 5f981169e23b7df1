/** From what a reader found to what will be saved. */
import { webLink } from '../vault/links';
import { type Item, ItemType } from '../vault/model';
import type { Draft, Issue, ParsedFile } from './draft';
import { ImportError } from './errors';
import { fitToLimits, shorten, storedSize } from './fit-to-limits';
import { type IssueReport, groupIssues } from './issues';
import { MAX_FOLDERS, MAX_ITEMS, MAX_LONG_NOTE_BYTES, MAX_PLAIN_BYTES, MAX_REQUEST_BYTES, inMiB } from './limits';

const SUBJECT_BYTES = 80;

export interface Plan extends IssueReport {
  format: string;
  drafts: Draft[];
  folders: string[];
}

/** Browsers keep no name for a login. */
function fallbackName(item: Item): string {
  if (item.type !== ItemType.Login) return 'Untitled';
  const address = item.login.uris[0]?.uri;
  const link = address && webLink(address);
  const name = link ? new URL(link).host.replace(/^www\./, '') : address || item.login.username;
  return shorten(name || 'Untitled', MAX_PLAIN_BYTES.short);
}

function issuesOf({ issues, location, item }: Draft): Issue[] {
  const subject = item.name ? `${location}: ${shorten(item.name, SUBJECT_BYTES)}` : location;
  return Array.from(new Map(issues.map((issue) => [issue.text, { ...issue, subject }])).values());
}

function requireAtMost(count: number, most: number, what: string): void {
  if (count <= most) return;
  const [found, limit] = [count, most].map((number) => number.toLocaleString('en'));
  throw new ImportError(`This file has ${found} ${what}, and an import takes ${limit}. Split it.`);
}

export function toPlan(
  { format, drafts: found, folders: listed = [], issues = [] }: ParsedFile,
  longNotes: boolean,
): Plan {
  requireAtMost(found.length, MAX_ITEMS, 'items');
  for (const draft of found.filter(({ refused }) => !refused)) {
    if (!draft.item.name.trim()) draft.item.name = fallbackName(draft.item);
    fitToLimits(draft, longNotes ? MAX_LONG_NOTE_BYTES : MAX_PLAIN_BYTES.long);
  }
  const drafts = found.filter(({ refused }) => !refused);
  if (drafts.reduce((size, { item }) => size + storedSize(item), 0) > MAX_REQUEST_BYTES) {
    throw new ImportError(`Encrypted, this file’s items would pass ${inMiB(MAX_REQUEST_BYTES)}. Split it.`);
  }

  const folderName = (written: string | null) => shorten(written?.trim() ?? '', MAX_PLAIN_BYTES.short);
  const written = new Set([...listed, ...drafts.flatMap(({ folder }) => folder ?? [])]);
  const shortened = [...written]
    .filter((name) => folderName(name) !== name.trim())
    .map((name): Issue => ({
      kind: 'caution',
      text: 'A folder’s name is too long, and is shortened.',
      subject: shorten(name, SUBJECT_BYTES),
    }));
  const folders = [...new Set(Array.from(written, folderName))].filter(Boolean);
  requireAtMost(folders.length, MAX_FOLDERS, 'folders');
  for (const draft of drafts) draft.folder = folderName(draft.folder) || null;

  return { format, drafts, folders, ...groupIssues([...found.flatMap(issuesOf), ...shortened, ...issues]) };
}
