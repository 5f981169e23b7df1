/** The contact's side: someone who trusts this account. */
import { Trash2, UserRound } from 'lucide-react';
import { Link } from 'wouter';
import { useAccount } from '../../account/context';
import { ContactStatus } from '../../api/constants';
import type { Contact } from '../../api/generated';
import { takeOver } from '../../emergency/access';
import { countOf } from '../../lib/format';
import { passwordRulesIn } from '../../organizations/policies';
import { Badge } from '../../ui/Badge';
import { Button } from '../../ui/Button';
import { ListRow } from '../../ui/lists';
import { toast, toastOutcome } from '../../ui/toast';
import { askToConfirm } from '../../ui/use-dialog';
import { SetPasswordDialog } from '../shared/SetPasswordDialog';
import { type ContactActions, STATUSES, describeSettings, isTakeover } from './contacts';

export function GrantorRow({ grantor, actions: { api, open, apply } }: { grantor: Contact; actions: ContactActions }) {
  const account = useAccount();
  const { id, email, status } = grantor;

  const request = () =>
    askToConfirm(open, {
      title: 'Ask for emergency access?',
      consequence: `You get it in ${countOf(grantor.waitTimeDays, 'day')} unless ${email} rejects the request, or sooner if they approve it.`,
      action: 'Request access',
      onSubmit: () => apply(api.request(id)),
    });
  const leave = () =>
    askToConfirm(open, {
      title: `Stop being a contact for ${email}?`,
      consequence: 'You will no longer be able to ask for access to their vault.',
      action: 'Stop',
      danger: true,
      onSubmit: () => apply(api.remove(id)),
    });

  async function setPassword(password: string) {
    await takeOver(account, id, password);
    toast(`You can now log in as ${email}`);
  }

  async function beginTakeover() {
    const rules = passwordRulesIn(await apply(api.policies(id)));
    open((close) => (
      <SetPasswordDialog
        title={`Take over ${email}`}
        action="Take over"
        rules={rules}
        onPassword={setPassword}
        onClose={close}
      >
        This logs them out everywhere, turns their two-step login off and takes them out of every organization that they
        do not own. It also ends any operator role, and anyone who has named them as an emergency contact must confirm
        them again.
      </SetPasswordDialog>
    ));
  }

  return (
    <ListRow
      icon={UserRound}
      name={grantor.name ?? email}
      detail={describeSettings(grantor)}
      badge={<Badge tone={STATUSES[status].tone}>{STATUSES[status].label}</Badge>}
      menu={[{ label: 'Stop being their contact', icon: Trash2, danger: true, onSelect: leave }]}
    >
      {status === ContactStatus.Confirmed && <Button onClick={request}>Request access</Button>}
      {status === ContactStatus.Approved &&
        (isTakeover(grantor) ? (
          <Button onClick={() => toastOutcome(beginTakeover())}>Take over</Button>
        ) : (
          <Link className="button" href={`/emergency/${id}`}>
            View vault
          </Link>
        ))}
    </ListRow>
  );
}
