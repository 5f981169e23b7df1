import { Plus } from 'lucide-react';
import { useCallback, useMemo } from 'react';
import { useAccount } from '../../account/context';
import { emergencyApi } from '../../api/emergency';
import { useFreshLoad } from '../../lib/use-fresh-load';
import { Button } from '../../ui/Button';
import { Await } from '../../ui/feedback';
import { Section } from '../../ui/layout';
import { useDialog } from '../../ui/use-dialog';
import { ContactRow, inviteContact } from './ContactRow';
import { GrantorRow } from './GrantorRow';
import type { ContactActions } from './contacts';

export function EmergencyAccess() {
  const { client } = useAccount();
  const api = useMemo(() => emergencyApi(client), [client]);
  const people = useFreshLoad(useCallback(() => Promise.all([api.contacts(), api.grantors()]), [api]));
  const [dialog, open] = useDialog();
  const actions: ContactActions = { api, open, apply: (change) => change.finally(people.reload) };

  return (
    <>
      <Await load={people}>
        {([contacts, grantors]) => (
          <>
            <Section
              title="People you trust"
              lead="If something happens to you, a contact can ask for access to your vault. They get it unless you reject the request within the wait that you set."
            >
              <ul className="card rows listing">
                {contacts.map((contact) => (
                  <ContactRow key={contact.id} contact={contact} actions={actions} />
                ))}
              </ul>
              <div>
                <Button icon={Plus} onClick={() => inviteContact(actions)}>
                  Add a contact
                </Button>
              </div>
            </Section>
            <Section
              title="People who trust you"
              lead={grantors.length === 0 && 'Nobody has named you as their contact.'}
            >
              <ul className="card rows listing">
                {grantors.map((grantor) => (
                  <GrantorRow key={grantor.id} grantor={grantor} actions={actions} />
                ))}
              </ul>
            </Section>
          </>
        )}
      </Await>
      {dialog}
    </>
  );
}
