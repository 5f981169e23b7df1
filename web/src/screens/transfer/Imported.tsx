import { CircleCheck, Download } from 'lucide-react';
import { useState } from 'react';
import { Link } from 'wouter';
import { useAccount } from '../../account/context';
import { saveFile } from '../../lib/download';
import { countOf } from '../../lib/format';
import type { IssueGroup } from '../../transfer/issues';
import { type FailedFile, attachFiles } from '../../transfer/save';
import { Button, IconButton } from '../../ui/Button';
import { EmptyState } from '../../ui/feedback';
import { Section } from '../../ui/layout';
import { IssueList } from './IssueList';
import { Progress, useProgress } from './Progress';
import { useShown } from './use-shown';

function FailedFiles({ initial }: { initial: FailedFile[] }) {
  const { vault } = useAccount();
  const { step, run } = useProgress();
  const [failed, setFailed] = useState(initial);
  const [shown, more] = useShown(failed);
  if (failed.length === 0) return null;

  const retry = () => run(async (report) => setFailed(await attachFiles(vault, failed, report)));
  return (
    <Section
      title={`${countOf(failed.length, 'file')} could not be attached`}
      lead="Try again, or save each one before you leave this page."
    >
      <ul className="card rows">
        {shown.map(({ file, itemName, reason }, index) => (
          <li key={index}>
            <div className="grow">
              <span className="truncate">{`${itemName}: ${file.name}`}</span>
              <span className="small muted">{reason}</span>
            </div>
            <IconButton icon={Download} label={`Save ${file.name}`} onClick={() => saveFile(file.name, file.content)} />
          </li>
        ))}
      </ul>
      {more}
      {step ? (
        <Progress {...step} />
      ) : (
        <div className="row">
          <Button onClick={retry}>Try again</Button>
        </div>
      )}
    </Section>
  );
}

interface ImportedProps {
  count: number;
  omissions: IssueGroup[];
  failed: FailedFile[];
  onRestart(): void;
}

export function Imported({ count, omissions, failed, onRestart }: ImportedProps) {
  const actions = (
    <div className="row">
      <Link className="button primary" href="/vault/all">
        Open the vault
      </Link>
      <Button onClick={onRestart}>Import more</Button>
    </div>
  );
  return (
    <>
      <FailedFiles initial={failed} />
      <div className="card" role="status">
        <EmptyState icon={CircleCheck} title={`${countOf(count, 'item')} imported`} action={actions}>
          Check them, then delete the file, unless it has a password of its own.
        </EmptyState>
      </div>
      <IssueList title="Left out" tone="warning" issueGroups={omissions} />
    </>
  );
}
