import { useState } from 'react';
import { signUp } from '../../account/login';
import { useServerMail } from '../../account/use-mail';
import type { PasswordRules, SignupProofRequest } from '../../api/generated';
import { Form, Submit } from '../../ui/Form';
import { Notice } from '../../ui/feedback';
import { TextField } from '../../ui/fields';
import {
  HintField,
  NO_PASSWORD,
  NewPasswordFields,
  RulesNotice,
  acceptHint,
  acceptMasterPassword,
} from '../shared/password-fields';
import { AddressField } from './AddressField';

interface Props {
  invitedEmail: string;
  signupProof: SignupProofRequest | undefined;
  rules?: PasswordRules;
  onDone?(): void;
}

export function SignUpForm({ invitedEmail, signupProof, rules = {}, onDone }: Props) {
  const hasMail = useServerMail();
  const [email, setEmail] = useState(invitedEmail);
  const [name, setName] = useState('');
  const [typed, setTyped] = useState(NO_PASSWORD);
  const [hint, setHint] = useState('');
  const isBound = Boolean(signupProof && invitedEmail);

  async function submit() {
    const password = await acceptMasterPassword(typed, rules);
    await signUp({ email, name, password, hint: acceptHint(hint, password), signupProof });
    onDone?.();
  }

  return (
    <Form onSubmit={submit} actions={<Submit>Create account</Submit>}>
      <AddressField readOnly={isBound} autoFocus={!isBound} value={email} onChange={setEmail} />
      <TextField label="Name (optional)" autoComplete="name" maxLength={50} value={name} onChange={setName} />
      <RulesNotice rules={rules} />
      <NewPasswordFields label="Master password" value={typed} onChange={setTyped} />
      {hasMail && <HintField value={hint} onChange={setHint} />}
      <Notice>
        Your master password never leaves this browser, so the server cannot reset it. Keep it somewhere safe.
      </Notice>
    </Form>
  );
}
