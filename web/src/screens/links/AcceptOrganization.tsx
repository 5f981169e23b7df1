import { useCallback } from 'react';
import { Redirect } from 'wouter';
import type { Account } from '../../account/account';
import { useAccount, useProfile } from '../../account/context';
import type { FingerprintedKey } from '../../account/public-keys';
import { organizationApi } from '../../api/organizations';
import { useLoad } from '../../lib/use-load';
import { keyOfOrganization } from '../../organizations/keys';
import { enrollsAutomatically } from '../../organizations/policies';
import { Await, Notice } from '../../ui/feedback';
import { Page } from '../../ui/layout';
import { RecoveryWarning } from '../organizations/RecoveryWarning';
import { AcceptInvitation, ForInvitee, IncompleteInvitation } from './AcceptInvitation';
import { SPENT_INVITATION, checkInvitation, isRefusal } from './invitations';
import { type LinkParts, useLinkParts } from './link-parts';

type Invitation = LinkParts<'organization'>;

/** Nothing if the invitation is spent. `recoveryKey` is there if joining means enrolling in account recovery. */
async function loadInvitation(
  account: Account,
  link: Invitation,
): Promise<{ recoveryKey?: FingerprintedKey } | undefined> {
  const policies = await checkInvitation(link);
  try {
    // Signing up by the link has spent it, but has not enrolled the new member.
    const enrolls = policies
      ? enrollsAutomatically(policies)
      : (await organizationApi(account.client, link.organizationId).autoEnrollment()).resetPasswordEnabled;
    return enrolls ? { recoveryKey: await keyOfOrganization(account, link.organizationId) } : {};
  } catch (error) {
    if (!policies && isRefusal(error)) return undefined;
    throw error;
  }
}

function InvitationDetails({ link }: { link: Invitation }) {
  const account = useAccount();
  const invitation = useLoad(useCallback(() => loadInvitation(account, link), [account, link]));

  async function accept(recoveryKey: FingerprintedKey | undefined) {
    const sealed = recoveryKey ? await account.keys.userKey.sealFor(recoveryKey.publicKey) : null;
    await organizationApi(account.client, link.organizationId).accept(link.organizationUserId, link.token, sealed);
  }

  return (
    <Await load={invitation}>
      {(details) =>
        details ? (
          <AcceptInvitation
            explanation="You will get the items that the organization shares with you. Its policies will apply to your account, and its log will show your logins and your use of its items."
            confirmer="An administrator"
            onAccept={() => accept(details.recoveryKey)}
          >
            {details.recoveryKey && (
              <RecoveryWarning phrase={details.recoveryKey.phrase}>
                Joining enrolls you in account recovery.
              </RecoveryWarning>
            )}
          </AcceptInvitation>
        ) : (
          <Notice tone="warning">{SPENT_INVITATION}</Notice>
        )
      }
    </Await>
  );
}

export default function AcceptOrganization() {
  const link = useLinkParts('organization');
  const { email, organizations } = useProfile();
  if (!link) return <IncompleteInvitation />;
  if (email === link.email && organizations.some(({ id }) => id === link.organizationId)) {
    return <Redirect to={`/vault/${link.organizationId}`} replace />;
  }
  return (
    <Page title={`Join ${link.organizationName}`}>
      <ForInvitee email={link.email}>
        <InvitationDetails key={link.token} link={link} />
      </ForInvitee>
    </Page>
  );
}
