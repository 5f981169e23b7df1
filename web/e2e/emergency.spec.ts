import { expect } from '@playwright/test';
import { PASSWORD, newAccount } from './support/other-device';
import { test } from './support/sharing';
import { agree, comeBack, downloaded, newPassword, phraseOn, pickFile, rowOf, takeLink } from './support/steps';

test.use({ settings: { signups: 'invite' } });

test('an emergency contact is named, refused, shown the vault and given the account', async ({
  app,
  guest,
  server,
}) => {
  const [grantor, contact] = ['grantor@example.com', 'contact@example.com'];
  await newAccount(server, grantor);
  await app.open('/');
  await app.logIn(grantor);
  await app.press('Add a login');
  await app.save({ Name: 'Bank', Username: 'saver', Password: 'rainy day' });
  await pickFile(app, 'will.txt', 'to the cat');
  await app.sees(/^will.txt$/);

  await app.open('/settings/emergency-access');
  await app.press('Add a contact');
  await app.sees('This server sends no mail');
  await app.fill({ 'Email address': contact });
  await app.audit('emergency-invite');
  await app.press('Invite');
  await guest.page.goto(await takeLink(app));
  await guest.submit(newPassword('Master password'), 'Create account');
  await guest.sees('Accept invitation');
  await guest.audit('emergency-accept');
  await guest.press('Accept invitation');
  const phrase = await phraseOn(guest);
  await comeBack(app);
  await app.press('Confirm');
  expect(await phraseOn(app)).toBe(phrase);
  await agree(app, 'Confirm');

  async function request() {
    await comeBack(guest);
    await guest.press('Request access');
    await agree(guest, 'Request access');
    await comeBack(app);
  }
  await guest.open('/settings/emergency-access');
  await app.open('/vault/all');
  await request();
  await app.sees(`${contact} has asked for emergency access`);
  await app.audit('emergency-reminder');
  await app.follow('Review');
  await app.sees('Access requested');
  await app.audit('emergency');
  await app.press('Reject');
  await expect(rowOf(app, contact)).toContainText('Ready');

  await request();
  await app.choose(`Actions for ${contact}`, 'Approve now');
  await agree(app, 'Approve');
  await comeBack(guest);
  await guest.follow('View vault');
  await guest.sees('saver');
  await guest.audit('emergency-vault');
  await guest.press('Open Bank');
  await guest.press('Show password');
  await guest.sees('rainy day');
  await guest.audit('emergency-item');
  expect((await downloaded(guest, 'Download will.txt')).text).toBe('to the cat');
  await agree(guest, 'Done');

  await app.press('End access');
  await app.choose(`Actions for ${contact}`, 'Change terms');
  await app.field('They may').selectOption('Take over my account');
  await app.save();
  await guest.follow('Back to emergency contacts');
  await request();
  await app.choose(`Actions for ${contact}`, 'Approve now');
  await agree(app, 'Approve');
  await comeBack(guest);
  await guest.press('Take over');
  const taken = `${PASSWORD}-taken`;
  await guest.fill(newPassword('New password', taken));
  await guest.audit('emergency-takeover');
  await agree(guest, 'Take over');

  await app.sees('You were logged out');
  await app.logIn(grantor, taken);
  await app.choose(`Actions for ${contact}`, 'Remove');
  await agree(app, 'Remove');
  await app.follow('All items');
  await app.sees('saver');
  await comeBack(guest);
  await guest.sees('Nobody has named you');
});
