import type { ReactNode } from 'react';
import type { Finding } from '../../transfer/findings';
import { Notice } from '../../ui/feedback';
import { useShown } from './use-shown';

function FindingRow({ text, subjects }: Finding) {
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

export function FindingList({
  title,
  tone,
  findings,
  children,
}: {
  title: string;
  tone: 'info' | 'warning';
  findings: Finding[];
  children?: ReactNode;
}) {
  const [shown, more] = useShown(findings, 10);
  if (findings.length === 0) return null;
  return (
    <Notice tone={tone}>
      <div className="stack tight findings">
        <h3>{title}</h3>
        {children}
        <ul className="stack tight">
          {shown.map((finding) => (
            <FindingRow key={finding.text} {...finding} />
          ))}
        </ul>
        {more}
      </div>
    </Notice>
  );
}
