import { Fingerprint, MonitorSmartphone } from 'lucide-react';
import { type ReactNode, lazy, useState } from 'react';
import { Link } from 'wouter';
import { type Challenge, logIn, normalizeEmail } from '../../account/login';
import { logInByPasskey } from '../../account/passkeys';
import { fetchConfig } from '../../api/identity';
import { browserStorage } from '../../lib/storage';
import { useLoad } from '../../lib/use-load';
import { Button } from '../../ui/Button';
import { Form, Submit } from '../../ui/Form';
import { Notice } from '../../ui/feedback';
import { Checkbox } from '../../ui/fields';
import { StandalonePage } from '../../ui/layout';
import { toast, toastOutcome } from '../../ui/toast';
import { MasterPasswordField } from '../shared/password-fields';
import { AddressField } from './AddressField';

const LogInByDevice = lazy(() => import('./LogInByDevice'));
const SecondStep = lazy(() => import('./SecondStep'));

interface Props {
  notice?: string;
  /** For one who comes by an invitation: their address, and what to offer in place of the open sign-up. */
  invited?: { email: string; footer: ReactNode };
}

export function LogIn({ notice, invited }: Props) {
  const [remembered] = useState(() => browserStorage.get('email'));
  const known = invited?.email ?? remembered;
  const [email, setEmail] = useState(known ?? '');
  const [remember, setRemember] = useState(remembered !== null);
  const [password, setPassword] = useState('');
  const [challenge, setChallenge] = useState<Challenge>();
  const [isAsking, setIsAsking] = useState(false);
  const config = useLoad(fetchConfig);

  async function submit() {
    browserStorage.set('email', remember ? normalizeEmail(email) : null);
    setChallenge(await logIn(email, password));
    setPassword('');
  }

  const askDevice = () => (email.trim() ? setIsAsking(true) : toast('Enter your email address first.'));

  if (isAsking) return <LogInByDevice email={normalizeEmail(email)} onBack={() => setIsAsking(false)} />;
  if (challenge) return <SecondStep challenge={challenge} onBack={() => setChallenge(undefined)} />;

  const signupsOpen = config.status === 'ready' && !config.value.settings.disableUserRegistration;
  return (
    <StandalonePage
      title="Log in"
      footer={
        <>
          {invited?.footer ??
            (signupsOpen && (
              <p>
                New here? <Link href="/signup">Create an account</Link>
              </p>
            ))}
          <Link href="/hint">Forgot your master password?</Link>
        </>
      }
    >
      {notice && <Notice>{notice}</Notice>}
      <Form onSubmit={submit} actions={<Submit>Log in</Submit>}>
        <AddressField autoFocus={!known} value={email} onChange={setEmail} />
        <MasterPasswordField autoFocus={Boolean(known)} value={password} onChange={setPassword} />
        <Checkbox label="Remember my address" checked={remember} onChange={setRemember} />
      </Form>
      <div className="stack tight">
        <Button icon={Fingerprint} onClick={() => toastOutcome(logInByPasskey())}>
          Log in with a passkey
        </Button>
        <Button icon={MonitorSmartphone} onClick={askDevice}>
          Log in with a device
        </Button>
      </div>
    </StandalonePage>
  );
}
