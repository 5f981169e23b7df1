import { useEffect, useState } from 'react';
import type { Challenge } from '../../account/login';
import { getAssertion } from '../../account/webauthn';
import { TwoFactorProvider } from '../../api/constants';
import { withoutSpaces } from '../../lib/format';
import { Button } from '../../ui/Button';
import { Form, Submit } from '../../ui/Form';
import { Checkbox, TextField } from '../../ui/fields';
import { StandalonePage } from '../../ui/layout';
import { toastOutcome } from '../../ui/toast';
import { CodeField } from '../shared/CodeField';

/** The strongest first. */
const METHODS = [
  {
    provider: TwoFactorProvider.SecurityKey,
    offer: 'Use my security key',
    lead: 'Continue, then touch your security key.',
  },
  { provider: TwoFactorProvider.YubiKey, offer: 'Use my YubiKey', lead: 'Plug in your YubiKey and touch it.' },
  {
    provider: TwoFactorProvider.Authenticator,
    offer: 'Use my authenticator app',
    lead: 'Enter the six-digit code from your authenticator app.',
  },
  { provider: TwoFactorProvider.Mailbox, offer: 'Get a code by mail', lead: 'Enter the code that we have mailed to' },
];

const RECOVERY = {
  provider: TwoFactorProvider.RecoveryCode,
  offer: 'Use my recovery code',
  lead: 'Your recovery code logs you in and turns two-step login off.',
};

interface Props {
  challenge: Challenge;
  onBack(): void;
}

const Back = ({ onBack }: Pick<Props, 'onBack'>) => (
  <Button variant="quiet" onClick={onBack}>
    Back
  </Button>
);

const MailAgain = ({ challenge }: Pick<Props, 'challenge'>) => (
  <Button variant="quiet" onClick={() => toastOutcome(challenge.mailCode(), 'A new code is on its way')}>
    Mail the code again
  </Button>
);

function NewDevice({ challenge, onBack }: Props) {
  const [code, setCode] = useState('');
  return (
    <StandalonePage
      title="Is it you?"
      lead="This browser is new to your account. Enter the code that we have mailed to you."
      footer={
        <>
          <MailAgain challenge={challenge} />
          <Back onBack={onBack} />
        </>
      }
    >
      <Form
        onSubmit={() => challenge.answer({ newDeviceOtp: withoutSpaces(code) })}
        actions={<Submit>Continue</Submit>}
      >
        <CodeField value={code} onChange={setCode} />
      </Form>
    </StandalonePage>
  );
}

function Answer({ challenge, provider }: { challenge: Challenge; provider: number }) {
  const [code, setCode] = useState('');
  const [remember, setRemember] = useState(false);

  useEffect(() => {
    if (provider === TwoFactorProvider.Mailbox) toastOutcome(challenge.mailCode());
  }, [challenge, provider]);

  async function submit() {
    const options = provider === TwoFactorProvider.SecurityKey && challenge.offered?.[TwoFactorProvider.SecurityKey];
    const token = options ? JSON.stringify((await getAssertion(options)).deviceResponse) : withoutSpaces(code);
    await challenge.answer({ provider, token, remember });
  }

  const field = { required: true, autoFocus: true, value: code, onChange: setCode };
  return (
    <Form onSubmit={submit} actions={<Submit>Continue</Submit>}>
      {provider === TwoFactorProvider.RecoveryCode && <TextField label="Recovery code" {...field} />}
      {provider === TwoFactorProvider.YubiKey && (
        <TextField label="YubiKey" type="password" autoComplete="off" {...field} />
      )}
      {(provider === TwoFactorProvider.Authenticator || provider === TwoFactorProvider.Mailbox) && (
        <CodeField {...field} />
      )}
      {provider !== TwoFactorProvider.RecoveryCode && (
        <Checkbox label="Remember this browser" checked={remember} onChange={setRemember} />
      )}
    </Form>
  );
}

export default function SecondStep({ challenge, onBack }: Props) {
  const { offered } = challenge;
  const methods = [...METHODS.filter(({ provider }) => offered && provider in offered), RECOVERY];
  const [method, setMethod] = useState(methods[0] ?? RECOVERY);
  if (!offered) return <NewDevice challenge={challenge} onBack={onBack} />;

  const address = method.provider === TwoFactorProvider.Mailbox && offered[TwoFactorProvider.Mailbox]?.Email;
  const others = methods.filter((other) => other !== method);
  const footer = (
    <>
      {address && <MailAgain challenge={challenge} />}
      {others.map((other) => (
        <Button key={other.provider} variant="quiet" onClick={() => setMethod(other)}>
          {other.offer}
        </Button>
      ))}
      <Back onBack={onBack} />
    </>
  );
  return (
    <StandalonePage title="Two-step login" lead={address ? `${method.lead} ${address}.` : method.lead} footer={footer}>
      <Answer key={method.provider} challenge={challenge} provider={method.provider} />
    </StandalonePage>
  );
}
