import { type Kdf, upToDate } from '../crypto';
import type { Snapshot } from '../vault/bulk';
import { protect } from './formats/bitwarden/protected';
import { csvIssues, fitsCsv, toCsv, toJson } from './formats/bitwarden/write';
import type { IssueReport } from './issues';

export type ExportFormat = 'protected' | 'json' | 'csv';

export const exportCount = ({ items }: Snapshot, format: ExportFormat) =>
  (format === 'csv' ? items.filter(fitsCsv) : items).length;

export function exportIssues(snapshot: Snapshot, format: ExportFormat): IssueReport {
  const { omissions, cautions } = format === 'csv' ? csvIssues(snapshot) : { omissions: [], cautions: [] };
  const always = Object.entries({
    'Items that could not be decrypted.': snapshot.unreadable,
    'Attachments. Download them from these items.': snapshot.withAttachments,
    'Items that belong to an organization.': snapshot.shared,
    'Items in the trash.': snapshot.trashed,
  })
    .filter(([, entries]) => entries.length > 0)
    .map(([text, entries]) => ({ text, subjects: entries.map(({ name }) => name) }));
  return { omissions: [...omissions, ...always], cautions };
}

/** A protected file costs as much to attack as the account does, or today's default if that is more. */
export async function exportText(
  snapshot: Snapshot,
  format: ExportFormat,
  password: string,
  kdf: Kdf,
): Promise<string> {
  if (format === 'csv') return toCsv(snapshot);
  const json = toJson(snapshot);
  return format === 'json' ? json : protect(json, password, upToDate(kdf));
}

export const exportName = (format: ExportFormat, now: Date) =>
  `strongroom-${format === 'protected' ? 'protected-' : ''}${now.toISOString().slice(0, 10)}.${format === 'csv' ? 'csv' : 'json'}`;
