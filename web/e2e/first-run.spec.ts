import { readFile } from 'node:fs/promises';
import { expect } from '@playwright/test';
import { OVER_HTTPS, test } from './support/fixtures';
import { newPassword } from './support/steps';

// As a newcomer starts it: its own authority, sign-up closed, and the built-in web vault.
test.use({ ...OVER_HTTPS, settings: { tls: 'auto', signups: 'invite', web_vault_dir: '' } });

test('the printed link leads to an operator’s account and a saved password', async ({ app, page, server }) => {
  const link = /https:\S+first-account\S+/.exec(server.greeting)?.[0] ?? '';
  await page.goto(link);
  await app.sees('It will be this server’s operator');
  await app.fill({ 'Email address': 'first@example.com', ...newPassword('Master password') });
  await app.audit('first-account');
  await app.press('Create account');

  const [download] = await Promise.all([page.waitForEvent('download'), app.follow('Download certificate')]);
  expect(await readFile(await download.path(), 'utf8')).toBe(await readFile(server.caFile, 'utf8'));
  await app.sees('This address works only on this computer');
  await page.getByText('How to install it').click();
  await app.audit('first-connect');
  await app.follow('Go to my vault');
  await app.press('Add a login');
  await app.save({ Name: 'My first login', Password: 'something secret' });

  await app.follow('Operator console');
  await app.sees('Turn on two-step login first');
  await app.audit('console-barred');
  await page.goto(link);
  await app.sees('already used');
  await app.audit('first-account-spent');
});
