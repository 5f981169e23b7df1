import { ScrollText } from 'lucide-react';
import { useCallback, useMemo, useState } from 'react';
import { useVaultState } from '../../account/context';
import type { KeyStore } from '../../account/key-store';
import type { LoggedEvent, MemberSummary, Membership } from '../../api/generated';
import type { EventPage, OrganizationApi } from '../../api/organizations';
import { joinDetails } from '../../lib/format';
import { useLoad } from '../../lib/use-load';
import { Form, Submit } from '../../ui/Form';
import { Await, EmptyState } from '../../ui/feedback';
import { Select, TextField } from '../../ui/fields';
import { LogRow } from '../../ui/lists';
import { decryptCollections } from '../../vault/collections';
import { describeEvent } from './event-wording';
import { POLICY_DEFINITIONS } from './policy-definitions';
import { useOrganizationTab } from './use-organization-tab';

interface Filter {
  memberId: string | undefined;
  /** Local days, both included. Empty for no bound. */
  from: string;
  until: string;
}

async function loadNames(api: OrganizationApi, keys: KeyStore) {
  const [members, groups, collections, policies] = await Promise.all([
    api.memberNames(),
    api.groupNames(),
    api.collections(),
    api.policies(),
  ]);
  const named = [
    ...members.flatMap(({ id, userId, email }) => [id, userId ?? id].map((either) => ({ id: either, name: email }))),
    ...groups,
    ...(await decryptCollections(collections, keys)),
    ...policies.flatMap(({ id, type }) =>
      POLICY_DEFINITIONS.flatMap((kind) => (id && kind.type === type ? { id, name: kind.name } : [])),
    ),
  ];
  return { members: members.filter(({ userId }) => userId).sort((a, b) => a.email.localeCompare(b.email)), named };
}

function fetchPage(api: OrganizationApi, { memberId, from, until }: Filter, continuation?: string | null) {
  const query = new URLSearchParams();
  for (const [bound, time] of Object.entries({ start: `${from}T00:00`, end: `${until}T23:59:59.999` })) {
    // A day that is empty or half typed sets no bound.
    if (/^[12]\d{3}-/.test(time)) query.set(bound, new Date(time).toISOString());
  }
  if (continuation) query.set('continuationToken', continuation);
  return api.events(memberId, query);
}

function EventRow({ event, names }: { event: LoggedEvent; names: ReadonlyMap<string, string> }) {
  const { actingUserId, ipAddress, date } = event;
  const actor = actingUserId ? (names.get(actingUserId) ?? `Former member ${actingUserId.slice(0, 8)}`) : 'The server';
  return <LogRow what={describeEvent(event, names)} detail={joinDetails(actor, ipAddress)} at={date} />;
}

function Log({ api, filter, names }: { api: OrganizationApi; filter: Filter; names: ReadonlyMap<string, string> }) {
  const newest = useLoad(useCallback(() => fetchPage(api, filter), [api, filter]));
  const [older, setOlder] = useState<EventPage[]>([]);

  function list(first: EventPage) {
    const events = [first, ...older].flatMap(({ data }) => data);
    const { continuationToken } = older.at(-1) ?? first;
    if (events.length === 0) {
      return (
        <EmptyState icon={ScrollText} title="No events">
          Nothing was logged that fits. Older events are deleted after a time that the server’s operator sets.
        </EmptyState>
      );
    }
    return (
      <Form
        onSubmit={async () => setOlder([...older, await fetchPage(api, filter, continuationToken)])}
        actions={continuationToken && <Submit variant="plain">Show older events</Submit>}
      >
        <ul className="card rows log" aria-label="Events">
          {events.map((event, index) => (
            <EventRow key={index} event={event} names={names} />
          ))}
        </ul>
      </Form>
    );
  }
  return <Await load={newest}>{list}</Await>;
}

function FilteredLog({
  api,
  members,
  named,
}: {
  api: OrganizationApi;
  members: MemberSummary[];
  named: { id: string; name: string }[];
}) {
  const { entries } = useVaultState();
  const [filter, setFilter] = useState<Filter>({ memberId: undefined, from: '', until: '' });
  const names = useMemo(
    () =>
      new Map([
        ...named.map(({ id, name }) => [id, name] as const),
        ...entries.map(({ cipher, name }) => [cipher.id, name] as const),
      ]),
    [named, entries],
  );
  return (
    <>
      <div className="columns">
        <Select<string | undefined>
          label="Done by"
          options={[[undefined, 'Anyone'], ...members.map(({ id, email }) => [id, email] as const)]}
          value={filter.memberId}
          onChange={(memberId) => setFilter({ ...filter, memberId })}
        />
        <TextField label="From" type="date" value={filter.from} onChange={(from) => setFilter({ ...filter, from })} />
        <TextField
          label="Until"
          type="date"
          value={filter.until}
          onChange={(until) => setFilter({ ...filter, until })}
        />
      </div>
      <Log key={JSON.stringify(filter)} api={api} filter={filter} names={names} />
    </>
  );
}

export function Events({ own }: { own: Membership }) {
  const { tab, data } = useOrganizationTab(own, loadNames);
  return <Await load={data}>{(known) => <FilteredLog api={tab.api} {...known} />}</Await>;
}
