import type { PasswordRules } from '../../api/generated';
import { describeRules, findUnmetRules } from '../../passwords/rules';
import { Notice } from '../../ui/feedback';
import { SecretField, TextField } from '../../ui/fields';
import { StrengthMeter } from './StrengthMeter';

const MIN_LENGTH = 12;

export function MasterPasswordField(props: {
  label?: string;
  value: string;
  autoFocus?: boolean;
  onChange(value: string): void;
}) {
  return <SecretField label="Master password" autoComplete="current-password" required {...props} />;
}

export interface NewPassword {
  password: string;
  repeated: string;
}

export const NO_PASSWORD: NewPassword = { password: '', repeated: '' };

export function acceptNewPassword({ password, repeated }: NewPassword): string {
  if (password.length < MIN_LENGTH) throw new Error(`The password needs at least ${MIN_LENGTH} characters.`);
  if (password !== repeated) throw new Error('The two passwords are not the same.');
  return password;
}

/** The same, for a master password, which organizations may have rules for. */
export async function acceptMasterPassword(typed: NewPassword, rules: PasswordRules): Promise<string> {
  const lacking = await findUnmetRules(acceptNewPassword(typed), rules);
  if (lacking) throw new Error(`The organization’s rules need the password to have ${lacking}.`);
  return typed.password;
}

export function RulesNotice({ rules }: { rules: PasswordRules }) {
  const requirements = describeRules(rules);
  return requirements && <Notice>An organization requires this password to have {requirements}.</Notice>;
}

export function acceptHint(hint: string, password: string): string | null {
  if (hint.toLowerCase().includes(password.toLowerCase())) throw new Error('The hint must not contain the password.');
  return hint.trim() || null;
}

export const HintField = (props: { value: string; onChange(value: string): void }) => (
  <TextField
    label="Hint (optional)"
    hint="Mailed to you if you forget the password. It is not encrypted."
    maxLength={50}
    {...props}
  />
);

export function NewPasswordFields({
  label,
  value,
  onChange,
}: {
  label: string;
  value: NewPassword;
  onChange(value: NewPassword): void;
}) {
  const hint = value.password ? (
    <StrengthMeter password={value.password} />
  ) : (
    `At least ${MIN_LENGTH} characters. A few random words work well.`
  );
  return (
    <>
      <SecretField
        label={label}
        hint={hint}
        autoComplete="new-password"
        required
        value={value.password}
        onChange={(password) => onChange({ ...value, password })}
      />
      <SecretField
        label={`Repeat ${label.toLowerCase()}`}
        autoComplete="new-password"
        required
        value={value.repeated}
        onChange={(repeated) => onChange({ ...value, repeated })}
      />
    </>
  );
}
