/** What the two kinds of invitation have in common once their invitee is logged in. */
import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import { logOut } from '../../account/auth';
import { useProfile } from '../../account/context';
import { Button } from '../../ui/Button';
import { Form, Submit } from '../../ui/Form';
import { Notice } from '../../ui/feedback';
import { Page, Section } from '../../ui/layout';
import { OwnFingerprintPhrase } from '../shared/OwnFingerprintPhrase';
import { INCOMPLETE_LINK } from './link-parts';

export const IncompleteInvitation = () => (
  <Page title="Invitation">
    <Notice tone="warning">{INCOMPLETE_LINK}</Notice>
  </Page>
);

/** Shows `children` only to the account that the invitation is for. */
export function ForInvitee({ email, children }: { email: string; children: ReactNode }) {
  const own = useProfile().email;
  if (own === email) return children;
  return (
    <Section
      title="This is for another account"
      lead={`The invitation is for ${email}, and you are logged in as ${own}.`}
    >
      <div>
        <Button variant="primary" onClick={() => logOut()}>
          Switch account
        </Button>
      </div>
    </Section>
  );
}

interface AcceptInvitationProps {
  /** What accepting means. */
  explanation: string;
  /** Who has yet to confirm. */
  confirmer: string;
  onAccept(): Promise<unknown>;
  children?: ReactNode;
}

export function AcceptInvitation({ explanation, confirmer, onAccept, children }: AcceptInvitationProps) {
  const [accepted, setAccepted] = useState(false);
  if (accepted) {
    return (
      <Section
        title="You have accepted"
        lead={`${confirmer} must now confirm you, and may ask you to read them your fingerprint phrase:`}
      >
        <OwnFingerprintPhrase />
        <div>
          <Link className="button primary" href="/vault/all">
            Go to my vault
          </Link>
        </div>
      </Section>
    );
  }
  const actions = (
    <div className="row">
      <Submit>Accept invitation</Submit>
      <Link className="button" href="/vault/all">
        Not now
      </Link>
    </div>
  );
  return (
    <Section title="What this means" lead={explanation}>
      <Form onSubmit={() => onAccept().then(() => setAccepted(true))} actions={actions}>
        {children}
      </Form>
    </Section>
  );
}
