import { groupBy } from '../lib/group';
import type { Issue } from './draft';

/** One thing to know, and everything that it is true of. */
export interface IssueGroup {
  text: string;
  subjects: string[];
}

export interface IssueReport {
  omissions: IssueGroup[];
  cautions: IssueGroup[];
}

export function groupIssues(issues: Issue[]): IssueReport {
  function ofKind(wanted: Issue['kind']): IssueGroup[] {
    const alike = groupBy(
      issues.filter(({ kind }) => kind === wanted),
      ({ text }) => text,
    );
    return Array.from(alike, ([text, group]) => ({ text, subjects: group.flatMap(({ subject }) => subject ?? []) }));
  }
  return { omissions: ofKind('omission'), cautions: ofKind('caution') };
}
