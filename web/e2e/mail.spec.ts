import { dirname } from 'node:path';
import { expect } from '@playwright/test';
import { startMailbox } from '../../tests/support/mailbox.mjs';
import { CODE, linkTo, testWithMail } from './support/mail';
import { PASSWORD, newAccount } from './support/other-device';
import { startServer } from './support/server';
import { newOrganization, test } from './support/sharing';
import { dialogOf, newPassword } from './support/steps';

testWithMail('an account is made, moved and deleted through its mailbox', async ({ app, page, mailbox }) => {
  const [first, second] = ['first@example.com', 'second@example.com'];
  await app.open('/signup');
  await app.submit({ 'Email address': first }, 'Continue');
  await app.sees('Check your mail');
  await app.audit('signup-mailed');
  await page.goto(await mailbox.take(first, linkTo('finish-signup')));
  await app.submit({ ...newPassword('Master password'), 'Hint (optional)': `it is ${PASSWORD}` }, 'Create account');
  await app.sees('The hint must not contain the password.');
  await app.submit({ 'Hint (optional)': 'four things in the shed' }, 'Create account');
  await app.follow('Go to my vault');
  await app.press('Add a login');
  await app.save({ Name: 'Kept' });

  await app.open('/settings/account');
  await app.sees(/^Verified$/);
  await app.press('Change address');
  await app.fill({ 'New email address': second });
  await app.confirm('Mail me a code');
  await app.submit({ Code: 'wrong' }, 'Change address');
  await app.sees('That is not the code');
  await app.audit('address-code');
  await app.submit({ Code: await mailbox.take(second, CODE) }, 'Change address');
  await app.sees(`Your address is now ${second}`);
  await app.open('/vault/all');
  await app.logIn(second);
  await app.sees('Kept');
  await app.press('Log out');

  await app.follow('Forgot your master password?');
  await app.sees('Mail me my hint');
  await app.audit('hint');
  await app.submit({ 'Email address': second }, 'Mail me my hint');
  expect(await mailbox.take(second, /Your hint is: .*/)).toContain('four things in the shed');
  await app.follow('Delete my account and start again');
  await app.sees('Mail me a link');
  await app.submit({ 'Email address': second }, 'Mail me a link');
  const link = await mailbox.take(second, linkTo('verify-recover-delete'));
  await page.goto(link.replace(/&token=.*/, ''));
  await app.sees('This link is incomplete');
  await page.goto(link);
  await app.sees('Delete forever');
  await app.audit('delete-by-link');
  await app.press('Delete forever');
  await app.sees('Your account has been deleted');
  await page.reload();
  await app.press('Delete forever');
  await app.sees('This link is wrong or has expired');
});

testWithMail('mailed invitations reach an account that exists', async ({ app, page, server, mailbox }) => {
  const email = 'invitee@example.com';
  const [owner] = [await newAccount(server, 'owner@example.com'), await newAccount(server, email)];
  const { id } = await newOrganization(owner, '<i>Café</i> & Co');
  await owner.send('POST', `organizations/${id}/users/invite`, { emails: [email, 'other@example.com'], type: 2 });
  await owner.send('POST', 'emergency-access/invite', { email, type: 0, waitTimeDays: 7 });

  await page.goto(await mailbox.take(email, linkTo('accept-organization')));
  await app.sees('You are invited to join <i>Café</i> & Co.');
  await app.audit('invitation-login');
  await app.confirm('Log in');
  await app.press('Accept invitation');
  await app.sees('You have accepted');
  await mailbox.take('owner@example.com', /invitee@example.com has accepted the invitation/);

  // A link that opens while the vault is locked.
  await page.goto(await mailbox.take(email, linkTo('accept-emergency')));
  await page.reload();
  await app.confirm('Unlock');
  await app.press('Accept invitation');
  await mailbox.take('owner@example.com', /They have no access until you confirm them/);

  await page.goto(await mailbox.take('other@example.com', linkTo('accept-organization')));
  await app.sees('This is for another account');
  await app.audit('invitation-other-account');
  await app.press('Switch account');
  await app.sees('Create your account');
});

test('an address is changed without mail, and verified once there is mail', async ({ app, page, server }) => {
  await app.open('/hint');
  await app.sees('This server sends no mail');
  await app.open('/register');
  await app.submit({ 'Email address': 'old@example.com', ...newPassword('Master password') }, 'Create account');
  await app.sees('Connect your apps');
  await app.open('/settings/security/change-password');
  await app.sees('Current password');
  await app.open('/settings/account');
  await app.press('Change address');
  await app.fill({ 'New email address': 'new@example.com', 'Master password': PASSWORD });
  await dialogOf(app).getByRole('button', { name: 'Change address' }).click();
  await app.sees('Your address is now new@example.com');

  const mailbox = await startMailbox();
  await server.stop();
  const [dataDir, listen] = [dirname(dirname(server.caFile)), `127.0.0.1:${new URL(server.url).port}`];
  const restarted = await startServer({ ...mailbox.settings, data_dir: dataDir, listen, public_url: server.url });
  try {
    await app.logIn('new@example.com');
    await app.sees('Not verified');
    await expect(page.locator('.phrase')).toBeVisible();
    await app.audit('address-unverified');
    await app.press('Verify address');
    const link = await mailbox.take('new@example.com', linkTo('verify-email'));
    await page.goto(link.replace('token=', 'token=x'));
    await app.sees('This link is wrong or has expired');
    await page.goto(link);
    await app.sees('Your address is verified.');
    await app.audit('verify-email');
    await app.open('/settings/account');
    await app.sees(/^Verified$/);
  } finally {
    await restarted.stop();
    mailbox.stop();
  }
});
