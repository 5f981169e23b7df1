import { expect, test } from 'vitest';
import { PolicyType } from '../api/constants';
import type { Policy } from '../api/generated';
import type { PolicyData } from '../api/organizations';
import { findUnmetRules } from '../passwords/rules';
import { passwordRulesIn } from './policies';

const policy = (data: PolicyData | null, rest?: Partial<Policy>): Policy => ({
  id: 'policy',
  revisionDate: '2026-01-01T00:00:00.000Z',
  organizationId: '',
  type: PolicyType.MasterPassword,
  enabled: true,
  data,
  ...rest,
});

test('a password is held to the strictest of each rule, and told all that it lacks', async () => {
  const rules = passwordRulesIn([
    policy({ minLength: 16, requireUpper: true, requireNumbers: false }),
    policy({ minLength: 14, requireUpper: false, requireNumbers: true, minComplexity: null }),
    policy({ minLength: 30 }, { enabled: false }),
    policy({ minLength: 40 }, { type: PolicyType.Generator }),
    policy(null),
  ]);
  expect(await findUnmetRules('fifteen letters', rules)).toBe('at least 16 characters, a capital, and a digit');
  expect(await findUnmetRules('Sixteen letter5!', rules)).toBe('');
});
