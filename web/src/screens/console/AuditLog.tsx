import { useCallback, useState } from 'react';
import { useConsole } from '../../account/use-console';
import type { AuditEntry, AuditPage } from '../../api/generated';
import { formatDate, joinDetails } from '../../lib/format';
import { useLoad } from '../../lib/use-load';
import { Form, Submit } from '../../ui/Form';
import { Await } from '../../ui/feedback';
import { Checkbox } from '../../ui/fields';
import { ListIntro, LogRow, LongList } from '../../ui/lists';
import { describeAction, isLookUp } from './audit-wording';

const Limit = 500;

const toLine = ({ At, Action, Actor, Address, Subject, Detail }: AuditEntry, index: number) => ({
  id: String(index),
  name: [describeAction(Action), Subject].filter(Boolean).join(': '),
  detail: joinDetails(Actor, Address, Detail),
  at: At,
  isLookUp: isLookUp(Action),
});

function Entries({ newest, withLookUps }: { newest: AuditPage; withLookUps: boolean }) {
  const { perform } = useConsole();
  const [log, setLog] = useState(newest);
  const lines = log.Entries.map(toLine).filter((line) => withLookUps || !line.isLookUp);

  async function loadOlder() {
    const { Entries, Next } = await perform('ReadAuditLog', { Since: null, After: log.Next, Limit });
    setLog({ Entries: [...log.Entries, ...Entries], Next });
  }

  const oldest = log.Entries.at(-1);
  return (
    <>
      <LongList of="entries" entries={lines} className="log">
        {({ id, name, detail, at }) => <LogRow key={id} what={name} detail={detail} at={at} />}
      </LongList>
      {log.Next && oldest && (
        <Form onSubmit={loadOlder} actions={<Submit variant="plain">Load older entries</Submit>}>
          <p className="small muted">The list and its search reach back to {formatDate(oldest.At)}.</p>
        </Form>
      )}
    </>
  );
}

export function AuditLog() {
  const { perform } = useConsole();
  const newest = useLoad(useCallback(() => perform('ReadAuditLog', { Since: null, After: null, Limit }), [perform]));
  const [withLookUps, setWithLookUps] = useState(false);
  return (
    <>
      <ListIntro action={<Checkbox label="Show look-ups" checked={withLookUps} onChange={setWithLookUps} />}>
        Every login, and all that operators do.
      </ListIntro>
      <Await load={newest}>{(page) => <Entries newest={page} withLookUps={withLookUps} />}</Await>
    </>
  );
}
