/** What a policy means for the member whom it would bind. */
import { PolicyType, Role } from '../../api/constants';
import { countOf } from '../../lib/format';

const EFFECTS: Record<PolicyType, string> & Partial<Record<number, string>> = {
  [PolicyType.TwoStepLogin]: 'You must use two-step login.',
  [PolicyType.MasterPassword]: 'Your master password must meet its rules.',
  [PolicyType.Generator]: 'The passwords that you generate must meet its rules.',
  [PolicyType.SingleOrganization]: 'You may belong to no other organization.',
  [PolicyType.DataOwnership]: 'You cannot save new items in your personal vault.',
  [PolicyType.NoSends]: 'You cannot create or edit Sends.',
  [PolicyType.SendOptions]: 'It may stop you from hiding your address on a Send.',
  [PolicyType.AccountRecovery]:
    'If you also enroll in account recovery, it can reset your master password and open your whole vault.',
  [PolicyType.NoPersonalExport]: 'You cannot export your personal vault.',
  [PolicyType.NoPinUnlock]: 'You cannot unlock the apps with a PIN.',
  // Only other clients set these.
  9: 'It limits how long the apps stay unlocked.',
  11: 'The browser extension fills in logins as a page loads.',
  15: 'The apps may hide some types of item, such as cards.',
  16: 'It chooses how the apps match logins to websites.',
};

const SPARING_ADMINS: number[] = [
  PolicyType.TwoStepLogin,
  PolicyType.SingleOrganization,
  PolicyType.DataOwnership,
  PolicyType.NoSends,
  PolicyType.SendOptions,
];

/** One sentence for each that is known, and one for all the rest. */
export function describePolicies(types: number[], role: Role): string[] {
  const isAdmin = role === Role.Owner || role === Role.Admin;
  const known = types.flatMap((type) => {
    const effect = EFFECTS[type];
    if (!effect) return [];
    return isAdmin && SPARING_ADMINS.includes(type)
      ? `${effect} Your role exempts you, for as long as you have it.`
      : effect;
  });
  const others = types.length - known.length;
  return others > 0
    ? [...known, `It has ${countOf(others, 'rule')} for the apps that this page cannot describe.`]
    : known;
}
