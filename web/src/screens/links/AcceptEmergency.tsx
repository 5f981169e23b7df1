import { useAccount } from '../../account/context';
import { emergencyApi } from '../../api/emergency';
import { Page } from '../../ui/layout';
import { AcceptInvitation, ForInvitee, IncompleteInvitation } from './AcceptInvitation';
import { useLinkParts } from './link-parts';

export default function AcceptEmergency() {
  const { client } = useAccount();
  const link = useLinkParts('emergency');
  if (!link) return <IncompleteInvitation />;
  return (
    <Page title={`Be an emergency contact for ${link.name}`}>
      <ForInvitee email={link.email}>
        <AcceptInvitation
          key={link.token}
          explanation="In an emergency you can ask for access to their vault, and you get it unless they refuse in time. They get no access to yours."
          confirmer={link.name}
          onAccept={() => emergencyApi(client).accept(link.id, link.token)}
        />
      </ForInvitee>
    </Page>
  );
}
