import { CircleAlert, CircleCheck, type LucideIcon, TriangleAlert } from 'lucide-react';
import { useConsole } from '../../account/use-console';
import type { Check, Finding, Severity, Statistics } from '../../api/generated';
import { countOf, formatBytes } from '../../lib/format';
import { useLoad } from '../../lib/use-load';
import { Button } from '../../ui/Button';
import { Await } from '../../ui/feedback';

const CHECKS: Record<Check, string> = {
  PublicUrl: 'Public URL',
  Certificate: 'Certificate',
  Clock: 'Clock',
  Database: 'Database',
  DamagedItems: 'Damaged items',
  DamagedSecrets: 'Damaged secrets',
  DiskSpace: 'Disk space',
  MissingFiles: 'Missing files',
  OrphanedFiles: 'Orphaned files',
  Permissions: 'Permissions',
  Backup: 'Backup',
  WeakAccounts: 'Weak accounts',
};

const SEVERITIES: Record<Severity, { rank: number; icon: LucideIcon; label: string }> = {
  Failure: { rank: 0, icon: CircleAlert, label: 'Failed' },
  Warning: { rank: 1, icon: TriangleAlert, label: 'Warning' },
  Ok: { rank: 2, icon: CircleCheck, label: 'Passed' },
};

const worstFirst = (a: Finding, b: Finding) => SEVERITIES[a.Severity].rank - SEVERITIES[b.Severity].rank;

function Totals({ totals }: { totals: Statistics }) {
  const figures = {
    Accounts: totals.Accounts.toLocaleString(),
    Organizations: totals.Organizations.toLocaleString(),
    Items: totals.Items.toLocaleString(),
    Attachments: formatBytes(totals.AttachmentBytes),
  };
  return (
    <div className="stack tight">
      <dl className="figures">
        {Object.entries(figures).map(([name, figure]) => (
          <div key={name} className="card">
            <dt className="small muted">{name}</dt>
            <dd>{figure}</dd>
          </div>
        ))}
      </dl>
      <p className="small muted">
        Strongroom {totals.Version} · {countOf(totals.Sessions, 'session')} ·{' '}
        {countOf(totals.Invitations, 'open invitation')}
      </p>
    </div>
  );
}

/** The doctor writes for a terminal, with commands between backticks. */
const WithCode = ({ text }: { text: string }) =>
  text.split('`').map((part, index) => (index % 2 === 1 ? <code key={index}>{part}</code> : part));

function FindingRow({ finding: { Check, Severity, Message, Remedy } }: { finding: Finding }) {
  const { icon: Icon, label } = SEVERITIES[Severity];
  return (
    <li className={`finding ${Severity.toLowerCase()}`}>
      <Icon role="img" aria-label={label} />
      <div className="grow">
        <h3>{CHECKS[Check]}</h3>
        <p className={Remedy ? undefined : 'muted'}>{Message}</p>
        {Remedy && (
          <p className="muted">
            <WithCode text={Remedy} />
          </p>
        )}
      </div>
    </li>
  );
}

export function Overview() {
  const api = useConsole();
  const totals = useLoad(api.statistics);
  const findings = useLoad(api.findings);
  return (
    <>
      <Await load={totals}>{(value) => <Totals totals={value} />}</Await>
      <section className="stack tight">
        <div className="row">
          <h2 className="grow">Health</h2>
          <Button busy={findings.busy} onClick={findings.reload}>
            Check again
          </Button>
        </div>
        <Await load={findings} label="Checking the server…">
          {(found) => (
            <ul className="card rows spaced" aria-label="Findings">
              {found.toSorted(worstFirst).map((finding, index) => (
                <FindingRow key={index} finding={finding} />
              ))}
            </ul>
          )}
        </Await>
      </section>
    </>
  );
}
