import { useCallback } from 'react';
import { Link, useSearchParams } from 'wouter';
import { fetchConfig, isSignupTokenValid } from '../../api/identity';
import { mailSignUpLink } from '../../api/mailbox';
import { navigate } from '../../lib/hash-location';
import { useLoad } from '../../lib/use-load';
import { Await, Notice } from '../../ui/feedback';
import { StandalonePage } from '../../ui/layout';
import { MailRequest } from './MailRequest';
import { SignUpForm } from './SignUpForm';

/** How this visitor can sign up, found out before they have typed anything. */
async function findSignUpMethod(email: string, invitation: string | null) {
  if (!invitation) {
    const { settings } = await fetchConfig();
    if (settings.disableUserRegistration) return 'closed';
    return settings.sendsMail ? 'byMail' : 'form';
  }
  return (await isSignupTokenValid(email, invitation)) ? 'form' : 'expired';
}

export default function SignUp() {
  const [query] = useSearchParams();
  const email = query.get('email') ?? '';
  const invitation = query.get('token');
  const signUpMethod = useLoad(useCallback(() => findSignUpMethod(email, invitation), [email, invitation]));

  const screens = {
    closed: <Notice tone="warning">Accounts on this server are by invitation. Ask its operator for a link.</Notice>,
    expired: <Notice tone="warning">This link has expired or was already used. Ask for a new one.</Notice>,
    byMail: (
      <MailRequest action="Continue" send={mailSignUpLink}>
        {(address) => `A link is on its way to ${address}. Open it within two hours to choose your master password.`}
      </MailRequest>
    ),
    form: (
      <SignUpForm
        key={invitation}
        invitedEmail={email}
        signupProof={invitation ? { emailVerificationToken: invitation } : undefined}
        onDone={() => navigate('/connect', { replace: true })}
      />
    ),
  };
  return (
    <StandalonePage
      title="Create your account"
      footer={
        <p>
          Already have one? <Link href="/login">Log in</Link>
        </p>
      }
    >
      <Await load={signUpMethod}>{(method) => screens[method]}</Await>
    </StandalonePage>
  );
}
