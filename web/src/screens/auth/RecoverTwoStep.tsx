import { useState } from 'react';
import { Link } from 'wouter';
import { logIn } from '../../account/login';
import { TwoFactorProvider } from '../../api/constants';
import { withoutSpaces } from '../../lib/format';
import { navigate } from '../../lib/hash-location';
import { Form, Submit } from '../../ui/Form';
import { TextField } from '../../ui/fields';
import { StandalonePage } from '../../ui/layout';
import { MasterPasswordField } from '../shared/password-fields';
import { AddressField } from './AddressField';

export default function RecoverTwoStep() {
  const [email, setEmail] = useState('');
  const [password, setPassword] = useState('');
  const [code, setCode] = useState('');

  async function submit() {
    const challenge = await logIn(email, password, {
      provider: TwoFactorProvider.RecoveryCode,
      token: withoutSpaces(code),
    });
    if (challenge) throw new Error('That recovery code was not accepted.');
    navigate('/settings/security/two-factor', { replace: true });
  }

  return (
    <StandalonePage
      title="Lost your second step?"
      lead="Your recovery code logs you in and turns two-step login off, so that you can set it up again."
      footer={<Link href="/login">Back to log in</Link>}
    >
      <Form onSubmit={submit} actions={<Submit>Recover account</Submit>}>
        <AddressField autoFocus value={email} onChange={setEmail} />
        <MasterPasswordField value={password} onChange={setPassword} />
        <TextField label="Recovery code" required value={code} onChange={setCode} />
      </Form>
    </StandalonePage>
  );
}
