import { Ban, LifeBuoy, Pencil, RotateCcw, Send, Trash2, UserRound } from 'lucide-react';
import { useAccount, useVaultState } from '../../account/context';
import { MemberStatus, PolicyType } from '../../api/constants';
import type { Member } from '../../api/generated';
import type { Bytes } from '../../crypto';
import { joinDetails } from '../../lib/format';
import { recoverAccount } from '../../organizations/keys';
import { passwordRulesIn, policiesOf } from '../../organizations/policies';
import { holdsAny, mayActOn } from '../../organizations/rights';
import { Badge } from '../../ui/Badge';
import { Button } from '../../ui/Button';
import { ListRow } from '../../ui/lists';
import { toast, toastOutcome } from '../../ui/toast';
import { askToConfirm } from '../../ui/use-dialog';
import { ConfirmPerson } from '../shared/ConfirmPerson';
import { SetPasswordDialog } from '../shared/SetPasswordDialog';
import { EditMemberDialog, type MemberOptions, showInvitations } from './MemberDialogs';
import { WithheldDialog, describeConsent, isUndecided } from './member-consent';
import { ROLES, wasGivenAll } from './roles';
import type { OrganizationTab } from './use-organization-tab';

const BADGES = {
  [MemberStatus.Revoked]: <Badge tone="neutral">Revoked</Badge>,
  [MemberStatus.Invited]: <Badge tone="neutral">Invited</Badge>,
  [MemberStatus.Accepted]: <Badge tone="warning">Awaits confirmation</Badge>,
  [MemberStatus.Confirmed]: undefined,
};

const KEPT_COPIES = 'They may have kept what they saw, so change the passwords that matter.';

const describe = ({ name, email, type, accessAll, twoFactorEnabled, resetPasswordEnrolled }: Member) =>
  joinDetails(
    name && email,
    ROLES[type].name,
    wasGivenAll({ type, accessAll }) && 'All collections',
    twoFactorEnabled && 'Two-step login',
    resetPasswordEnrolled && 'Enrolled in recovery',
  );

const Badges = ({ member, isSelf }: { member: Member; isSelf: boolean }) => (
  <>
    {isSelf ? <Badge>You</Badge> : BADGES[member.status]}
    {isUndecided(member) && <Badge tone="neutral">Has not agreed</Badge>}
    {member.withheld && <Badge tone="warning">Items withheld</Badge>}
  </>
);

export function MemberRow({ member, tab, choices }: { member: Member; tab: OrganizationTab; choices: MemberOptions }) {
  const account = useAccount();
  const { own, api, open, apply } = tab;
  const policies = policiesOf(own, useVaultState().policies);
  const { id, email, status, userId } = member;

  const isSelf = id === own.organizationUserId;
  const mayManage = mayActOn(own, member.type) && holdsAny(own, 'manageUsers');
  const mayExpel = mayManage && !isSelf;
  const mayRecover =
    !isSelf &&
    mayActOn(own, member.type) &&
    holdsAny(own, 'manageResetPassword') &&
    status === MemberStatus.Confirmed &&
    member.resetPasswordEnrolled &&
    policies.some(({ type }) => type === PolicyType.AccountRecovery);

  async function giveKey(publicKey: Bytes) {
    await apply(api.confirm(id, await account.keys.ownerKey(own.id).sealFor(publicKey)));
    // They are confirmed by now, so a failure to look them up must not read as a failure to confirm.
    const confirmed = member.awaitsConsent ? await api.member(id).catch(() => undefined) : undefined;
    if (confirmed?.withheld) open((close) => <WithheldDialog email={email} onClose={close} />);
  }

  const confirm = (accountId: string) =>
    open((close) => (
      <ConfirmPerson email={email} userId={accountId} onConfirm={giveKey} onClose={close}>
        Confirming gives them the organization’s key.
      </ConfirmPerson>
    ));
  const edit = () => open((close) => <EditMemberDialog member={member} tab={tab} choices={choices} onClose={close} />);
  const reinvite = () =>
    toastOutcome(apply(api.reinvite(id)).then((invited) => showInvitations(tab, [{ ...invited, email }])));
  const restore = () => toastOutcome(apply(api.restore(id)), `${email} is restored`);
  const revoke = () =>
    askToConfirm(open, {
      title: `Revoke ${email}?`,
      consequence: `They lose access until you restore them. ${KEPT_COPIES}`,
      action: 'Revoke',
      danger: true,
      onSubmit: () => apply(api.revoke(id)),
    });
  const remove = () =>
    askToConfirm(open, {
      title: `Remove ${email}?`,
      consequence: `They lose access, and would need a new invitation to come back. ${KEPT_COPIES}`,
      action: 'Remove',
      danger: true,
      onSubmit: () => apply(api.remove(id)),
    });
  const recover = () =>
    open((close) => (
      <SetPasswordDialog
        title={`Recover ${email}`}
        action="Reset password"
        rules={passwordRulesIn(policies)}
        onPassword={(password) =>
          recoverAccount(account, own.id, id, password).then(() => toast('Master password reset'))
        }
        onClose={close}
      >
        This logs them out everywhere. Give them the new password yourself; they must replace it when they log in. It
        also revokes them in their other organizations, whose administrators can restore them, and ends any operator
        role. Anyone who has named them as an emergency contact must confirm them again. The only owner of another
        organization cannot be recovered.
      </SetPasswordDialog>
    ));

  return (
    <ListRow
      icon={UserRound}
      name={member.name ?? email}
      detail={
        <>
          {describe(member)}
          <div>{describeConsent(member)}</div>
        </>
      }
      badge={<Badges member={member} isSelf={isSelf} />}
      menu={[
        mayManage && { label: 'Edit', icon: Pencil, onSelect: edit },
        mayManage && status === MemberStatus.Invited && { label: 'Invite again', icon: Send, onSelect: reinvite },
        mayRecover && { label: 'Recover account', icon: LifeBuoy, onSelect: recover },
        mayExpel &&
          (status === MemberStatus.Revoked
            ? { label: 'Restore', icon: RotateCcw, onSelect: restore }
            : { label: 'Revoke', icon: Ban, onSelect: revoke }),
        mayExpel && { label: 'Remove', icon: Trash2, danger: true, onSelect: remove },
      ]}
    >
      {mayManage && status === MemberStatus.Accepted && userId && (
        <Button variant="primary" onClick={() => confirm(userId)}>
          Confirm
        </Button>
      )}
    </ListRow>
  );
}
