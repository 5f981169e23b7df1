import { expect } from '@playwright/test';
import { CODE, testWithMail as test } from './support/mail';
import { newAccount } from './support/other-device';
import { agree, downloaded, pickFile, rowOf, takeLink } from './support/steps';

const TEXT = '<b>Wi-Fi</b>\nsécret 123';

test('Sends are made, opened by password and by code, limited and deleted', async ({ app, guest, server, mailbox }) => {
  await newAccount(server, 'sender@example.com');
  await app.open('/sends');
  await app.logIn('sender@example.com');
  await app.sees('No Sends yet');
  await app.audit('sends-empty');

  await app.choose('New Send', 'Text');
  await app.field('Who can open it').selectOption('Anyone with the link and a password');
  await app.field('Link expires').selectOption('In 14 days');
  await app.fill({ Name: 'Guest network', Text: TEXT, Password: 'open sesame', 'View limit': '1' });
  await app.audit('send-editor');
  await app.press('Create link');
  await app.sees('would be deleted before its link expires');
  await app.field('Link expires').selectOption('In 1 day');
  await app.press('Create link');
  await app.sees('Your Send is ready');
  await app.audit('send-link');
  const link = await takeLink(app);
  expect(link).toContain(`${server.url}#/send/`);

  await guest.page.goto(link.slice(0, -3));
  await guest.sees('This link is incomplete');
  await guest.page.goto(link);
  await guest.submit({ Password: 'wrong' }, 'Open');
  await guest.sees('That is not the password.');
  await guest.audit('send-password');
  await guest.submit({ Password: 'open sesame' }, 'Open');
  await guest.sees('From sender@example.com');
  await guest.sees(TEXT);
  await guest.audit('send-text');
  await guest.page.reload();
  await guest.sees('This Send is not available');
  await guest.audit('send-gone');

  // An edit keeps the link and the password.
  await expect(rowOf(app, 'Guest network')).toContainText('Used up');
  await app.choose('Actions for Guest network', 'Edit');
  await app.field('Cover the text until it is asked for').check();
  await app.save({ Text: 'changed', 'View limit': '' });
  await guest.page.reload();
  await guest.submit({ Password: 'open sesame' }, 'Open');
  await guest.press('Show text');
  await guest.sees('changed');
  await app.choose('Actions for Guest network', 'Pause');
  await app.sees('Paused');
  await guest.page.reload();
  await guest.sees('This Send is not available');

  await app.choose('New Send', 'File');
  await app.field('Who can open it').selectOption('Certain people, by a mailed code');
  await app.field('Hide my address from recipients').check();
  await pickFile(app, 'lease.txt', 'the lease');
  await app.submit({ 'Their email addresses': 'tenant@example.com, landlord', 'View limit': '1' }, 'Create link');
  await app.sees('“landlord” is not an email address.');
  await app.audit('send-file-editor');
  await app.submit({ 'Their email addresses': 'Tenant <Tenant@example.com>' }, 'Create link');
  await guest.page.goto(await takeLink(app));
  await app.audit('sends');
  await guest.submit({ 'Email address': 'tenant@example.com' }, 'Mail me a code');
  await guest.submit({ Code: 'wrong' }, 'Open');
  await guest.sees('That code is wrong');
  await guest.audit('send-code');
  await guest.submit({ Code: await mailbox.take('tenant@example.com', CODE) }, 'Open');
  await guest.sees('The sender has hidden their address');
  await guest.audit('send-file');
  expect(await downloaded(guest, 'Download')).toEqual({ name: 'lease.txt', text: 'the lease' });
  expect((await downloaded(guest, 'Download')).text).toBe('the lease');
  await expect(rowOf(app, 'lease.txt')).toContainText('1 of 1 view');

  await app.choose('Actions for lease.txt', 'Delete');
  await agree(app, 'Delete Send');
  await expect(rowOf(app, 'lease.txt')).toBeHidden();
});
