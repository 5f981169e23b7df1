import { Pencil, Plus, Trash2, UsersRound } from 'lucide-react';
import { useState } from 'react';
import type { KeyStore } from '../../account/key-store';
import type { Grant, GroupRequest, Membership } from '../../api/generated';
import type { OrganizationApi } from '../../api/organizations';
import { countOf } from '../../lib/format';
import { byName } from '../../lib/text';
import { mayGiveAccessToAll, mayGrant } from '../../organizations/rights';
import { Button } from '../../ui/Button';
import { FormDialog } from '../../ui/Dialog';
import { Await, EmptyState } from '../../ui/feedback';
import { Checklist, ListIntro, ListRow, LongList } from '../../ui/lists';
import { askToConfirm } from '../../ui/use-dialog';
import { decryptCollections } from '../../vault/collections';
import { AccessToAll } from './AccessToAll';
import { Grants } from './Grants';
import { NameField } from './NameField';
import { toMemberOption } from './roles';
import { type OrganizationTab, useOrganizationTab } from './use-organization-tab';

async function load(api: OrganizationApi, keys: KeyStore, own: Membership) {
  const [groups, members, collections] = await Promise.all([api.groups(), api.members(), api.collections()]);
  const users = new Map(groups.map(({ id }) => [id, [] as string[]]));
  for (const member of members) for (const group of member.groups) users.get(group)?.push(member.id);
  return {
    groups: groups.map((group) => ({ ...group, users: users.get(group.id) ?? [] })).sort(byName),
    members: members.map(toMemberOption).sort(byName),
    collections: await decryptCollections(
      collections.filter((collection) => mayGrant(own, collection)),
      keys,
    ),
  };
}

type TabData = Awaited<ReturnType<typeof load>>;
type Group = TabData['groups'][number];

interface GroupForm extends GroupRequest {
  name: string;
  accessAll: boolean;
  collections: Grant[];
  users: string[];
}

function GroupDialog({
  group,
  tabData,
  tab,
  onClose,
}: {
  group?: Group;
  tabData: TabData;
  tab: OrganizationTab;
  onClose(): void;
}) {
  const [fields, setFields] = useState<GroupForm>(group ?? { name: '', accessAll: false, users: [], collections: [] });
  const { name, accessAll, users, collections } = fields;
  const change = (changed: Partial<GroupForm>) => setFields({ ...fields, ...changed });
  const save = () => tab.apply(tab.api.saveGroup(group?.id, { name: name.trim(), accessAll, users, collections }));
  return (
    <FormDialog title={group ? 'Edit group' : 'New group'} action="Save" wide onSubmit={save} onClose={onClose}>
      <NameField value={name} onChange={(typed) => change({ name: typed })} />
      <Checklist
        of="Members"
        entries={tabData.members}
        checkedIds={users}
        onChange={(checkedIds) => change({ users: checkedIds })}
      />
      <AccessToAll
        checked={accessAll}
        mayCheck={group?.accessAll === true || mayGiveAccessToAll(tab.own)}
        onChange={(checked) => change({ accessAll: checked })}
      />
      <Grants
        of="Collections"
        entries={tabData.collections.map((collection) => ({ ...collection, accessAll }))}
        grants={collections}
        onChange={(grants) => change({ collections: grants })}
      />
    </FormDialog>
  );
}

function GroupList({ tabData, tab }: { tabData: TabData; tab: OrganizationTab }) {
  const edit = (group?: Group) =>
    tab.open((close) => <GroupDialog group={group} tabData={tabData} tab={tab} onClose={close} />);
  const remove = ({ id, name }: Group) =>
    askToConfirm(tab.open, {
      title: `Delete “${name}”?`,
      consequence: 'Its members stay in the organization, and lose the access that it gave them.',
      action: 'Delete group',
      danger: true,
      onSubmit: () => tab.apply(tab.api.deleteGroup(id)),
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
      {tabData.groups.length === 0 ? (
        <EmptyState icon={UsersRound} title="No groups yet">
          Make one for each team, and newcomers get what they need in one step.
        </EmptyState>
      ) : (
        <LongList of="groups" entries={tabData.groups}>
          {(group) => (
            <ListRow
              key={group.id}
              icon={UsersRound}
              name={group.name}
              detail={`${countOf(group.users.length, 'member')} · ${group.accessAll ? 'All collections' : countOf(group.collections.length, 'collection')}`}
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
  const { tab, data, dialog } = useOrganizationTab(own, load);
  return (
    <>
      <Await load={data}>{(tabData) => <GroupList tabData={tabData} tab={tab} />}</Await>
      {dialog}
    </>
  );
}
