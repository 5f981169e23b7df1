import { useState } from 'react';
import { logOut } from '../../account/auth';
import { useAccount, useProfile } from '../../account/context';
import { normalizeEmail } from '../../account/login';
import { useServerMail } from '../../account/use-mail';
import { ApiError } from '../../api/http';
import { withoutSpaces } from '../../lib/format';
import { browserStorage } from '../../lib/storage';
import { Badge } from '../../ui/Badge';
import { Button } from '../../ui/Button';
import { Dialog, DialogActions } from '../../ui/Dialog';
import { Form, Submit } from '../../ui/Form';
import { TextField } from '../../ui/fields';
import { Section } from '../../ui/layout';
import { toastOutcome } from '../../ui/toast';
import { CodeField } from '../shared/CodeField';
import { MasterPasswordField } from '../shared/password-fields';

function explain(error: unknown): never {
  const isWrongCode = error instanceof ApiError && error.reply.validationErrors?.token;
  throw isWrongCode ? new Error('That is not the code that was mailed, or it has expired.') : error;
}

function ChangeAddress({ hasMail, onClose }: { hasMail: boolean; onClose(): void }) {
  const account = useAccount();
  const [typed, setTyped] = useState('');
  const [password, setPassword] = useState('');
  /** Undefined until one has been mailed. */
  const [code, setCode] = useState<string>();
  const email = normalizeEmail(typed);
  const needsCode = hasMail && code === undefined;

  async function submit() {
    if (email === account.profile.get().email) throw new Error('That is your address already.');
    if (needsCode) {
      await account.api.beginAddressChange(await account.prove(password), email);
      setCode('');
      return;
    }
    await account.changeAddress(password, email, code ? withoutSpaces(code) : null).catch(explain);
    if (browserStorage.get('email')) browserStorage.set('email', email);
    logOut(`Your address is now ${email}. Log in with it and the same master password.`);
  }

  const actions = (
    <DialogActions>
      {code === undefined ? (
        <Button onClick={onClose}>Cancel</Button>
      ) : (
        <Button onClick={() => setCode(undefined)}>Back</Button>
      )}
      <Submit>{needsCode ? 'Mail me a code' : 'Change address'}</Submit>
    </DialogActions>
  );
  return (
    <Dialog title="Change your address" onClose={onClose}>
      <Form key={String(needsCode)} onSubmit={submit} actions={actions}>
        {code === undefined ? (
          <>
            <p className="muted">You will log in with the new address, and every device is logged out.</p>
            <TextField label="New email address" type="email" required value={typed} onChange={setTyped} />
            <MasterPasswordField value={password} onChange={setPassword} />
          </>
        ) : (
          <>
            <p className="muted value">Enter the six-digit code that is on its way to {email}.</p>
            <CodeField value={code} onChange={setCode} />
          </>
        )}
      </Form>
    </Dialog>
  );
}

export function AddressSection() {
  const { api } = useAccount();
  const { email, emailVerified } = useProfile();
  const hasMail = useServerMail();
  const [changing, setChanging] = useState(false);
  return (
    <Section title="Email address">
      <div className="row wrap">
        <span className="value">{email}</span>
        {hasMail && (emailVerified ? <Badge>Verified</Badge> : <Badge tone="warning">Not verified</Badge>)}
      </div>
      <div className="row wrap">
        {!emailVerified && (
          <Button variant="primary" onClick={() => toastOutcome(api.mailVerificationLink(), 'A link is on its way')}>
            Verify address
          </Button>
        )}
        <Button disabled={hasMail === undefined} onClick={() => setChanging(true)}>
          Change address
        </Button>
      </div>
      {changing && <ChangeAddress hasMail={hasMail === true} onClose={() => setChanging(false)} />}
    </Section>
  );
}
