/** What organizations' policies ask of this account. */
import { useProfile, useVaultState } from '../account/context';
import { PolicyType } from '../api/constants';
import type { Membership, PasswordRules, Policy } from '../api/generated';
import { isOwnerOrAdmin } from './rights';

/** The options of every policy of one type, taking the strictest of each: the higher number, or a flag that is set. */
export function strictest<Options extends object>(policies: Policy[], type: PolicyType): Partial<Options> {
  const merged: Record<string, number | boolean> = {};
  for (const { data } of policies.filter((policy) => policy.enabled && policy.type === type)) {
    for (const [name, value] of Object.entries(data ?? {})) {
      if (value === true) merged[name] = true;
      if (typeof value === 'number') merged[name] = Math.max(value, Number(merged[name] ?? 0));
    }
  }
  return merged as Partial<Options>;
}

export const passwordRulesIn = (policies: Policy[]) => strictest<PasswordRules>(policies, PolicyType.MasterPassword);

export const enrollsAutomatically = (policies: Policy[]) =>
  strictest<{ autoEnrollEnabled: boolean }>(policies, PolicyType.AccountRecovery).autoEnrollEnabled === true;

export const policiesOf = ({ id }: Membership, policies: Policy[]) =>
  policies.filter(({ organizationId }) => organizationId === id);

export const usePasswordRules = () => passwordRulesIn(useVaultState().policies);

/** What this account may not do. These policies spare an organization's owners and admins, but for the export. */
export function useRestrictions() {
  const { policies } = useVaultState();
  const binding = useProfile().organizations.flatMap((own) => (isOwnerOrAdmin(own) ? [] : policiesOf(own, policies)));
  const isBound = (type: PolicyType) => binding.some((policy) => policy.type === type);
  return {
    personalItems: isBound(PolicyType.DataOwnership),
    secondOrganization: isBound(PolicyType.SingleOrganization),
    sends: isBound(PolicyType.NoSends),
    hiddenSender: strictest<{ disableHideEmail: boolean }>(binding, PolicyType.SendOptions).disableHideEmail === true,
    personalExport: policies.some(({ type }) => type === PolicyType.NoPersonalExport),
  };
}
