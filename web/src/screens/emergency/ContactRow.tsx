/** The grantor's side: someone whom this account trusts. */
import { Check, Pencil, Send, Trash2, UserRound } from 'lucide-react';
import { useAccount } from '../../account/context';
import { ContactStatus } from '../../api/constants';
import type { Contact, ContactSettingsRequest, InvitedContact } from '../../api/generated';
import { Badge } from '../../ui/Badge';
import { Button } from '../../ui/Button';
import { ListRow } from '../../ui/lists';
import { toast, toastOutcome } from '../../ui/toast';
import { ask } from '../../ui/use-dialog';
import { ConfirmPerson } from '../shared/ConfirmPerson';
import { InvitationLinks } from '../shared/LinksDialog';
import { TermsDialog } from './TermsDialog';
import { type Desk, STATUSES, describeTerms, isTakeover } from './contacts';

function announce({ open }: Desk, email: string, { link }: InvitedContact) {
  if (link) open((close) => <InvitationLinks links={[{ label: `Link for ${email}`, link }]} onClose={close} />);
  else toast(`${email} is invited`);
}

export function inviteContact(desk: Desk) {
  const invite = async (terms: ContactSettingsRequest, email: string) =>
    announce(desk, email, await desk.apply(desk.api.invite(email, terms)));
  desk.open((close) => <TermsDialog onSave={invite} onClose={close} />);
}

export function ContactRow({ contact, desk }: { contact: Contact; desk: Desk }) {
  const { keys } = useAccount();
  const { api, open, apply } = desk;
  const { id, email, status, granteeId } = contact;

  const confirm = (userId: string) =>
    open((close) => (
      <ConfirmPerson
        email={email}
        userId={userId}
        onConfirm={async (publicKey) => apply(api.confirm(id, await keys.userKey.sealFor(publicKey)))}
        onClose={close}
      >
        Confirming leaves your vault’s key with the server, encrypted for them, until access is granted.
      </ConfirmPerson>
    ));
  const approve = () =>
    ask(open, {
      title: `Give ${email} access now?`,
      consequence: isTakeover(contact)
        ? 'They will be able to set a new master password for your account, and lock you out of it.'
        : 'They will be able to read every personal item in your vault.',
      action: 'Approve',
      danger: true,
      onSubmit: () => apply(api.approve(id)),
    });
  const edit = () =>
    open((close) => <TermsDialog contact={contact} onSave={(terms) => apply(api.update(id, terms))} onClose={close} />);
  const reinvite = () => toastOutcome(apply(api.reinvite(id)).then((invited) => announce(desk, email, invited)));
  const remove = () =>
    ask(open, {
      title: `Remove ${email}?`,
      consequence: 'They will no longer be able to ask for access to your vault.',
      action: 'Remove',
      danger: true,
      onSubmit: () => apply(api.remove(id)),
    });

  return (
    <ListRow
      icon={UserRound}
      name={contact.name ?? email}
      detail={describeTerms(contact)}
      badge={<Badge tone={STATUSES[status].tone}>{STATUSES[status].label}</Badge>}
      menu={[
        status === ContactStatus.Requested && { label: 'Approve now', icon: Check, onSelect: approve },
        status === ContactStatus.Invited && { label: 'Invite again', icon: Send, onSelect: reinvite },
        { label: 'Change terms', icon: Pencil, onSelect: edit },
        { label: 'Remove', icon: Trash2, danger: true, onSelect: remove },
      ]}
    >
      {status === ContactStatus.Accepted && granteeId && (
        <Button variant="primary" onClick={() => confirm(granteeId)}>
          Confirm
        </Button>
      )}
      {status >= ContactStatus.Requested && (
        <Button variant="danger" onClick={() => toastOutcome(apply(api.reject(id)), `${email} has no access`)}>
          {status === ContactStatus.Requested ? 'Reject' : 'End access'}
        </Button>
      )}
    </ListRow>
  );
}
