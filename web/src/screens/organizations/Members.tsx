import { Plus } from 'lucide-react';
import type { KeyStore } from '../../account/key-store';
import { MemberStatus } from '../../api/constants';
import type { Member, Membership } from '../../api/generated';
import type { OrganizationApi } from '../../api/organizations';
import { byName } from '../../lib/text';
import { holdsAny } from '../../organizations/rights';
import { Button } from '../../ui/Button';
import { Await } from '../../ui/feedback';
import { ListIntro, LongList } from '../../ui/lists';
import { decryptCollections } from '../../vault/collections';
import { InviteDialog } from './MemberDialogs';
import { MemberRow } from './MemberRow';
import { UndecidedNotice } from './member-consent';
import { useOrganizationTab } from './use-organization-tab';

const awaitsConfirmation = ({ status }: Member) => Number(status === MemberStatus.Accepted);

async function load(api: OrganizationApi, keys: KeyStore) {
  const [members, groups, collections] = await Promise.all([api.members(), api.groupNames(), api.collections()]);
  const rows = members.map((member) => ({
    id: member.id,
    name: member.name ?? member.email,
    detail: member.email,
    member,
  }));
  return {
    members,
    rows: rows.sort((a, b) => awaitsConfirmation(b.member) - awaitsConfirmation(a.member) || byName(a, b)),
    choices: { groups: groups.sort(byName), collections: await decryptCollections(collections, keys) },
  };
}

export function Members({ own }: { own: Membership }) {
  const { tab, data, dialog } = useOrganizationTab(own, load);
  return (
    <>
      <Await load={data}>
        {({ members, rows, choices }) => (
          <>
            <ListIntro
              action={
                holdsAny(own, 'manageUsers') && (
                  <Button
                    variant="primary"
                    icon={Plus}
                    onClick={() => tab.open((close) => <InviteDialog tab={tab} choices={choices} onClose={close} />)}
                  >
                    Invite
                  </Button>
                )
              }
            >
              You invite someone, they accept, and you confirm them. Only then do they get any items.
            </ListIntro>
            <UndecidedNotice members={members}>
              They were added without being asked, so your policies do not apply to them and their logins are not
              logged.
            </UndecidedNotice>
            <LongList of="members" entries={rows}>
              {({ member }) => <MemberRow key={member.id} member={member} tab={tab} choices={choices} />}
            </LongList>
          </>
        )}
      </Await>
      {dialog}
    </>
  );
}
