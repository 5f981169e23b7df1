import { useCallback } from 'react';
import { Link, useSearchParams } from 'wouter';
import { isSignupTokenValid } from '../../api/identity';
import { navigate } from '../../lib/hash-location';
import { useLoad } from '../../lib/use-load';
import { Await, Notice } from '../../ui/feedback';
import { StandalonePage } from '../../ui/layout';
import { SignUpForm } from './SignUpForm';

/** The check wants an address, and this link admits any. */
const ANY_ADDRESS = 'operator@example.com';

/** Where the link that an empty server prints leads. */
export default function FirstAccount() {
  const token = useSearchParams()[0].get('token') ?? '';
  const isValid = useLoad(useCallback(() => isSignupTokenValid(ANY_ADDRESS, token), [token]));
  const isSpent = isValid.status === 'ready' && !isValid.value;

  return (
    <StandalonePage
      title="Welcome to Strongroom"
      lead={!isSpent && 'Create the first account. It will be this server’s operator.'}
      footer={isSpent && <Link href="/login">Log in</Link>}
    >
      <Await load={isValid}>
        {(valid) =>
          valid ? (
            <SignUpForm
              invitedEmail=""
              signupProof={{ emailVerificationToken: token }}
              onDone={() => navigate('/connect', { replace: true })}
            />
          ) : (
            <Notice tone="warning">
              This link has expired or was already used. While the server has no account, it prints a new one each time
              it starts.
            </Notice>
          )
        }
      </Await>
    </StandalonePage>
  );
}
