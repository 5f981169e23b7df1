/** An invitation's link, opened by someone who is not logged in. Once they are, the same address accepts it. */
import { type ReactNode, useCallback, useState } from 'react';
import { Link, useSearchParams } from 'wouter';
import { useLoad } from '../../lib/use-load';
import { passwordRulesIn } from '../../organizations/policies';
import { Button } from '../../ui/Button';
import { Await, Notice } from '../../ui/feedback';
import { StandalonePage } from '../../ui/layout';
import { LogIn } from '../auth/LogIn';
import { SignUpForm } from '../auth/SignUpForm';
import { SPENT_INVITATION, checkInvitation } from './invitations';
import { INCOMPLETE_LINK, type LinkParts, useLinkParts } from './link-parts';

interface SignUpOrLogInProps {
  email: string;
  /** What they are invited to, as a sentence. */
  purpose: string;
  hasAccount: boolean;
  /** The form that creates an account. */
  children: ReactNode;
}

function SignUpOrLogIn({ email, purpose, hasAccount, children }: SignUpOrLogInProps) {
  const [loggingIn, setLoggingIn] = useState(hasAccount);
  const footer = (
    <div>
      <Button variant="quiet" onClick={() => setLoggingIn(!loggingIn)}>
        {loggingIn ? 'I have no account yet' : 'I already have an account'}
      </Button>
    </div>
  );
  if (loggingIn) return <LogIn notice={`${purpose} Log in to accept.`} invited={{ email, footer }} />;
  return (
    <StandalonePage title="Create your account" lead={purpose} footer={footer}>
      {children}
    </StandalonePage>
  );
}

function MemberSignUp({ link }: { link: LinkParts<'organization'> }) {
  const invitation = useLoad(useCallback(() => checkInvitation(link), [link]));
  const signupProof = { orgInviteToken: link.token, organizationUserId: link.organizationUserId };
  return (
    <Await load={invitation}>
      {(policies) =>
        policies ? (
          <SignUpForm invitedEmail={link.email} signupProof={signupProof} rules={passwordRulesIn(policies)} />
        ) : (
          <Notice tone="warning">{SPENT_INVITATION}</Notice>
        )
      }
    </Await>
  );
}

export default function InvitationLanding() {
  const member = useLinkParts('organization');
  const contact = useLinkParts('emergency');
  const hasAccount = useSearchParams()[0].get('orgUserHasExistingUser') === 'true';

  if (member) {
    const purpose = `You are invited to join ${member.organizationName}.`;
    return (
      <SignUpOrLogIn key={member.token} email={member.email} purpose={purpose} hasAccount={hasAccount}>
        <MemberSignUp link={member} />
      </SignUpOrLogIn>
    );
  }
  if (contact) {
    const signupProof = { acceptEmergencyAccessInviteToken: contact.token, acceptEmergencyAccessId: contact.id };
    const purpose = `${contact.name} would like you to be their emergency contact.`;
    return (
      <SignUpOrLogIn key={contact.token} email={contact.email} purpose={purpose} hasAccount={false}>
        <SignUpForm invitedEmail={contact.email} signupProof={signupProof} />
      </SignUpOrLogIn>
    );
  }
  return (
    <StandalonePage title="Invitation" footer={<Link href="/login">Log in</Link>}>
      <Notice tone="warning">{INCOMPLETE_LINK}</Notice>
    </StandalonePage>
  );
}
