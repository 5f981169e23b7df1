import { expect, test } from 'vitest';
import { PolicyType, Role } from '../../api/constants';
import { describePolicies } from './policy-wording';

test('a policy that has no wording is still counted', () => {
  expect(describePolicies([20, PolicyType.NoSends, 22], Role.User)).toEqual([
    'You cannot create or edit Sends.',
    'It has 2 rules for the apps that this page cannot describe.',
  ]);
});

test('an admin is told which policies spare them', () => {
  const sentences = describePolicies([PolicyType.NoSends, PolicyType.MasterPassword], Role.Admin);
  expect(sentences.map((sentence) => sentence.includes('exempts you'))).toEqual([true, false]);
});
