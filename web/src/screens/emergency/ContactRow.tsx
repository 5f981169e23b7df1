/** The grantor's side: someone whom this account trusts. */
import { Check, Pencil, Send, Trash2, UserRound } from 'lucide-react';
import { useAccount } from '../../account/context';
import { ContactStatus } from '../../api/constants';
import type { Contact, ContactSettingsRequest, InvitedContact } from '../../api/generated';
import { Badge } from '../../ui/Badge';
import { Button } from '../../ui/Button';
import { ListRow } from '../../ui/lists';
import { toast, toastOutcome } from '../../ui/toast';
import { askToConfirm } from '../../ui/use-dialog';
import { ConfirmPerson } from '../shared/ConfirmPerson';
import { InvitationLinks } from '../shared/LinksDialog';
import { ContactSettingsDialog } from './ContactSettingsDialog';
import { type ContactActions, STATUSES, describeSettings, isTakeover } from './contacts';

function showInvitation({ open }: ContactActions, email: string, { link }: InvitedContact) {
  if (link) open((close) => <InvitationLinks links={[{ label: `Link for ${email}`, link }]} onClose={close} />);
  else toast(`${email} is invited`);
}

export function inviteContact(actions: ContactActions) {
  const invite = async (settings: ContactSettingsRequest, email: string) =>
    showInvitation(actions, email, await actions.apply(actions.api.invite(email, settings)));
  actions.open((close) => <ContactSettingsDialog onSave={invite} onClose={close} />);
}

export function ContactRow({ contact, actions }: { contact: Contact; actions: ContactActions }) {
  const { keys } = useAccount();
  const { api, open, apply } = actions;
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
    askToConfirm(open, {
      title: `Give ${email} access now?`,
      consequence: isTakeover(contact)
        ? 'They will be able to set a new master password for your account, and lock you out of it.'
        : 'They will be able to read every personal item in your vault.',
      action: 'Approve',
      danger: true,
      onSubmit: () => apply(api.approve(id)),
    });
  const edit = () =>
    open((close) => (
      <ContactSettingsDialog contact={contact} onSave={(settings) => apply(api.update(id, settings))} onClose={close} />
    ));
  const reinvite = () =>
    toastOutcome(apply(api.reinvite(id)).then((invited) => showInvitation(actions, email, invited)));
  const remove = () =>
    askToConfirm(open, {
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
      detail={describeSettings(contact)}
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
