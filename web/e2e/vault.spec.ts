import { readFile } from 'node:fs/promises';
import { expect } from '@playwright/test';
import type { Cipher } from '../src/api/vault';
import { SymmetricKey } from '../src/crypto';
import { test } from './support/fixtures';
import { newAccount } from './support/other-device';

const SSH_PUBLIC_KEY = 'ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAABAgMEBQYHCAkKCwwNDg8QERITFBUWFxgZGhscHR4f';

const OTHER_KINDS: Record<string, Record<string, string>> = {
  Note: { Name: 'Door code', Notes: '<img src=x onerror=alert(1)>' },
  Card: { Name: 'Travel card', Brand: 'Visa', Number: '4111111111111111' },
  Identity: { Name: 'Work identity', Company: 'Example Ltd' },
  'SSH key': { Name: 'Deploy key', 'Private key': 'private', 'Public key': SSH_PUBLIC_KEY },
  'Bank account': { Name: 'Savings', Bank: 'Example Bank' },
  'Driver’s license': { Name: 'Car license', Class: 'B' },
  Passport: { Name: 'Old passport', 'Issuing country': 'Portugal' },
};

test('items of every type are saved, found, filed and deleted', async ({ app, page, server, context }) => {
  await context.grantPermissions(['clipboard-read', 'clipboard-write']);
  await newAccount(server, 'keeper@example.com');
  await app.open('/');
  await app.logIn('keeper@example.com');
  await app.press('New folder');
  await app.save({ Name: 'Household' });
  for (const [kind, values] of Object.entries(OTHER_KINDS)) {
    await app.choose('New', kind);
    await app.save(values);
  }

  await app.choose('New', 'Login');
  await app.choose('Add field', 'Hidden');
  await app.fill({
    Name: 'Café mail',
    Username: 'keeper',
    Password: 'password1',
    'Authenticator key': 'JBSWY3DPEHPK3PXP',
    Website: 'mail.example.com',
    'Field name': 'PIN',
    Value: '2468',
  });
  await app.audit('editor');
  await app.save();
  await app.sees(/^\d{3} \d{3}$/);
  await app.press('Copy password');
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe('password1');

  await page
    .locator('input[type=file]')
    .setInputFiles({ name: 'codes.txt', mimeType: 'text/plain', buffer: Buffer.from('one two') });
  const [download] = await Promise.all([page.waitForEvent('download'), app.press('Download codes.txt')]);
  expect(await readFile(await download.path(), 'utf8')).toBe('one two');
  await app.press('Favorite');
  await app.audit('item');

  await app.follow('Generator');
  await app.field('Made of').selectOption('Words');
  await app.sees(/^([a-z]+-){5,}[a-z]+$/);
  await app.audit('passphrase');
  await app.follow('Password health');
  await app.sees('Weak passwords');
  await app.audit('health');
  await app.follow('Café mail');
  await app.press('Edit');
  await app.press('Generate a password');
  await app.audit('generator');
  await app.press('Use this password');
  await app.field('Ask for my master password to open it').check();
  await app.save();
  await app.sees('This item is protected');
  await app.press('Show item');
  await app.confirm('Show');
  await app.sees('Password history');

  const items = page.getByRole('list', { name: 'Items' }).getByRole('link');
  await page.keyboard.press('/');
  await page.keyboard.type('door');
  await page.keyboard.press('Enter');
  await expect(items).toBeFocused();
  await app.sees('<img src=x');
  await app.fill({ Search: '' });
  await app.field('Select all').check();
  await app.press('Move to folder');
  await app.field('Folder').selectOption('Household');
  await app.press('Move');
  await app.follow('Household');
  await expect(items).toHaveCount(8);
  await app.field('Select Savings').check();
  await app.audit('list');
  await app.press('Archive');
  await expect(items).toHaveCount(7);
  await app.field('Select all').check();
  await app.press('Move to trash');
  await app.follow('Trash');
  await app.field('Select Door code').check();
  await app.press('Restore');
  await expect(items).toHaveCount(6);
  await app.field('Select all').check();
  await app.press('Delete forever');
  await app.press('Delete forever');
  await app.sees('Nothing here yet');
});

test('changes from another device arrive live, and cost no typing or unknown field', async ({ app, page, server }) => {
  const { send, key } = await newAccount(server, 'roamer@example.com');
  await app.open('/');
  await app.logIn('roamer@example.com');
  await app.sees('Nothing here yet');

  const itemKey = await SymmetricKey.generate();
  const login = { uris: [{ uri: await itemKey.encryptText('javascript:alert(1)') }], novelty: 1 };
  const content = { type: 1, key: await key.wrapKey(itemKey), name: await itemKey.encryptText('Router'), login };
  const { id } = await send<Cipher>('POST', 'ciphers', content);
  await send('POST', 'ciphers', { type: 2, secureNote: {}, name: await itemKey.encryptText('Under the wrong key') });
  await app.follow('Unreadable item');
  await app.sees('your other items are not affected');
  await app.audit('unreadable');
  await app.follow('Router');
  await app.sees('javascript:alert(1)');
  await expect(page.getByRole('article').getByRole('link')).toHaveCount(0);

  await app.press('Edit');
  await app.fill({ Username: 'typed here' });
  await send('PUT', `ciphers/${id}`, { ...content, notes: await itemKey.encryptText('written there') });
  await app.press('Save');
  await app.sees('changed on another device');
  await expect(app.field('Username')).toHaveValue('typed here');
  await app.audit('conflict');
  await app.save();

  const saved = await send<Cipher>('GET', `ciphers/${id}`);
  expect(saved).toMatchObject({ key: content.key, login: { novelty: 1 } });
  expect(await itemKey.decryptText(String(saved.login?.username))).toBe('typed here');
  expect(await itemKey.decryptText(String(saved.notes))).toBe('written there');
});
