import { useState } from 'react';
import { logOut, unlock } from '../../account/auth';
import { Button } from '../../ui/Button';
import { Form, Submit } from '../../ui/Form';
import { StandalonePage } from '../../ui/layout';
import { MasterPasswordField } from '../shared/password-fields';

export function Unlock({ email }: { email: string }) {
  const [password, setPassword] = useState('');
  return (
    <StandalonePage
      title="Your vault is locked"
      lead={email}
      footer={
        <Button variant="quiet" onClick={() => logOut()}>
          Log out
        </Button>
      }
    >
      <Form onSubmit={() => unlock(password)} actions={<Submit>Unlock</Submit>}>
        <MasterPasswordField autoFocus value={password} onChange={setPassword} />
      </Form>
    </StandalonePage>
  );
}
