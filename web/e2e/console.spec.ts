import { expect } from '@playwright/test';
import type { Authenticator } from '../src/api/generated';
import { DEFAULT_PBKDF2, MasterKey } from '../src/crypto';
import { parseTotp, totpCode } from '../src/vault/totp';
import type { App } from './support/fixtures';
import { PASSWORD, newAccount } from './support/other-device';
import type { Server } from './support/server';
import { type Device, newOrganization, test } from './support/sharing';
import { agree, dialogOf, newPassword, rowOf, takeLink } from './support/steps';

const OPERATOR = 'operator@example.com';
const MEMBER = 'member@example.com';
const MARKUP = '<img src=x onerror=alert(1)>';

test.use({ settings: { signups: 'invite' } });

/** Returns the code for the next login, since one works only once. */
async function enableAuthenticator({ send }: Device, email: string) {
  const proof = { masterPasswordHash: (await MasterKey.derive(PASSWORD, email, DEFAULT_PBKDF2)).loginHash };
  const { key } = await send<Authenticator>('POST', 'two-factor/get-authenticator', proof);
  const totp = parseTotp(key);
  if (!totp) throw new Error('The key is not Base32.');
  await send('PUT', 'two-factor/authenticator', { ...proof, key, token: await totpCode(totp, Date.now() / 1000) });
  return () => totpCode(totp, Date.now() / 1000 + 30);
}

async function openConsole(app: App, server: Server) {
  const nextCode = await enableAuthenticator(await newAccount(server, OPERATOR), OPERATOR);
  server.command(['account', 'promote', OPERATOR]);
  await app.open('/');
  await app.logIn(OPERATOR);
  await app.field('Code').waitFor();
  await app.submit({ Code: await nextCode() }, 'Continue');
  await app.follow('Operator console');
}

const tab = (app: App, name: string) =>
  app.page.getByRole('navigation', { name: 'Console' }).getByRole('link', { name }).click();

test('an account without the role is not offered the console, nor let in', async ({ app, page, server }) => {
  await newAccount(server, MEMBER);
  await app.open('/console/accounts');
  await app.logIn(MEMBER);
  await app.sees('For operators only');
  await expect(page.getByRole('link', { name: 'Operator console' })).toHaveCount(0);
});

test('an operator invites someone, who signs up and is later disabled', async ({ app, guest, server }) => {
  await openConsole(app, server);
  await tab(app, 'Invitations');
  await app.sees('No open invitations');
  await app.press('Invite someone');
  await app.submit({ 'Email address': OPERATOR }, 'Invite');
  await app.sees('already has an account');
  await app.submit({ 'Email address': 'mistake@example.com' }, 'Invite');
  const withdrawn = await takeLink(app);
  await app.press('Invite someone');
  await app.submit({ 'Email address': MEMBER }, 'Invite');
  await app.sees('Invitation ready');
  await app.audit('console-invited');
  const link = await takeLink(app);
  await app.audit('console-invitations');
  await app.choose('Actions for mistake@example.com', 'Withdraw');
  await expect(rowOf(app, 'mistake@example.com')).toHaveCount(0);

  await guest.page.goto(withdrawn);
  await guest.sees('already used');
  await guest.page.goto(link);
  await guest.submit({ 'Name (optional)': MARKUP, ...newPassword('Master password') }, 'Create account');
  await guest.sees('Connect your apps');

  await tab(app, 'Accounts');
  await expect(rowOf(app, MEMBER)).toContainText(MARKUP);
  await app.choose(`Actions for ${MEMBER}`, 'Disable');
  await agree(app, 'Disable');
  await guest.sees('You were logged out');
  await expect(rowOf(app, MEMBER)).toContainText('Disabled');
  await app.choose(`Actions for ${MEMBER}`, 'Enable');
  await app.sees('Account enabled');
  await guest.logIn(MEMBER);
  await guest.sees('Connect your apps');

  await tab(app, 'Audit log');
  await expect(rowOf(app, `Account disabled: ${MEMBER}`)).toContainText(`${OPERATOR} · 127.0.0.1`);
  await expect(rowOf(app, 'Accounts listed')).toHaveCount(0);
  await app.audit('console-audit-log');
  await app.field('Show look-ups').check();
  await app.sees('Accounts listed');
});

