import { readFile, writeFile } from 'node:fs/promises';
import { expect } from '@playwright/test';
import type { Profile } from '../src/api/generated';
import type { List } from '../src/api/http';
import type { Cipher } from '../src/api/vault';
import { SymmetricKey, fromBase64, utf8 } from '../src/crypto';
import { OVER_HTTPS, test } from './support/fixtures';
import { officialCli } from './support/official-cli';
import { newAccount } from './support/other-device';

const EMAIL = 'careful@example.com';

test.use(OVER_HTTPS);

test('after a rotation the official client reads everything, and an emergency contact holds the new key', async ({
  app,
  server,
}) => {
  test.slow();
  const [owner, friend] = [await newAccount(server, EMAIL), await newAccount(server, 'friend@example.com')];
  const { key } = owner;
  const folder = await owner.send<{ id: string }>('POST', 'folders', { name: await key.encryptText('Work') });
  const note = async (name: string, under = key, more = {}) =>
    owner.send<Cipher>('POST', 'ciphers', { type: 2, name: await under.encryptText(name), ...more });
  const itemKey = await SymmetricKey.generate();
  const [old, keyed, trashed] = [
    await note('Old', key, { folderId: folder.id, favorite: true }),
    await note('Keyed', itemKey, { key: await key.wrapKey(itemKey) }),
    await note('Trashed'),
  ];
  await owner.send('PUT', `ciphers/${trashed.id}/delete`);
  await owner.attachAsIn2017(old.id, await key.encryptText('old.txt'), await key.encryptFile(utf8('from 2017')));
  // The item's own key does not cover such a file.
  await owner.attachAsIn2017(keyed.id, await itemKey.encryptText('odd.txt'), await key.encryptFile(utf8('keyless')));

  const { id: friendId, privateKey } = await friend.send<Profile>('GET', 'accounts/profile');
  const { publicKey } = await owner.send<{ publicKey: string }>('GET', `users/${friendId}/public-key`);
  const terms = { email: 'friend@example.com', type: 0, waitTimeDays: 1 };
  const contact = `emergency-access/${(await owner.send<{ id: string }>('POST', 'emergency-access/invite', terms)).id}`;
  await owner.send('POST', `${contact}/confirm`, { key: await key.sealFor(fromBase64(publicKey)) });
  await friend.send('POST', `${contact}/initiate`);
  await owner.send('POST', `${contact}/approve`);

  const cli = await officialCli(server, EMAIL);
  await writeFile(cli.path('new.txt'), 'from today');
  await cli.run('create', 'attachment', '--itemid', keyed.id, '--file', cli.path('new.txt'));
  await cli.run('send', '--name', 'Shared', 'a secret');
  const before = await cli.json('list', 'items');

  await app.open('/settings/security/password');
  await app.logIn(EMAIL);
  await app.press('Rotate key');
  await app.sees('will get the new key');
  await app.audit('rotate');
  await app.confirm('Rotate');
  await app.sees('Your vault has a new key');
  await expect(owner.send<List<Cipher>>('GET', 'ciphers')).rejects.toThrow('Log in again');

  const after = await officialCli(server, EMAIL);
  const essence = (items: Record<string, unknown>[]) =>
    items.map(({ id, name, folderId, favorite }) => ({ id, name, folderId, favorite }));
  expect(essence(await after.json('list', 'items'))).toEqual(essence(before));
  expect(await after.json('list', 'items', '--trash')).toMatchObject([{ name: 'Trashed' }]);
  expect(await after.json('get', 'folder', folder.id)).toMatchObject({ name: 'Work' });
  expect(await after.json('send', 'list')).toMatchObject([{ name: 'Shared', text: { text: 'a secret' } }]);
  for (const [{ id }, name, content] of [
    [old, 'old.txt', 'from 2017'],
    [keyed, 'odd.txt', 'keyless'],
    [keyed, 'new.txt', 'from today'],
  ] as const) {
    await after.run('get', 'attachment', name, '--itemid', id, '--output', after.path(name));
    expect(await readFile(after.path(name), 'utf8')).toBe(content);
  }

  const view = await friend.send<{ keyEncrypted: string; ciphers: Cipher[] }>('POST', `${contact}/view`);
  const rotated = await SymmetricKey.unseal(await friend.key.decrypt(privateKey ?? ''), view.keyEncrypted);
  const name = view.ciphers.find(({ id }) => id === old.id)?.name ?? '';
  expect(await rotated.decryptText(name)).toBe('Old');
  await expect(key.decryptText(name)).rejects.toThrow();
});
