import { useState } from 'react';
import { logOut } from '../../account/auth';
import { useAccount, useProfile } from '../../account/context';
import { useServerMail } from '../../account/use-mail';
import { usePasswordRules } from '../../organizations/policies';
import { CompactSubmit, Form } from '../../ui/Form';
import { VaultLoaded } from './VaultLoaded';
import {
  HintField,
  MasterPasswordField,
  NO_PASSWORD,
  NewPasswordFields,
  RulesNotice,
  acceptHint,
  acceptMasterPassword,
} from './password-fields';

export function ChangePasswordForm() {
  const account = useAccount();
  const isTemporary = useProfile().forcePasswordReset;
  const rules = usePasswordRules();
  const hasMail = useServerMail();
  const [current, setCurrent] = useState('');
  const [next, setNext] = useState(NO_PASSWORD);
  const [hint, setHint] = useState('');

  async function submit() {
    const password = await acceptMasterPassword(next, rules);
    if (isTemporary) await account.replaceTemporaryPassword(password, acceptHint(hint, password));
    else await account.changePassword(current, password, acceptHint(hint, password));
    logOut('Your master password is changed. Log in with the new one.');
  }

  // The rules come with the vault.
  return (
    <VaultLoaded>
      <Form onSubmit={submit} actions={<CompactSubmit>Change password</CompactSubmit>}>
        <RulesNotice rules={rules} />
        {!isTemporary && <MasterPasswordField label="Current password" value={current} onChange={setCurrent} />}
        <NewPasswordFields label="New password" value={next} onChange={setNext} />
        {hasMail && <HintField value={hint} onChange={setHint} />}
      </Form>
    </VaultLoaded>
  );
}
