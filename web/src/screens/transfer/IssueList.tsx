import type { ReactNode } from 'react';
import type { IssueGroup } from '../../transfer/issues';
import { Notice } from '../../ui/feedback';
import { useShown } from './use-shown';

function IssueRow({ text, subjects }: IssueGroup) {
  const [shown, more] = useShown(subjects);
  return (
    <li>
      <p>{text}</p>
      <p className="small muted">
        {shown.join(' · ')} {more}
      </p>
    </li>
  );
}

export function IssueList({
  title,
  tone,
  issueGroups,
  children,
}: {
  title: string;
  tone: 'info' | 'warning';
  issueGroups: IssueGroup[];
  children?: ReactNode;
}) {
  const [shown, more] = useShown(issueGroups, 10);
  if (issueGroups.length === 0) return null;
  return (
    <Notice tone={tone}>
      <div className="stack tight findings">
        <h3>{title}</h3>
        {children}
        <ul className="stack tight">
          {shown.map((issue) => (
            <IssueRow key={issue.text} {...issue} />
          ))}
        </ul>
        {more}
      </div>
    </Notice>
  );
}
