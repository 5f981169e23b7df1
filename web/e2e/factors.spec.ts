import { expect } from '@playwright/test';
import { newYubiKey } from '../../tests/support/yubikey.mjs';
import { addFirstSecurityKey, plugInKey } from './support/authenticator';
import { CODE, testWithMail } from './support/mail';
import { newAccount } from './support/other-device';
import { test } from './support/sharing';
import { agree, phraseOn } from './support/steps';

const EMAIL = 'careful@example.com';

testWithMail('each factor is set up, and logs in', async ({ app, page, server, mailbox }) => {
  const [yubiKey, codes] = [newYubiKey(), 'codes@example.com'];
  await newAccount(server, EMAIL);
  await plugInKey(page);
  await app.open('/settings/security/two-factor');
  await app.logIn(EMAIL);

  await addFirstSecurityKey(app, 'Blue key');
  await app.submit({ 'Name of the new key': 'Again' }, 'Add key');
  await app.sees('That key has been added already.');
  await app.audit('security-keys');
  await agree(app, 'Done');

  await app.press('Set up YubiKeys');
  await app.confirm('Continue');
  const { aesKey, privateId } = yubiKey.secret;
  await app.submit({ 'Private ID': privateId, 'Secret key': aesKey, 'One-time password': yubiKey.press() }, 'Add key');
  await app.sees(yubiKey.publicId);
  await app.audit('yubikeys');
  await agree(app, 'Done');

  await app.press('Set up mailed codes');
  await app.confirm('Continue');
  await app.submit({ 'Address for codes': codes }, 'Mail a code');
  await app.submit({ Code: await mailbox.take(codes, CODE) }, 'Turn on');
  await app.sees('Turn off mailed codes');
  await app.audit('factors');

  const finishes = [
    () => app.audit('second-step-key').then(() => app.press('Continue')),
    () => app.press('Use my YubiKey').then(() => app.submit({ YubiKey: yubiKey.press() }, 'Continue')),
    () =>
      app
        .press('Get a code by mail')
        .then(async () => app.submit({ Code: await mailbox.take(codes, CODE) }, 'Continue')),
  ];
  for (const finish of finishes) {
    await app.press('Log out');
    await app.logIn(EMAIL);
    await app.sees('touch your security key');
    await finish();
    await app.sees('Manage security keys');
  }

  for (const [noun, name] of Object.entries({ 'security keys': 'Blue key', YubiKeys: yubiKey.publicId })) {
    await app.press(`Manage ${noun}`);
    await app.confirm('Continue');
    await app.press(`Remove ${name}`);
    await expect(page.getByRole('button', { name: `Remove ${name}` })).toBeHidden();
    await agree(app, 'Done');
    await app.sees(`Set up ${noun}`);
  }
});

test('a passkey logs in, unlocks if it can, and outlives a rotation', async ({ app, page, server }) => {
  const other = await newAccount(server, EMAIL);
  await other.send('POST', 'ciphers', { type: 2, name: await other.key.encryptText('A note') });
  const plain = await plugInKey(page, { hasPrf: false });
  await app.open('/settings/security/password');
  await app.logIn(EMAIL);
  async function add(name: string) {
    await app.press('Add a passkey');
    await app.fill({ Name: name });
    await app.confirm('Continue');
  }

  await add('Old key');
  await app.sees(/^Added /);
  await app.press('Log out');
  await app.press('Log in with a passkey');
  await app.sees('Your vault is locked');
  await app.confirm('Unlock');

  await plain.unplug();
  await plugInKey(page);
  await add('Laptop');
  await app.press('Use for unlocking');
  await app.sees(/^Unlocks$/);
  await app.audit('passkeys');
  await app.press('Rotate key');
  await app.confirm('Rotate');
  await app.sees('Your vault has a new key');
  await app.press('Log in with a passkey');
  await app.follow('All items');
  await app.sees('A note');

  await app.open('/settings/security/password');
  await app.choose('Actions for Laptop', 'Remove');
  await app.confirm('Remove');
  await expect(page.getByText('Laptop')).toHaveCount(0);
  await app.press('Log out');
  await app.press('Log in with a passkey');
  await app.sees('This passkey does not log in here');
});

test('one browser lets another in, or keeps it out', async ({ app, guest, server }) => {
  const other = await newAccount(server, EMAIL);
  await other.send('POST', 'ciphers', { type: 2, name: await other.key.encryptText('A note') });
  const ask = () => guest.submit({ 'Email address': EMAIL }, 'Log in with a device');
  await guest.open('/');
  await ask();
  await guest.sees('Only a device that has logged in to this account before can ask.');
  await guest.press('Back');
  await guest.logIn(EMAIL);
  await guest.press('Log out');
  await app.open('/');
  await app.logIn(EMAIL);

  await ask();
  await app.press('Deny');
  await guest.sees('The request was denied.');
  await guest.press('Back');
  await ask();
  await guest.sees('Waiting for approval');
  await guest.audit('by-device');
  await app.press('Review');
  expect(await phraseOn(app)).toBe(await phraseOn(guest));
  await app.audit('approve-device');
  await agree(app, 'Approve');
  await guest.sees('A note');
});

testWithMail.describe('where new devices are verified', () => {
  testWithMail.use({ settings: ({ mailbox }, provide) => provide({ ...mailbox.settings, verify_new_devices: 'on' }) });

  testWithMail('a new browser gives a mailed code', async ({ app, server, mailbox }) => {
    await newAccount(server, EMAIL);
    await app.open('/');
    await app.logIn(EMAIL);
    await app.sees('This browser is new');
    await app.audit('new-device');
    await app.submit({ Code: await mailbox.take(EMAIL, CODE) }, 'Continue');
    await app.sees('Nothing here yet');
  });
});
