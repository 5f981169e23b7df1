import { useState } from 'react';
import { useAccount, useProfile } from '../../../account/context';
import { useServerMail } from '../../../account/use-mail';
import { TwoFactorProvider } from '../../../api/constants';
import { factorsApi } from '../../../api/factors';
import type { PasswordProof } from '../../../api/generated';
import { withoutSpaces } from '../../../lib/format';
import { FormDialog } from '../../../ui/Dialog';
import { TextField } from '../../../ui/fields';
import { useDialog } from '../../../ui/use-dialog';
import { CodeField } from '../../shared/CodeField';
import { type FactorProps, SwitchedFactor } from './factor';

function AskAddress({ onAddress, onClose }: { onAddress(email: string): Promise<void>; onClose(): void }) {
  const [email, setEmail] = useState(useProfile().email);
  return (
    <FormDialog title="Get codes by mail" action="Mail a code" onSubmit={() => onAddress(email)} onClose={onClose}>
      <p className="muted">Choose a mailbox that you can open without your vault.</p>
      <TextField label="Address for codes" inputMode="email" required value={email} onChange={setEmail} />
    </FormDialog>
  );
}

function AskCode({ email, onCode, onClose }: { email: string; onCode(code: string): Promise<void>; onClose(): void }) {
  const [code, setCode] = useState('');
  return (
    <FormDialog title="Check your mail" action="Turn on" onSubmit={() => onCode(withoutSpaces(code))} onClose={onClose}>
      <p className="muted">Enter the code that we have mailed to {email}.</p>
      <CodeField value={code} onChange={setCode} />
    </FormDialog>
  );
}

export function Mailbox(factor: FactorProps) {
  const api = factorsApi(useAccount().client);
  const [dialog, open] = useDialog();
  if (!useServerMail() && !factor.isOn) return null;

  async function mailCode(proof: PasswordProof, email: string) {
    await api.mailSetupCode(proof, email);
    const turnOn = (code: string) => api.enableMailbox(proof, email, code).then(() => factor.onChanged(proof));
    open((close) => <AskCode email={email} onCode={turnOn} onClose={close} />);
  }

  return (
    <SwitchedFactor
      {...factor}
      provider={TwoFactorProvider.Mailbox}
      title="Code by mail"
      noun="mailed codes"
      lead="A code is mailed to you each time that you log in."
      onSetUp={(proof) => open((close) => <AskAddress onAddress={(email) => mailCode(proof, email)} onClose={close} />)}
    >
      {dialog}
    </SwitchedFactor>
  );
}
