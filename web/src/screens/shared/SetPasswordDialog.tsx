import { useState } from 'react';
import type { PasswordRules } from '../../api/generated';
import { FormDialog, type FormDialogProps } from '../../ui/Dialog';
import { Notice } from '../../ui/feedback';
import { NO_PASSWORD, NewPasswordFields, RulesNotice, acceptMasterPassword } from './password-fields';

type Props = Omit<FormDialogProps, 'onSubmit'> & { rules: PasswordRules; onPassword(password: string): unknown };

/** Gives someone else's account a new master password. `children` says what else that does. */
export function SetPasswordDialog({ rules, onPassword, children, ...dialog }: Props) {
  const [password, setPassword] = useState(NO_PASSWORD);
  return (
    <FormDialog {...dialog} danger onSubmit={async () => onPassword(await acceptMasterPassword(password, rules))}>
      <Notice tone="warning">{children}</Notice>
      <RulesNotice rules={rules} />
      <NewPasswordFields label="New password" value={password} onChange={setPassword} />
    </FormDialog>
  );
}
