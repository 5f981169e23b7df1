import { Mail, MailPlus, RefreshCw, X } from 'lucide-react';
import { useState } from 'react';
import { useConsole } from '../../account/use-console';
import { useServerMail } from '../../account/use-mail';
import { formatDate } from '../../lib/format';
import { useLoad } from '../../lib/use-load';
import { Button } from '../../ui/Button';
import { FormDialog } from '../../ui/Dialog';
import { Await, EmptyState } from '../../ui/feedback';
import { TextField } from '../../ui/fields';
import { ListIntro, ListRow, LongList } from '../../ui/lists';
import { toastOutcome } from '../../ui/toast';
import { useDialog } from '../../ui/use-dialog';
import { LinksDialog } from '../shared/LinksDialog';

function InviteDialog({ onInvite, onClose }: { onInvite(email: string): Promise<void>; onClose(): void }) {
  const [email, setEmail] = useState('');
  return (
    <FormDialog title="Invite someone" action="Invite" onSubmit={() => onInvite(email.trim())} onClose={onClose}>
      <TextField label="Email address" inputMode="email" required value={email} onChange={setEmail} />
    </FormDialog>
  );
}

export function Invitations() {
  const api = useConsole();
  const hasMail = useServerMail();
  const invitations = useLoad(api.invitations);
  const [dialog, open] = useDialog();

  async function invite(Email: string) {
    const { Link, ExpiresAt } = await api.perform('InviteUser', { Email });
    invitations.reload();
    open((close) => (
      <LinksDialog title="Invitation ready" links={[{ label: 'Link', link: Link }]} onClose={close}>
        {hasMail ? `This link is on its way to ${Email}.` : `Send this link to ${Email}.`} It works once, until{' '}
        {formatDate(ExpiresAt)}. Copy it now, as it cannot be shown again.
      </LinksDialog>
    ));
  }

  const withdraw = (Email: string) =>
    toastOutcome(api.perform('WithdrawInvitation', { Email }).then(invitations.reload), 'Invitation withdrawn');
  const add = (
    <Button
      variant="primary"
      icon={MailPlus}
      onClick={() => open((close) => <InviteDialog onInvite={invite} onClose={close} />)}
    >
      Invite someone
    </Button>
  );

  return (
    <>
      <ListIntro action={add}>Each link lets one address create an account.</ListIntro>
      <Await load={invitations}>
        {(all) =>
          all.length === 0 ? (
            <EmptyState icon={Mail} title="No open invitations">
              An invitation stays here until it is used or expires.
            </EmptyState>
          ) : (
            <LongList
              of="invitations"
              entries={all.map(({ Email, ExpiresAt }) => ({ id: Email, name: Email, ExpiresAt }))}
            >
              {({ name, ExpiresAt }) => (
                <ListRow
                  key={name}
                  icon={Mail}
                  name={name}
                  detail={`Expires ${formatDate(ExpiresAt)}`}
                  menu={[
                    { label: 'Replace the link', icon: RefreshCw, onSelect: () => toastOutcome(invite(name)) },
                    { label: 'Withdraw', icon: X, danger: true, onSelect: () => withdraw(name) },
                  ]}
                />
              )}
            </LongList>
          )
        }
      </Await>
      {dialog}
    </>
  );
}
