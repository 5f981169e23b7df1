import { expect } from '@playwright/test';
import { Role } from '../src/api/constants';
import type { Cipher } from '../src/api/vault';
import { DEFAULT_PBKDF2, MasterKey, SymmetricKey, utf8 } from '../src/crypto';
import { PASSWORD, newAccount } from './support/other-device';
import { newOrganization, tab, test, turnOn } from './support/sharing';
import { agree, button, comeBack, downloaded, newPassword, phraseOn, rowOf, takeLink } from './support/steps';

const [OWNER, MEMBER] = ['owner@example.com', 'member@example.com'];

test('an organization is founded, joined by link, shared in and left', async ({ app, guest, server }) => {
  await newAccount(server, OWNER);
  await app.open('/');
  await app.logIn(OWNER);
  await app.press('New organization');
  await app.fill({ Name: 'Workshop' });
  await app.audit('organization-new');
  await app.press('Create organization');
  await tab(app, 'Collections');
  await app.press('New collection');
  await app.save({ Name: 'Servers' });
  await tab(app, 'Groups');
  await app.sees('No groups yet');
  await app.press('New group');
  await app.field('Servers').selectOption('View, no passwords');
  await app.fill({ Name: 'Support' });
  await app.audit('group-editor');
  await app.save();
  await app.audit('groups');

  await tab(app, 'Members');
  await app.press('Invite');
  await app.field('Support').check();
  await app.fill({ 'Email addresses': MEMBER });
  await app.audit('invite');
  await app.press('Invite');
  await app.sees('Pass the invitation on');
  await app.audit('invite-link');
  const replaced = await takeLink(app);
  await app.choose(`Actions for ${MEMBER}`, 'Invite again');
  const link = await takeLink(app);
  await guest.page.goto(replaced);
  await guest.sees('This invitation has expired');
  await guest.page.goto(link);
  await guest.fill(newPassword('Master password'));
  await guest.audit('invitation-signup');
  await guest.press('Create account');
  await guest.press('Accept invitation');
  const phrase = await phraseOn(guest);
  await guest.audit('invitation-accepted');
  await guest.follow('Go to my vault');
  await comeBack(app);
  await app.sees('Awaits confirmation');
  await app.audit('members');
  await app.press('Confirm');
  expect(await phraseOn(app)).toBe(phrase);
  await app.audit('confirm');
  await agree(app, 'Confirm');

  await app.follow('Servers');
  await app.choose('New', 'Login');
  await expect(app.field('Servers')).toBeChecked();
  await app.choose('Add field', 'Hidden');
  const secrets = { Password: 'shared secret', 'Authenticator key': 'JBSWY3DPEHPK3PXP', Value: 'hidden field' };
  await app.fill({ Name: 'Router', Username: 'admin', 'Field name': 'PIN', ...secrets });
  await app.audit('shared-editor');
  await app.save();
  await app.audit('shared-item');

  await guest.follow('Router');
  await expect(guest.page.getByText('Hidden by your organization')).toHaveCount(3);
  await guest.sees('Read only');
  for (const name of ['Edit', 'Show password', 'Copy password', 'Attach a file'])
    await expect(button(guest, name)).toBeHidden();
  await guest.audit('shared-read-only');

  // A member's own grant replaces the group's, and an edit keeps the password that it cannot see.
  await app.follow('Manage Workshop');
  await app.choose(`Actions for ${MEMBER}`, 'Edit');
  await app.field('Servers').selectOption('Edit, no passwords');
  await app.save();
  await guest.press('Edit');
  for (const label of Object.keys(secrets)) await expect(guest.field(label)).toHaveValue('Hidden by your organization');
  await guest.save({ Username: 'root' });
  await tab(app, 'Collections');
  await app.choose('Actions for Servers', 'Edit');
  await app.field(MEMBER).selectOption('View');
  await app.audit('collection-editor');
  await app.save();
  await app.audit('collections');
  await guest.press('Show password');
  await guest.sees('shared secret');
  await guest.press('Show pin');
  await guest.sees('hidden field');

  await expect(async () => {
    await tab(app, 'Members');
    await tab(app, 'Events');
    await expect(rowOf(app, 'Viewed the password of item “Router”')).toContainText(MEMBER, { timeout: 5000 });
  }).toPass();
  await app.audit('events');
  await app.field('Done by').selectOption(OWNER);
  await app.sees(`Confirmed ${MEMBER}`);
  await expect(rowOf(app, 'Viewed the password')).toBeHidden();
  await app.fill({ Until: '2020-01-01' });
  await app.sees('No events');

  await tab(app, 'Members');
  await app.choose(`Actions for ${MEMBER}`, 'Revoke');
  await agree(app, 'Revoke');
  await guest.sees('Nothing here yet');
  await app.choose(`Actions for ${MEMBER}`, 'Restore');
  await guest.sees('Router');

  await app.choose(`Actions for ${MEMBER}`, 'Edit');
  await app.field('Role').selectOption('Custom');
  await app.field('Read the event log').check();
  await app.audit('member-editor');
  await app.save();
  await guest.follow('Manage Workshop');
  await expect(guest.page.getByRole('navigation', { name: 'Organization' }).getByRole('link')).toHaveText([
    'Collections',
    'Events',
    'Settings',
  ]);
  await tab(guest, 'Settings');
  await guest.press('Leave organization');
  await agree(guest, 'Leave');
  await guest.sees('Nothing here yet');
});

