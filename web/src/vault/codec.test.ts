import { expect, test } from 'vitest';
import { KeyStore } from '../account/key-store';
import type { Profile } from '../api/generated';
import type { Cipher, CipherContent } from '../api/vault';
import { SymmetricKey, generateKeyPair, randomBytes, rsaEncrypt } from '../crypto';
import { decryptItem, encryptItem } from './codec';
import { asNewItem } from './edits';
import { toEntry } from './entry';
import { type ItemOf, ItemType, emptyItem } from './model';

const keys = new KeyStore(await SymmetricKey.generate());
const itemKey = await SymmetricKey.generate();
const address = await itemKey.encryptText('https://example.com');

const STORED = {
  type: ItemType.Login,
  organizationId: null,
  key: await keys.userKey.wrapKey(itemKey),
  name: await itemKey.encryptText('Mail'),
  novelty: 'top',
  login: { uri: address, uris: [{ uri: address, uriChecksum: 'theirs', novelty: 'deep' }], autofillOnPageLoad: true },
} as unknown as Cipher;

const openStored = async () => (await decryptItem(STORED, keys)) as ItemOf<typeof ItemType.Login>;

test.each(Object.values(ItemType))('an item of type %i survives a round trip', async (type) => {
  const item = {
    ...emptyItem(type),
    name: 'Näme',
    fields: [{ type: 1, name: 'a', value: 'b', linkedId: null } as const],
  };
  expect(await decryptItem((await encryptItem(item, keys)) as Cipher, keys)).toMatchObject(item);
});

test('an edit keeps the item key, unknown fields and checksums', async () => {
  const item = await openStored();
  const saved = await encryptItem({ ...item, login: { ...item.login, username: 'new' } }, keys);
  expect(saved).toMatchObject({
    key: STORED.key,
    novelty: 'top',
    login: { uris: STORED.login?.uris, autofillOnPageLoad: true },
  });
  expect(saved.login).not.toHaveProperty('uri');
});

test('a changed address gets a new checksum', async () => {
  const item = await openStored();
  const uris = item.login.uris.map((entry) => ({ ...entry, uri: 'abc' }));
  const { login } = await encryptItem({ ...item, login: { ...item.login, uris } }, keys);
  const [saved] = (login as { uris: CipherContent[] }).uris;
  expect(await itemKey.decryptText(String(saved?.uriChecksum))).toBe('ungWv48Bz+pBQUDeXa4iI7ADYaOWF3qctBD/YfIAFa0=');
});

test('a duplicate carries nothing encrypted under the original key', async () => {
  const saved = await encryptItem(asNewItem(await openStored()), keys);
  expect(saved).not.toHaveProperty('key');
  expect(await keys.userKey.decryptText(String(saved.name))).toBe('Mail');
});

test("an organization's items open with its key, and those of an unknown one are marked", async () => {
  const secret = randomBytes(64);
  const pair = await generateKeyPair();
  const organizations = [{ id: 'ours', key: await rsaEncrypt(pair.publicKey, secret) }];
  await keys.loadOrganizations({ organizations, privateKey: await keys.userKey.encrypt(pair.privateKey) } as Profile);

  const name = await (await SymmetricKey.fromBytes(secret)).encryptText('Shared');
  const cipher = { ...STORED, key: null, login: null, name };
  expect(await toEntry({ ...cipher, organizationId: 'ours' }, keys)).toMatchObject({ readable: true, name: 'Shared' });
  expect(await toEntry({ ...cipher, organizationId: 'other' }, keys)).toMatchObject({ readable: false });
});
