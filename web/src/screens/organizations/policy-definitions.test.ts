import { expect, test } from 'vitest';
import { choicesWith } from './policy-definitions';

test('a value that another app set is offered as itself', () => {
  const choices = [[null, 'Any'] as const, [3, 'Good'] as const];
  expect(choicesWith(choices, 3)).toEqual(choices);
  expect(choicesWith(choices, 2)).toEqual([...choices, [2, 'Level 2']]);
});