test('access to all, given to a member and then to a group, takes in a later collection', async ({
  app,
  guest,
  server,
}) => {
  const [owner] = [await newAccount(server, OWNER), await newAccount(server, MEMBER)];
  const { id, admit } = await newOrganization(owner, 'Family');
  await admit(MEMBER);
  await guest.open('/');
  await guest.logIn(MEMBER);
  const later = guest.page.getByRole('link', { name: 'Holidays' });

  await app.open(`/organizations/${id}/members`);
  await app.logIn(OWNER);
  await app.choose(`Actions for ${MEMBER}`, 'Edit');
  await app.field('Access to all collections').check();
  await app.audit('member-access-to-all');
  await app.save();
  await expect(rowOf(app, MEMBER)).toContainText('All collections');
  await tab(app, 'Collections');
  await app.press('New collection');
  await expect(app.field(MEMBER).locator('option:checked')).toHaveText('Edit, by access to all');
  await app.save({ Name: 'Holidays' });
  await expect(later).toBeVisible();

  await tab(app, 'Members');
  await app.choose(`Actions for ${MEMBER}`, 'Edit');
  await app.field('Access to all collections').uncheck();
  await app.save();
  await expect(later).toBeHidden();

  await tab(app, 'Groups');
  await app.press('New group');
  await app.fill({ Name: 'Parents' });
  await app.field(MEMBER).check();
  await app.field('Access to all collections').check();
  await app.audit('group-access-to-all');
  await app.save();
  await expect(rowOf(app, 'Parents')).toContainText('1 member · All collections');
  await expect(later).toBeVisible();
});

