import { readFile, writeFile } from 'node:fs/promises';
import { expect } from '@playwright/test';
import { OVER_HTTPS } from './support/fixtures';
import { officialCli } from './support/official-cli';
import { newAccount } from './support/other-device';
import { test } from './support/sharing';
import { agree, downloaded, phraseOn, pickFile, takeLink } from './support/steps';

// The client opens no Send from a server under a sub-path.
test.use({ ...OVER_HTTPS, settings: { ...OVER_HTTPS.settings, path: '/' } });

test('shared items and Sends pass both ways between the web vault and the official client', async ({
  app,
  guest,
  server,
}) => {
  await newAccount(server, 'owner@example.com');
  await newAccount(server, 'member@example.com');
  const [cli] = await Promise.all([
    officialCli(server, 'member@example.com'),
    app.open('/create-organization').then(() => app.logIn('owner@example.com')),
  ]);
  await app.submit({ Name: 'Workshop' }, 'Create organization');
  await app.press('Invite');
  await app.field('Shared').selectOption('Edit');
  await app.fill({ 'Email addresses': 'member@example.com' });
  await agree(app, 'Invite');
  await app.press('Confirm');
  expect(await phraseOn(app)).toBe(await cli.run('get', 'fingerprint', 'me'));
  await agree(app, 'Confirm');

  await app.follow('All items');
  await app.press('Add a login');
  await app.save({ Name: 'Router', Password: 'from the browser', Website: 'https://router.example.com' });
  await pickFile(app, 'manual.txt', 'the manual');
  await app.sees(/^manual.txt$/);
  await app.choose('More actions', 'Share');
  await agree(app, 'Share');
  await cli.run('sync');
  const { id, login, organizationId, collectionIds } = await cli.json('get', 'item', 'Router');
  expect(login).toMatchObject({ password: 'from the browser', uris: [{ uri: 'https://router.example.com' }] });
  expect(await cli.run('get', 'attachment', 'manual.txt', '--itemid', id, '--raw')).toBe('the manual');

  await cli.run('create', 'item', {
    type: 1,
    name: 'Switch',
    login: { password: 'from the client' },
    organizationId,
    collectionIds,
  });
  await app.follow('Switch');
  await app.sees('Workshop: Shared');
  await expect(app.page.getByRole('heading', { name: 'Switch' })).toBeVisible();
  await app.press('Show password');
  await app.sees('from the client');

  await app.follow('Sends');
  await app.choose('New Send', 'File');
  await pickFile(app, 'plan.txt', 'the plan');
  await app.field('Who can open it').selectOption('Anyone with the link and a password');
  await app.submit({ Password: 'pässword' }, 'Create link');
  await cli.run('send', 'receive', await takeLink(app), '--password', 'pässword', '--output', cli.path('plan'));
  expect(await readFile(cli.path('plan'), 'utf8')).toBe('the plan');

  await writeFile(cli.path('reply.txt'), 'the reply');
  const { accessUrl } = await cli.json(
    'send',
    '--file',
    cli.path('reply.txt'),
    '--password',
    'pässword',
    '--fullObject',
  );
  await guest.page.goto(accessUrl);
  await guest.submit({ Password: 'pässword' }, 'Open');
  expect(await downloaded(guest, 'Download')).toEqual({ name: 'reply.txt', text: 'the reply' });
});
