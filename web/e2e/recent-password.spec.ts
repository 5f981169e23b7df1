/** A login by passkey has not given the master password, so the steps that need it ask at once. */
import { expect } from '@playwright/test';
import { plugInKey } from './support/authenticator';
import type { App } from './support/fixtures';
import { PASSWORD, newAccount } from './support/other-device';
import { newOrganization, tab, test, turnOn } from './support/sharing';
import { agree, dialogOf, newPassword, rowOf } from './support/steps';

const [OWNER, MEMBER] = ['owner@example.com', 'member@example.com'];
const QUESTION = 'Confirm that it is you';

async function addPasskey(app: App, email: string) {
  await plugInKey(app.page);
  await app.open('/settings/security/password');
  await app.logIn(email);
  await app.press('Add a passkey');
  await app.fill({ Name: 'Laptop' });
  await app.confirm('Continue');
  await app.press('Use for unlocking');
  await app.sees(/^Unlocks$/);
}

async function returnByPasskey(app: App) {
  await app.press('Log out');
  await app.press('Log in with a passkey');
}

test('the password is asked for above a form, which a cancel leaves as it was', async ({ app, page, server }) => {
  await newOrganization(await newAccount(server, OWNER), 'Workshop');
  await newAccount(server, MEMBER);
  await addPasskey(app, OWNER);
  await returnByPasskey(app);
  await app.follow('Manage Workshop');
  await app.press('Invite');
  await app.field('Role').selectOption('Owner');
  await app.submit({ 'Email addresses': MEMBER }, 'Invite');
  await app.sees(QUESTION);
  await expect(app.field('Master password')).toBeFocused();
  await app.audit('recent-password');

  await page.keyboard.press('Escape');
  await expect(page.getByRole('dialog')).toHaveCount(1);
  await expect(app.field('Email addresses')).toHaveValue(MEMBER);
  await expect(page.getByRole('alert')).toBeHidden();

  await app.press('Invite');
  await app.confirm('Continue', 'not the master password');
  await expect(dialogOf(app).getByRole('alert')).toBeVisible();
  await app.confirm('Continue');
  await expect(rowOf(app, MEMBER)).toContainText('Owner');
  await expect(page.getByRole('dialog')).toHaveCount(0);

  // It now counts for the next such step.
  await app.choose(`Actions for ${MEMBER}`, 'Revoke');
  await agree(app, 'Revoke');
  await app.choose(`Actions for ${MEMBER}`, 'Restore');
  await app.sees(`${MEMBER} is restored`);

  await app.choose(`Actions for ${MEMBER}`, 'Revoke');
  await agree(app, 'Revoke');
  await returnByPasskey(app);
  await app.choose(`Actions for ${MEMBER}`, 'Restore');
  await app.confirm('Continue');
  await expect(rowOf(app, MEMBER)).not.toContainText('Revoked');
});

test('recovery and its forced change both ask, and other memberships are revoked', async ({ app, guest, server }) => {
  const owner = await newAccount(server, OWNER);
  await newAccount(server, MEMBER);
  const [workshop, club] = [await newOrganization(owner, 'Workshop'), await newOrganization(owner, 'Club')];
  await workshop.admit(MEMBER);
  await club.admit(MEMBER);
  await addPasskey(app, OWNER);
  await returnByPasskey(app);
  await app.follow('Manage Workshop');
  await tab(app, 'Policies');
  await turnOn(app, 'Account recovery');
  await app.save();

  await addPasskey(guest, MEMBER);
  await guest.press('Review');
  await guest.press('Review Workshop');
  await guest.press('Agree');
  await guest.sees('You have joined Workshop');
  await agree(guest, 'Later');
  await guest.open(`/organizations/${workshop.id}/settings`);
  await guest.sees('revokes you in your other organizations');
  await guest.press('Enroll in account recovery');
  await guest.confirm('Enroll');
  await guest.sees(/^Enrolled$/);

  const [temporary, chosen] = [`${PASSWORD}-2`, `${PASSWORD}-3`];
  await tab(app, 'Members');
  await app.choose(`Actions for ${MEMBER}`, 'Recover account');
  await app.submit(newPassword('New password', temporary), 'Reset password');
  await app.confirm('Continue');
  await app.sees('Master password reset');
  await app.follow('Manage Club');
  await expect(rowOf(app, MEMBER)).toContainText('Revoked');

  await guest.sees('You were logged out');
  await guest.press('Log in with a passkey');
  await guest.submit(newPassword('New password', chosen), 'Change password');
  await guest.sees('the password that your administrator gave you');
  await guest.audit('recent-password-forced');
  await guest.confirm('Continue', temporary);
  await guest.sees('Your master password is changed');
  await guest.logIn(MEMBER, chosen);
  await guest.sees(/^Enrolled$/);
});
