import { Archive } from 'lucide-react';
import { useState } from 'react';
import { useConsole } from '../../account/use-console';
import type { Backups as Stored, Summary } from '../../api/generated';
import { countOf, formatBytes, formatDate } from '../../lib/format';
import { useLoad } from '../../lib/use-load';
import { Badge } from '../../ui/Badge';
import { CompactSubmit, Form } from '../../ui/Form';
import { Await, EmptyState, Notice } from '../../ui/feedback';
import { Section } from '../../ui/layout';
import { ListRow } from '../../ui/lists';
import { Rows, ValueRow } from '../../ui/values';

function Outcome({ made: { Rows, Files, MissingFiles, DamagedItems } }: { made: Summary }) {
  const contents = `${countOf(Rows, 'row')} and ${countOf(Files, 'file')}`;
  return MissingFiles + DamagedItems === 0 ? (
    <Notice tone="info">The backup is made and verified: {contents}.</Notice>
  ) : (
    <Notice tone="warning">
      The backup is partial. It has {contents}, but lacks {countOf(MissingFiles, 'file')} and{' '}
      {countOf(DamagedItems, 'item')} that were already lost or damaged. The overview says what to do.
    </Notice>
  );
}

function Archives({ archives }: { archives: Stored['Archives'] }) {
  if (archives.length === 0) {
    return (
      <EmptyState icon={Archive} title="No backups in this folder">
        One archive holds the database, the files and the server’s keys.
      </EmptyState>
    );
  }
  return (
    <ul className="card rows listing" aria-label="Backups">
      {archives.map(({ Name, CreatedAt, Bytes, Scheduled, Encrypted, Lacks }) => (
        <ListRow
          key={Name}
          icon={Archive}
          name={formatDate(CreatedAt)}
          badge={
            <>
              {Scheduled && <Badge tone="neutral">Scheduled</Badge>}
              {Encrypted && <Badge>Encrypted</Badge>}
              {Lacks > 0 && <Badge tone="warning">Partial</Badge>}
            </>
          }
          detail={`${formatBytes(Bytes)} · ${Name}`}
        />
      ))}
    </ul>
  );
}

const describeSchedule = ({ EveryHours, Keep }: Stored) =>
  EveryHours === null
    ? `There is no schedule: STRONGROOM_BACKUP_HOURS sets one. The last ${countOf(Keep, 'backup')} made here are kept.`
    : `One is made every ${countOf(EveryHours, 'hour')}. The last ${Keep} are kept, and as many of those made here.`;

export function Backups() {
  const api = useConsole();
  const backups = useLoad(api.backups);
  const [made, setMade] = useState<Summary>();

  async function backUp() {
    setMade(undefined);
    setMade(await api.perform('StartBackup', {}));
    backups.reload();
  }

  return (
    <Await load={backups}>
      {(stored) => (
        <>
          <Section title="Backups" lead={describeSchedule(stored)}>
            <Rows>
              <ValueRow label="Folder on the server" value={stored.Folder} />
            </Rows>
            <p className="small muted">
              An archive holds the server’s keys, so it cannot be downloaded here. Copy the folder to another machine.
            </p>
            <Form onSubmit={backUp} actions={<CompactSubmit>Back up now</CompactSubmit>}>
              {made && <Outcome made={made} />}
            </Form>
          </Section>
          <Archives archives={stored.Archives} />
        </>
      )}
    </Await>
  );
}
