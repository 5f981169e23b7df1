import { Layers, Pencil, Plus, Trash2 } from 'lucide-react';
import { useState } from 'react';
import { useAccount } from '../../account/context';
import type { KeyStore } from '../../account/key-store';
import type { CollectionDetails, Membership } from '../../api/generated';
import type { CollectionGrants, OrganizationApi } from '../../api/organizations';
import { countOf } from '../../lib/format';
import { byName } from '../../lib/text';
import {
  isOwnerOrAdmin,
  mayCreateCollections,
  mayDeleteCollection,
  mayEditCollection,
  reachesAll,
} from '../../organizations/rights';
import { Button } from '../../ui/Button';
import { FormDialog } from '../../ui/Dialog';
import { Await, EmptyState } from '../../ui/feedback';
import { ListIntro, ListRow, LongList } from '../../ui/lists';
import { askToConfirm } from '../../ui/use-dialog';
import { decryptCollections } from '../../vault/collections';
import { Grants, MANAGE } from './Grants';
import { NameField } from './NameField';
import { UnassignedItems } from './UnassignedItems';
import { toMemberOption } from './roles';
import { type OrganizationTab, useOrganizationTab } from './use-organization-tab';

async function load(api: OrganizationApi, keys: KeyStore, own: Membership) {
  // Whoever reaches every item has the stray ones in their vault.
  const listsUnassigned = isOwnerOrAdmin(own) && !reachesAll(own);
  const [collections, members, groups, items] = await Promise.all([
    api.collections(),
    api.memberNames(),
    api.groupNames(),
    listsUnassigned ? api.allItems() : [],
  ]);
  return {
    collections: await decryptCollections(collections, keys),
    members: members
      .map((member) => ({
        ...toMemberOption(member),
        accessAll: member.accessAll,
        hasByRole: reachesAll({ ...own, type: member.type }),
      }))
      .sort(byName),
    groups: groups.sort(byName),
    unassigned: items.filter(({ collectionIds }) => collectionIds.length === 0).map(({ id }) => id),
  };
}

type TabData = Awaited<ReturnType<typeof load>>;

function CollectionDialog({
  collection,
  tabData,
  tab,
  onClose,
}: {
  collection?: CollectionDetails;
  tabData: TabData;
  tab: OrganizationTab;
  onClose(): void;
}) {
  const { keys } = useAccount();
  const { own, api, apply } = tab;
  const [name, setName] = useState(collection?.name ?? '');
  const [grants, setGrants] = useState<CollectionGrants>({
    users: collection?.users ?? (reachesAll(own) ? [] : [{ id: own.organizationUserId, ...MANAGE }]),
    groups: collection?.groups ?? [],
  });
  const save = async () =>
    apply(api.saveCollection(collection?.id, await keys.ownerKey(own.id).encryptText(name.trim()), grants));

  return (
    <FormDialog
      title={collection ? 'Edit collection' : 'New collection'}
      action="Save"
      wide
      onSubmit={save}
      onClose={onClose}
    >
      <NameField value={name} onChange={setName} />
      {tabData.groups.length > 0 && (
        <Grants
          of="Groups"
          entries={tabData.groups}
          grants={grants.groups}
          onChange={(groups) => setGrants({ ...grants, groups })}
        />
      )}
      <Grants
        of="Members"
        entries={tabData.members}
        grants={grants.users}
        onChange={(users) => setGrants({ ...grants, users })}
      />
      <p className="small muted">
        A member’s own level replaces their groups’, unless one of those has access to all collections.
        {own.allowAdminAccessToAllCollectionItems && ' Owners and admins manage every collection regardless.'} “No
        passwords” hides them in the apps, but does not stop someone who is set on reading them.
      </p>
    </FormDialog>
  );
}

function describeGrants({ users, groups }: CollectionGrants): string {
  const counts = [
    users.length > 0 && countOf(users.length, 'member'),
    groups.length > 0 && countOf(groups.length, 'group'),
  ];
  return `Given to ${counts.filter(Boolean).join(' and ') || 'nobody yet'}`;
}

function describe(own: Membership, collection: CollectionDetails): string | undefined {
  const { assigned, readOnly, hidePasswords } = collection;
  if (mayEditCollection(own, collection)) return describeGrants(collection);
  if (!assigned) return 'Not given to you';
  return `You can ${readOnly ? 'view' : 'edit'} its items${hidePasswords ? ', but not their passwords' : ''}`;
}

function CollectionList({ tabData, tab }: { tabData: TabData; tab: OrganizationTab }) {
  const { own, api, open, apply } = tab;
  const edit = (collection?: CollectionDetails) =>
    open((close) => <CollectionDialog collection={collection} tabData={tabData} tab={tab} onClose={close} />);
  const remove = ({ id, name }: CollectionDetails) =>
    askToConfirm(open, {
      title: `Delete “${name}”?`,
      consequence:
        'Its items stay in the organization. Those that are in no other collection are left to its owners and admins.',
      action: 'Delete collection',
      danger: true,
      onSubmit: () => apply(api.deleteCollection(id)),
    });

  const create = mayCreateCollections(own) && (
    <Button variant="primary" icon={Plus} onClick={() => edit()}>
      New collection
    </Button>
  );
  return (
    <>
      <ListIntro action={create}>
        Shared items live in collections, and each collection has its own list of who may use it.
      </ListIntro>
      {tabData.unassigned.length > 0 && (
        <UnassignedItems ids={tabData.unassigned} collections={tabData.collections} tab={tab} />
      )}
      {tabData.collections.length === 0 ? (
        <EmptyState icon={Layers} title="No collections yet">
          {create ? 'Make one to start sharing items.' : 'An administrator can give you access to one.'}
        </EmptyState>
      ) : (
        <LongList of="collections" entries={tabData.collections}>
          {(collection) => (
            <ListRow
              key={collection.id}
              icon={Layers}
              name={collection.name}
              detail={describe(own, collection)}
              menu={[
                mayEditCollection(own, collection) && { label: 'Edit', icon: Pencil, onSelect: () => edit(collection) },
                mayDeleteCollection(own, collection) && {
                  label: 'Delete',
                  icon: Trash2,
                  danger: true,
                  onSelect: () => remove(collection),
                },
              ]}
            />
          )}
        </LongList>
      )}
    </>
  );
}

export function Collections({ own }: { own: Membership }) {
  const { tab, data, dialog } = useOrganizationTab(own, load);
  return (
    <>
      <Await load={data}>{(tabData) => <CollectionList tabData={tabData} tab={tab} />}</Await>
      {dialog}
    </>
  );
}