test('items of every vintage are shared and refiled, and an owner changes the settings', async ({ app, server }) => {
  const owner = await newAccount(server, OWNER);
  const organization = await newOrganization(owner, 'Workshop');
  const itemKey = await SymmetricKey.generate();
  const create = async (name: string, key: SymmetricKey, rest: object = {}) => {
    const content = { type: 1, name: await key.encryptText(name), login: {}, novelty: await key.encryptText('kept') };
    const { id } = await owner.send<Cipher>('POST', 'ciphers', { ...content, ...rest });
    await owner.attachAsIn2017(id, await key.encryptText('old.txt'), await owner.key.encryptFile(utf8(`of ${name}`)));
    return id;
  };
  const plainId = await create('Plain', owner.key);
  await create('Keyed', itemKey, { key: await owner.key.wrapKey(itemKey) });
  await owner.send('POST', `organizations/${organization.id}/collections`, {
    name: await organization.key.encryptText('Attic'),
  });

  await app.open('/tools/export');
  await app.logIn(OWNER);
  await app.submit(newPassword('File password'), 'Export');
  await app.confirm('Download');
  await app.follow('Only mine');
  await app.field('Select all').check();
  await app.press('Share');
  await app.press('Share');
  await app.sees('Choose at least one collection.');
  await app.field('Attic').check();
  await app.audit('share');
  await agree(app, 'Share');
  await app.sees('Nothing here yet');
  await app.follow('Attic');
  for (const name of ['Plain', 'Keyed']) {
    await app.follow(name);
    await expect(app.page.getByRole('heading', { name })).toBeVisible();
    expect((await downloaded(app, 'Download old.txt')).text).toBe(`of ${name}`);
  }
  const { novelty } = await owner.send<Cipher>('GET', `ciphers/${plainId}`);
  expect(await organization.key.decryptText(String(novelty))).toBe('kept');
  await app.choose('More actions', 'Change collections');
  await app.field('Shared').check();
  await app.save();
  await app.sees('Workshop: Attic, Shared');

  await app.follow('Manage Workshop');
  await tab(app, 'Events');
  await app.sees('Exported their own vault');
  await tab(app, 'Collections');
  await app.choose('Actions for Attic', 'Delete');
  await agree(app, 'Delete collection');
  await tab(app, 'Settings');
  await app.submit({ Name: 'Studio' }, 'Save name');
  await app.sees('Name saved');
  await app.field('Owners and admins manage every collection and item').uncheck();
  await app.press('Save collection settings');
  await app.sees('Collection settings saved');
  await app.audit('organization-settings');
  await tab(app, 'Collections');
  await app.sees('Nobody can see 1 item');
  await app.audit('strays');
  await app.press('Choose a collection');
  await app.field('Shared').check();
  await app.save();
  await expect(app.page.getByText('Nobody can see')).toBeHidden();

  await tab(app, 'Policies');
  await turnOn(app, 'Account recovery');
  await app.save();
  await tab(app, 'Settings');
  await app.press('Enroll in account recovery');
  await app.confirm('Enroll');
  await app.sees(/^Enrolled$/);
  await app.press('Withdraw');
  await app.sees('Enroll in account recovery');
  await app.audit('recovery-enroll');

  await app.sees('It then sees these secrets');
  await app.press('Allow automation');
  await app.audit('automation');
  await app.confirm('Allow');
  await app.sees(/^Allowed$/);
  expect(await owner.send('GET', `organizations/${organization.id}/automation`)).toMatchObject({ allowed: true });
  await app.press('Stop automation');
  await app.confirm('Stop');
  await app.sees('Allow automation');
  await app.press('Show API key');
  await app.confirm('Show');
  await app.sees(`organization.${organization.id}`);
  await app.press('Leave organization');
  await app.press('Leave');
  await app.sees('must keep a confirmed owner');
  await agree(app, 'Cancel');
  await app.press('Delete organization');
  await app.confirm('Delete forever');
  await app.sees('Studio is deleted');
});

test('long lists are paged and searched, and typing outlives the organization', async ({ app, page, server }) => {
  const owner = await newAccount(server, OWNER);
  const { id } = await newOrganization(owner, 'Workshop');
  const emails = Array.from({ length: 120 }, (_, index) => `member-${index}@example.com`);
  await owner.send('POST', `organizations/${id}/users/invite`, { emails, type: Role.User });
  const rows = page.getByRole('main').getByRole('listitem');

  await app.open(`/organizations/${id}/members`);
  await app.logIn(OWNER);
  await expect(rows).toHaveCount(100);
  await app.press('Show more (21 left)');
  await expect(rows).toHaveCount(121);
  await app.fill({ 'Search members': 'MEMBER-119' });
  await expect(rows).toHaveCount(1);
  await app.audit('members-search');
  await tab(app, 'Events');
  await app.press('Show older events');
  await expect(rowOf(app, 'Invited member-')).toHaveCount(120);

  await app.follow('Shared');
  await app.choose('New', 'Note');
  await app.save({ Name: 'Plans' });
  await app.press('Edit');
  await app.fill({ Notes: 'half a thought' });
  const { loginHash } = await MasterKey.derive(PASSWORD, OWNER, DEFAULT_PBKDF2);
  await owner.send('POST', `organizations/${id}/delete`, { masterPasswordHash: loginHash });
  await expect(page.getByText('Workshop')).toHaveCount(0);
  await app.press('Save');
  await app.sees('Your edits are still here');
  await app.save();
  await app.sees('half a thought');
});
