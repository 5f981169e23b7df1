/** The page that a Send's link opens. It needs no account. */
import { useCallback, useState } from 'react';
import { normalizeEmail } from '../../account/login';
import { withoutSpaces } from '../../lib/format';
import { useLoad } from '../../lib/use-load';
import { type AccessStep, GONE, SendAccess, type SendContent } from '../../sends/access';
import { SendSecret } from '../../sends/secret';
import { Button } from '../../ui/Button';
import { Form, Submit } from '../../ui/Form';
import { Await } from '../../ui/feedback';
import { SecretField, TextField } from '../../ui/fields';
import { StandalonePage } from '../../ui/layout';
import { CodeField } from '../shared/CodeField';
import { SendContentView } from './SendContentView';

const TITLE = 'Someone has sent you something';

const LEADS = {
  // Opening takes a press, so that a mail scanner that follows the link does not use up a view.
  open: 'It is decrypted here in your browser. It may be set to open only once.',
  password: 'Enter the password that the sender gave you.',
  email: 'It is only for certain people. Enter your address to be mailed a code.',
  code: 'If the sender named that address, a six-digit code is on its way to it.',
};

function AccessForm({ access, first }: { access: SendAccess; first: AccessStep }) {
  const [step, setStep] = useState(first);
  const [password, setPassword] = useState('');
  const [email, setEmail] = useState('');
  const [code, setCode] = useState('');
  const [received, setReceived] = useState<SendContent>();
  if (received) return <SendContentView access={access} received={received} />;
  if (step === 'gone') return <StandalonePage title="This Send is not available" lead={GONE} />;

  const answers = {
    open: () => access.requestToken(),
    password: () => access.requestTokenByPassword(password),
    email: () => access.requestToken({ email: normalizeEmail(email) }),
    code: () => access.requestToken({ email: normalizeEmail(email), otp: withoutSpaces(code) }),
  };
  const submit = async () => {
    const next = await answers[step]();
    if (next === 'open') setReceived(await access.read());
    else if (next !== step) setStep(next);
    else throw new Error(step === 'code' ? 'That code is wrong or has expired.' : 'That is not the password.');
  };

  const back = step === 'code' && (
    <Button variant="quiet" onClick={() => setStep('email')}>
      Ask for a new code
    </Button>
  );
  return (
    <StandalonePage title={TITLE} lead={LEADS[step]} footer={back}>
      <Form key={step} onSubmit={submit} actions={<Submit>{step === 'email' ? 'Mail me a code' : 'Open'}</Submit>}>
        {step === 'password' && (
          <SecretField label="Password" required autoFocus value={password} onChange={setPassword} />
        )}
        {step === 'email' && (
          <TextField
            label="Email address"
            type="email"
            autoComplete="email"
            required
            autoFocus
            value={email}
            onChange={setEmail}
          />
        )}
        {step === 'code' && <CodeField value={code} onChange={setCode} />}
      </Form>
    </StandalonePage>
  );
}

async function startAccess(accessId: string, secretInLink: string) {
  const secret = await SendSecret.fromLink(secretInLink);
  const access = secret && new SendAccess(accessId, secret);
  return access && { access, first: await access.requestToken() };
}

export default function ReceiveSend({ accessId, secret }: { accessId: string; secret: string }) {
  const started = useLoad(useCallback(() => startAccess(accessId, secret), [accessId, secret]));
  if (started.status !== 'ready') {
    return (
      <StandalonePage title={TITLE}>
        <Await load={started}>{() => null}</Await>
      </StandalonePage>
    );
  }
  if (started.value) return <AccessForm {...started.value} />;
  return (
    <StandalonePage
      title="This link is incomplete"
      lead="The key at its end is missing or cut short. Copy the whole link and try again."
    />
  );
}
