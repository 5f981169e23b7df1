/** The policies that can be set here, and their options. */
import { PolicyType } from '../../api/constants';
import type { Options } from '../../ui/fields';

export type PolicyOption = { name: string; label: string } & (
  { kind: 'flag' } | { kind: 'number'; min: number; max: number } | { kind: 'choice'; choices: Options<number | null> }
);

export interface PolicyDefinition {
  type: PolicyType;
  name: string;
  effect: string;
  /** Shown before it is turned on. */
  warning?: string;
  options?: PolicyOption[];
}

const flag = (name: string, label: string): PolicyOption => ({ kind: 'flag', name, label });
const number = (name: string, label: string, min: number, max: number): PolicyOption => ({
  kind: 'number',
  name,
  label,
  min,
  max,
});

const STRENGTHS: Options<number | null> = [
  [null, 'Any'],
  [3, 'Good'],
  [4, 'Strong'],
];

export const POLICY_DEFINITIONS: PolicyDefinition[] = [
  {
    type: PolicyType.TwoStepLogin,
    name: 'Require two-step login',
    effect: 'Members must have a second factor. Owners and admins are exempt.',
    warning: 'Members who have no second factor are revoked at once.',
  },
  {
    type: PolicyType.MasterPassword,
    name: 'Master password rules',
    effect: 'The apps hold each new master password to these rules.',
    options: [
      number('minLength', 'Minimum length', 12, 128),
      { kind: 'choice', name: 'minComplexity', label: 'Minimum strength', choices: STRENGTHS },
      flag('requireUpper', 'A capital'),
      flag('requireLower', 'A small letter'),
      flag('requireNumbers', 'A digit'),
      flag('requireSpecial', 'One of !@#$%^&*'),
      flag('enforceOnLogin', 'Make members replace a password that falls short when they next log in'),
    ],
  },
  {
    type: PolicyType.AccountRecovery,
    name: 'Account recovery',
    effect: 'Administrators can reset the master password of a member who has enrolled.',
    warning:
      'Whoever can recover an account can open all of it, personal items included. Recovering it revokes the member in their other organizations.',
    options: [flag('autoEnrollEnabled', 'Enroll new members as they join, and let nobody withdraw')],
  },
  {
    type: PolicyType.Generator,
    name: 'Generator rules',
    effect: 'The apps generate no password weaker than this.',
    options: [
      number('minLength', 'Minimum length', 8, 128),
      number('minNumberWords', 'Minimum words in a passphrase', 4, 20),
      flag('useUpper', 'Capitals'),
      flag('useLower', 'Small letters'),
      flag('useNumbers', 'Digits'),
      flag('useSpecial', 'Symbols'),
    ],
  },
  {
    type: PolicyType.SingleOrganization,
    name: 'Single organization',
    effect: 'Members may belong to no other organization. Owners and admins are exempt.',
    warning: 'Members who belong to another organization are revoked at once.',
  },
  {
    type: PolicyType.DataOwnership,
    name: 'No new personal items',
    effect: 'Members must save new items in an organization. Owners and admins are exempt.',
  },
  {
    type: PolicyType.NoSends,
    name: 'No Sends',
    effect: 'Members can neither create nor edit Sends. Owners and admins are exempt.',
  },
  {
    type: PolicyType.SendOptions,
    name: 'Send options',
    effect: 'Limits what members may choose for a Send. Owners and admins are exempt.',
    options: [flag('disableHideEmail', 'Always show the sender’s address')],
  },
  {
    type: PolicyType.NoPersonalExport,
    name: 'No personal export',
    effect: 'The apps do not offer to export a member’s own vault.',
  },
  {
    type: PolicyType.NoPinUnlock,
    name: 'No unlocking by PIN',
    effect: 'The apps do not offer a PIN in place of the master password.',
  },
];

/** Another app may have set a value that we do not offer. It must not be shown as one that we do. */
export function choicesWith(choices: Options<number | null>, current: number | null): Options<number | null> {
  return choices.some(([value]) => value === current) ? choices : [...choices, [current, `Level ${current}`]];
}
