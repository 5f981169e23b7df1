/** On a server without mail, an account that exists is made a member without being asked. */
import { expect } from '@playwright/test';
import { PolicyType } from '../src/api/constants';
import type { Member } from '../src/api/generated';
import type { List } from '../src/api/http';
import { newAccount } from './support/other-device';
import { newOrganization, tab, test, turnOn } from './support/sharing';
import { agree, button, comeBack, dialogOf, phraseOn, rowOf } from './support/steps';

const [OWNER, MEMBER, STRANGER] = ['owner@example.com', 'member@example.com', 'stranger@example.com'];

test('a stranger’s policy binds nobody, and the membership is declined', async ({ app, server }) => {
  const stranger = await newAccount(server, STRANGER);
  await newAccount(server, MEMBER);
  const { id, admit } = await newOrganization(stranger, 'IT department');
  const members = async () => (await stranger.send<List<Member>>('GET', `organizations/${id}/users`)).data;
  await app.open('/');
  await app.logIn(MEMBER);
  await app.sees('Nothing here yet');

  await admit(MEMBER);
  await app.sees('“IT department” has added you as a member. Do you agree?');
  await stranger.send('PUT', `organizations/${id}/policies/${PolicyType.DataOwnership}`, { enabled: true });
  await app.sees('Its items are withheld until you agree');
  await expect(app.page.getByRole('link', { name: 'IT department' })).toHaveCount(0);
  await app.press('Add a login');
  await app.save({ Name: 'Still mine' });
  await app.audit('consent-banner');

  await app.press('Review');
  for (const text of [STRANGER, 'You cannot save new items in your personal vault', 'IP addresses', 'are withheld'])
    await expect(dialogOf(app)).toContainText(text);
  await app.audit('consent');
  await agree(app, 'Later');
  await app.press('Review');
  await app.press('Decline');
  await app.audit('consent-decline');
  await app.press('Cancel');
  expect(await members()).toHaveLength(2);
  await app.press('Decline');
  await app.press('Decline');
  await app.sees('You have declined IT department');
  await expect(button(app, 'Review')).toBeHidden();
  await expect(app.page.getByRole('dialog')).toHaveCount(0);
  expect(await members()).toMatchObject([{ email: STRANGER }]);
  await app.sees('Still mine');
});

test('both sides are told why items are withheld, until the member agrees', async ({ app, guest, server }) => {
  const { id } = await newOrganization(await newAccount(server, OWNER), 'Workshop');
  await newAccount(server, MEMBER);
  await guest.open('/');
  await guest.logIn(MEMBER);
  await app.open(`/organizations/${id}/policies`);
  await app.logIn(OWNER);
  await turnOn(app, 'No Sends');
  await app.save();
  await tab(app, 'Members');
  await app.press('Invite');
  await app.fill({ 'Email addresses': MEMBER });
  await agree(app, 'Invite');
  await expect(rowOf(app, MEMBER)).toContainText('Has not agreed');
  await guest.press('Review');
  await guest.sees('until an administrator has confirmed you');

  await app.press('Confirm');
  await phraseOn(app);
  await app.press('Confirm');
  await app.sees('Confirmed, but without items');
  await app.audit('confirmed-withheld');
  await agree(app, 'Done');
  await expect(rowOf(app, MEMBER)).toContainText('Items withheld');
  await app.audit('members-withheld');
  await tab(app, 'Policies');
  await app.sees('1 member has not yet agreed to join');
  await app.audit('policies-undecided');

  await guest.sees('Its items are withheld from you');
  await agree(guest, 'Agree');
  await expect(button(guest, 'Review')).toBeHidden();
  await expect(guest.page.getByRole('link', { name: 'Manage Workshop' })).toBeVisible();
  await guest.follow('Sends');
  await guest.sees('Your organization has turned Sends off');
  await comeBack(app);
  await expect(app.page.getByText('not yet agreed')).toBeHidden();
});

test('many memberships share one banner, and are answered singly or declined together', async ({ app, server }) => {
  const stranger = await newAccount(server, STRANGER);
  await newAccount(server, MEMBER);
  for (const name of ['W'.repeat(50), ...Array.from({ length: 8 }, (_, index) => `Club ${index + 1}`)]) {
    await (await newOrganization(stranger, name)).admit(MEMBER);
  }
  await app.open('/');
  await app.logIn(MEMBER);
  await app.sees('9 organizations have added you');
  await expect(button(app, 'Review')).toHaveCount(1);
  await app.press('Review');
  await app.audit('consent-list');

  await app.press('Review Club 1');
  await app.press('Agree');
  await expect(button(app, 'Review Club 1')).toBeHidden();
  await app.press('Decline all');
  await app.sees('Decline 8 organizations?');
  await app.press('Decline all');
  await app.sees('You have declined them all');
  await expect(button(app, 'Review')).toBeHidden();
  await expect(app.page.getByRole('link', { name: /^Manage / })).toHaveCount(1);
});