test('an operator manages an account and an organization, and deletes both', async ({ app, server }) => {
  const member = await newAccount(server, MEMBER);
  await newOrganization(member, 'Household');
  await enableAuthenticator(member, MEMBER);
  await openConsole(app, server);
  await tab(app, 'Accounts');
  const act = (action: string) => app.choose(`Actions for ${MEMBER}`, action);

  await act('Storage limit');
  await app.audit('console-quota');
  await app.save({ 'Limit in MiB': '1536' });
  await expect(rowOf(app, MEMBER)).toContainText('0 B of 1.5 GiB in files');
  await act('Make operator');
  await agree(app, 'Make operator');
  await expect(rowOf(app, MEMBER)).toContainText('Operator');
  await app.press(`Actions for ${MEMBER}`);
  await app.audit('console-accounts');
  await app.page.keyboard.press('Escape');
  for (const action of ['Remove operator role', 'Log out everywhere', 'Remove two-step login']) {
    await act(action);
    await agree(app, action);
  }
  await expect(rowOf(app, MEMBER)).not.toContainText(/Operator|Two-step/);
  await expect(member.send('GET', 'sync')).rejects.toThrow('session has ended');

  await act('Delete');
  await app.submit({ 'Type its name to confirm': MEMBER }, 'Delete forever');
  await expect(dialogOf(app).getByRole('alert')).toContainText('owner');
  await app.audit('console-delete');
  await agree(app, 'Cancel');

  await tab(app, 'Organizations');
  await expect(rowOf(app, 'Household')).toContainText('1 member · 1 collection · 0 items');
  await app.audit('console-organizations');
  await app.choose('Actions for Household', 'Show members');
  await expect(dialogOf(app)).toContainText(MEMBER);
  await agree(app, 'Done');
  await app.choose('Actions for Household', 'Delete');
  await app.submit({ 'Type its name to confirm': 'House' }, 'Delete forever');
  await app.sees('Type “Household” to delete it.');
  await app.submit({ 'Type its name to confirm': 'household' }, 'Delete forever');
  await app.sees('No organizations');

  await tab(app, 'Accounts');
  await act('Delete');
  await app.submit({ 'Type its name to confirm': MEMBER }, 'Delete forever');
  await app.sees('Account deleted');
  expect(JSON.parse(server.command(['account', 'list', '--json']))).toMatchObject([{ Email: OPERATOR }]);
});

test('an operator follows the doctor’s advice, and makes and revokes an API key', async ({ app, server }) => {
  await openConsole(app, server);
  await app.sees('No backup has been made.');
  await app.audit('console-overview');
  await tab(app, 'Backups');
  await app.sees('No backups in this folder');
  await app.press('Back up now');
  await app.sees('made and verified');
  await app.sees(/requested-\w+.*\.tar/);
  await app.audit('console-backups');
  await tab(app, 'Overview');
  await app.sees('The last backup is 0 hours old.');

  await tab(app, 'API keys');
  await app.press('New API key');
  await app.fill({ Name: 'Deploy script' });
  await app.audit('console-new-key');
  await app.press('Create');
  await expect(dialogOf(app).locator('.mono')).toHaveText(/^\w{10}$/);
  await agree(app, 'Done');
  expect(server.command(['api-key', 'list'])).toContain('Deploy script');
  await app.audit('console-api-keys');
  await app.choose('Actions for Deploy script', 'Revoke');
  await agree(app, 'Revoke');
  await app.sees('No API keys');

  server.command(['account', 'demote', OPERATOR]);
  await tab(app, 'Accounts');
  await app.sees('This account does not have the operator role.');
  await app.audit('console-failure');
});

test('the audit log is read back a page at a time', async ({ app, page, server }) => {
  await page.route('**/ReadAuditLog', (route) =>
    route.continue({ postData: { ...route.request().postDataJSON(), Limit: 2 } }),
  );
  await openConsole(app, server);
  await tab(app, 'Audit log');
  await app.field('Show look-ups').check();
  const lines = page.locator('.log > li');
  await expect(lines).toHaveCount(2);
  while ((await rowOf(app, 'Account created').count()) === 0) {
    const shown = await lines.count();
    await app.press('Load older entries');
    await expect(lines).not.toHaveCount(shown);
  }
  await expect(rowOf(app, 'Made operator')).toHaveCount(1);
  await expect(page.getByRole('button', { name: 'Load older entries' })).toBeHidden();
});
