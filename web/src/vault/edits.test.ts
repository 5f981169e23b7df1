import { expect, test } from 'vitest';
import { duplicateOf, finishEdit, rebase } from './edits';
import { type Fido2Credential, ItemType, emptyItem } from './model';

test('rebasing keeps both sides, and mine where they collide', () => {
  const base = { name: 'a', login: { username: 'a', password: 'a' } };
  const mine = { name: 'mine', login: { username: 'mine', password: 'a' } };
  const theirs = { name: 'theirs', login: { username: 'a', password: 'theirs' } };
  expect(rebase(base, mine, theirs)).toEqual({ name: 'mine', login: { username: 'mine', password: 'theirs' } });
});

test('a replaced password enters the history, and a kept one does not', async () => {
  const blank = emptyItem(ItemType.Login);
  const before = { ...blank, id: 'saved', login: { ...blank.login, password: 'old' } };
  const after = { ...before, login: { ...before.login, password: 'new' } };
  expect((await finishEdit(before, after)).passwordHistory).toMatchObject([{ password: 'old' }]);
  expect((await finishEdit(before, { ...before, name: 'Renamed' })).passwordHistory).toEqual([]);
});

test('a duplicate is a new item with the password and without the passkey', () => {
  const blank = emptyItem(ItemType.Login);
  const fido2Credentials = [{ credentialId: 'one' } as Fido2Credential];
  const original = {
    ...blank,
    id: 'saved',
    name: 'Site',
    login: { ...blank.login, password: 'kept', fido2Credentials },
  };
  const expected = { id: null, name: 'Site (copy)', login: { password: 'kept', fido2Credentials: [] } };
  expect(duplicateOf(original)).toMatchObject(expected);
  expect(original.login.fido2Credentials).toHaveLength(1);
});
