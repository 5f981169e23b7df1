import { Pencil, Plus, Trash2, UsersRound } from 'lucide-react';
import { useState } from 'react';
import type { KeyStore } from '../../account/key-store';
import type { Grant, GroupRequest, Membership } from '../../api/generated';
import type { OrganizationApi } from '../../api/organizations';
import { countOf } from '../../lib/format';
import { byName } from '../../lib/text';
import { mayGrant } from '../../organizations/rights';
import { Button } from '../../ui/Button';
import { FormDialog } from '../../ui/Dialog';
import { Await, EmptyState } from '../../ui/feedback';
import { Checklist, ListIntro, ListRow, LongList } from '../../ui/lists';
import { ask } from '../../ui/use-dialog';
import { openCollections } from '../../vault/collections';
import { Grants } from './Grants';
import { NameField } from './NameField';
import { asChoice } from './roles';
import { type Desk, useDesk } from './use-desk';

async function load(api: OrganizationApi, keys: KeyStore, own: Membership) {
  const [groups, members, collections] = await Promise.all([api.groups(), api.members(), api.collections()]);
  const users = new Map(groups.map(({ id }) => [id, [] as string[]]));
  for (const member of members) for (const group of member.groups) users.get(group)?.push(member.id);
  return {
    groups: groups.map((group) => ({ ...group, users: users.get(group.id) ?? [] })).sort(byName),
    members: members.map(asChoice).sort(byName),
    collections: await openCollections(
      collections.filter((collection) => mayGrant(own, collection)),
      keys,
    ),
  };
}

type Roster = Awaited<ReturnType<typeof load>>;
type Group = Roster['groups'][number];

interface GroupForm extends GroupRequest {
  name: string;
  collections: Grant[];
  users: string[];
}

function GroupDialog({ group, roster, desk, onClose }: { group?: Group; roster: Roster; desk: Desk; onClose(): void }) {
  const [fields, setFields] = useState<GroupForm>(group ?? { name: '', users: [], collections: [] });
  const { name, users, collections } = fields;
  const change = (changed: Partial<GroupForm>) => setFields({ ...fields, ...changed });
  const save = () => desk.apply(desk.api.saveGroup(group?.id, { name: name.trim(), users, collections }));
  return (
    <FormDialog title={group ? 'Edit group' : 'New group'} action="Save" wide onSubmit={save} onClose={onClose}>
      <NameField value={name} onChange={(typed) => change({ name: typed })} />
      <Checklist
        of="Members"
        entries={roster.members}
        ticked={users}
        onChange={(ticked) => change({ users: ticked })}
      />
      <Grants
        of="Collections"
        entries={roster.collections}
        grants={collections}
        onChange={(grants) => change({ collections: grants })}
      />
    </FormDialog>
  );
}

function GroupList({ roster, desk }: { roster: Roster; desk: Desk }) {
  const edit = (group?: Group) =>
    desk.open((close) => <GroupDialog group={group} roster={roster} desk={desk} onClose={close} />);
  const remove = ({ id, name }: Group) =>
    ask(desk.open, {
      title: `Delete “${name}”?`,
      consequence: 'Its members stay in the organization, and lose the access that it gave them.',
      action: 'Delete group',
      danger: true,
      onSubmit: () => desk.apply(desk.api.deleteGroup(id)),
    });

  return (
    <>
      <ListIntro
        action={
          <Button variant="primary" icon={Plus} onClick={() => edit()}>
            New group
          </Button>
        }
      >
        A group gives the same collections to several members at once.
      </ListIntro>
      {roster.groups.length === 0 ? (
        <EmptyState icon={UsersRound} title="No groups yet">
          Make one for each team, and newcomers get what they need in one step.
        </EmptyState>
      ) : (
        <LongList of="groups" entries={roster.groups}>
          {(group) => (
            <ListRow
              key={group.id}
              icon={UsersRound}
              name={group.name}
              detail={`${countOf(group.users.length, 'member')} · ${countOf(group.collections.length, 'collection')}`}
              menu={[
                { label: 'Edit', icon: Pencil, onSelect: () => edit(group) },
                { label: 'Delete', icon: Trash2, danger: true, onSelect: () => remove(group) },
              ]}
            />
          )}
        </LongList>
      )}
    </>
  );
}

export function Groups({ own }: { own: Membership }) {
  const { desk, data, dialog } = useDesk(own, load);
  return (
    <>
      <Await load={data}>{(roster) => <GroupList roster={roster} desk={desk} />}</Await>
      {dialog}
    </>
  );
}
