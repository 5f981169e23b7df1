/** An item's secrets: withheld from a member whose grant hides them, and reported to the organization when used. */
import { type ComponentProps, type ReactNode, createContext, use } from 'react';
import { useAccount } from '../../account/context';
import type { Cipher } from '../../api/vault';
import { SecretField, TextField } from '../../ui/fields';
import { ValueRow } from '../../ui/values';
import { Usage } from '../../vault/usage-log';

const WITHHELD = 'Hidden by your organization';

const EVENTS = {
  password: { shown: Usage.PasswordShown, copied: Usage.PasswordCopied },
  field: { shown: Usage.FieldShown, copied: Usage.FieldCopied },
  cardCode: { shown: Usage.CardCodeShown, copied: Usage.CardCodeCopied },
  cardNumber: { shown: Usage.CardNumberShown, copied: Usage.FieldCopied },
};
export type SecretKind = keyof typeof EVENTS;

/** The stored item whose secrets are drawn within. A new item has none. */
export const ItemSecretsContext = createContext<Cipher | undefined>(undefined);

export const useWithheld = () => use(ItemSecretsContext)?.viewPassword === false;

function useReport(kind: SecretKind) {
  const cipher = use(ItemSecretsContext);
  const { vault } = useAccount();
  return (how: 'shown' | 'copied') => cipher && vault.usage.record(EVENTS[kind][how], cipher);
}

export const WithheldRow = ({ label }: { label: string }) => (
  <ValueRow label={label}>
    <span className="muted">{WITHHELD}</span>
  </ValueRow>
);

export function SecretRow({ label, value, kind = 'field' }: { label: string; value: string; kind?: SecretKind }) {
  const report = useReport(kind);
  return useWithheld() ? <WithheldRow label={label} /> : <ValueRow label={label} value={value} secret onUse={report} />;
}

/** `children` is the control, where a one-line field will not do. */
export function SecretInput({
  kind = 'field',
  children,
  ...field
}: ComponentProps<typeof SecretField> & { kind?: SecretKind; children?: ReactNode }) {
  const report = useReport(kind);
  if (useWithheld()) return <TextField label={field.label} className={field.className} readOnly value={WITHHELD} />;
  return children ?? <SecretField {...field} onShow={() => report('shown')} />;
}
