/** What organizations demand of a master password. Only a client can check it. */
import type { LoginPasswordRules, PasswordRules } from '../api/generated';
import { StrengthEstimator } from './strength';

const CHARACTERS = [
  { rule: 'requireUpper', pattern: /[A-Z]/, name: 'a capital' },
  { rule: 'requireLower', pattern: /[a-z]/, name: 'a small letter' },
  { rule: 'requireNumbers', pattern: /\d/, name: 'a digit' },
  // The apps count no other symbol.
  { rule: 'requireSpecial', pattern: /[!@#$%^&*]/, name: 'one of !@#$%^&*' },
] as const;

const STRENGTHS = ['', 'weak', 'weak', 'good', 'strong'];

async function scoreOf(password: string): Promise<number> {
  const estimator = new StrengthEstimator();
  const [score = 0] = await estimator.score([password]).finally(() => estimator.close());
  return score;
}

function requirementsOf(rules: PasswordRules): { name: string; isMet(password: string): boolean | Promise<boolean> }[] {
  const { minLength, minComplexity } = rules;
  const length = minLength && {
    name: `at least ${minLength} characters`,
    isMet: (password: string) => password.length >= minLength,
  };
  const characters = CHARACTERS.filter(({ rule }) => rules[rule]).map(({ name, pattern }) => ({
    name,
    isMet: (password: string) => pattern.test(password),
  }));
  const strength = minComplexity && {
    name: `a strength of at least “${STRENGTHS[minComplexity] ?? 'strong'}”`,
    isMet: async (password: string) => (await scoreOf(password)) >= Math.min(minComplexity, 4),
  };
  return [length || [], characters, strength || []].flat();
}

const inWords = (names: string[]) => new Intl.ListFormat('en').format(names);

/** Empty if the rules ask for nothing. */
export const describeRules = (rules: PasswordRules): string => inWords(requirementsOf(rules).map(({ name }) => name));

/** What the password lacks, in words. Empty if it meets the rules. */
export async function findUnmetRules(password: string, rules: PasswordRules): Promise<string> {
  const lacking = [];
  for (const { name, isMet } of requirementsOf(rules)) if (!(await isMet(password))) lacking.push(name);
  return inWords(lacking);
}

/** A login's reply spells the rules with capitals. */
export const passwordRulesOf = (rules: LoginPasswordRules): PasswordRules => ({
  minComplexity: rules.MinComplexity,
  minLength: rules.MinLength,
  requireLower: rules.RequireLower,
  requireUpper: rules.RequireUpper,
  requireNumbers: rules.RequireNumbers,
  requireSpecial: rules.RequireSpecial,
  enforceOnLogin: rules.EnforceOnLogin,
});
