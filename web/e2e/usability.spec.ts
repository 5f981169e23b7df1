import { type Page, type Route, expect } from '@playwright/test';
import type { Folder } from '../src/api/generated';
import { test } from './support/fixtures';
import { PASSWORD, newAccount } from './support/other-device';
import type { Server } from './support/server';
import { pickFile } from './support/steps';

const EMAIL = 'someone@example.com';

async function accountWithLogins(server: Server, count: number) {
  const device = await newAccount(server, EMAIL);
  const password = await device.key.encryptText('secret');
  const named = async (_: unknown, index: number) => ({
    type: 1,
    name: await device.key.encryptText(`Site ${index + 1}`),
    login: { password, uris: [{ uri: await device.key.encryptText(`https://host${index + 1}.example.com`) }] },
  });
  await device.send('POST', 'ciphers/import', { ciphers: await Promise.all(Array.from({ length: count }, named)) });
  return device;
}

/** Fails unless the browser asks first. */
async function declineReload(page: Page) {
  const [question] = await Promise.all([
    page.waitForEvent('dialog'),
    page.evaluate(() => void setTimeout(() => location.reload())),
  ]);
  await question.dismiss();
}

test('the keyboard alone logs in, finds, selects, edits and creates', async ({ app, page, server }) => {
  const { keyboard } = page;
  const focused = page.locator(':focus');
  async function press(key: string, lands: string | RegExp) {
    await keyboard.press(key);
    await expect(focused).toHaveAccessibleName(lands);
  }
  await accountWithLogins(server, 200);
  await app.open('/');
  await expect(focused).toHaveAccessibleName('Email address');
  await keyboard.type(EMAIL);
  await press('Tab', 'Master password');
  await keyboard.type(`${PASSWORD}\n`);
  await app.sees('200 items');

  await press('/', 'Search');
  await press('ArrowDown', 'Site 1');
  await press('End', 'Site 200');
  await press('Home', 'Site 1');
  await press('ArrowDown', 'Site 2');
  await keyboard.press('Space');
  await app.sees('1 selected');

  await press('Tab', 'Favorite');
  await press('Tab', 'More actions');
  await app.sees('Password');
  await press('Enter', 'Duplicate');
  await press('ArrowUp', 'Move to trash');
  await press('ArrowDown', 'Duplicate');
  await press('Tab', 'Edit');
  await expect(page.getByRole('menu')).toHaveCount(0);
  await press('Enter', 'Name');
  await press('Escape', 'Edit');

  await press('/', 'Search');
  await keyboard.type('host77.');
  await expect(page.getByRole('list', { name: 'Items' }).getByRole('link')).toHaveText(/Site 77/);
  await press('Shift+Tab', 'New');
  await press('Enter', 'Login');
  await press('Enter', 'Name');
  await keyboard.type('Typed in\n');
  await expect(page.getByRole('heading', { name: 'Typed in' })).toBeVisible();
});

test('at phone width one pane shows at a time', async ({ app, page, server }) => {
  await accountWithLogins(server, 3);
  await page.setViewportSize({ width: 360, height: 700 });
  await app.open('/');
  await app.logIn(EMAIL);
  await app.follow('Site 2');
  await expect(page.getByRole('button', { name: 'Copy password' })).toBeInViewport();
  await expect(app.field('Search')).toBeHidden();
  await app.follow('Back');
  await expect(app.field('Search')).toBeVisible();

  await app.press('Menu');
  await app.follow('Generator');
  await expect(app.field('Generated password')).toBeInViewport();
  await app.press('Menu');
  await app.audit('menu');
});

test('typing survives a lost connection, a reload and a folder deleted elsewhere', async ({ app, page, server }) => {
  const { send, key } = await newAccount(server, EMAIL);
  const folder = await send<Folder>('POST', 'folders', { name: await key.encryptText('Doomed') });
  await page.route('**/api/sync*', (route) => route.abort());
  await app.open(`/vault/${folder.id}`);
  await app.logIn(EMAIL);
  await app.sees('The server cannot be reached');
  await app.audit('offline');
  await page.unrouteAll();
  await page.route('**/api/ciphers', (route) => route.abort(), { times: 1 });
  // The hub's first connection syncs too, and may get there before the button does.
  await page.evaluate(() => document.querySelector<HTMLElement>('.empty button')?.click());

  await app.choose('New', 'Note');
  await app.submit({ Name: 'Hard to retype' }, 'Save');
  await app.sees('The server cannot be reached');
  await declineReload(page);

  await send('DELETE', `folders/${folder.id}`);
  await expect(page.getByRole('option', { name: 'Doomed' })).toHaveCount(0);
  await app.save();
  await expect(page.getByRole('heading', { name: 'Hard to retype' })).toBeVisible();
});

test('a Send that is being typed is not lost without a question', async ({ app, page, server }) => {
  await newAccount(server, EMAIL);
  await app.open('/sends');
  await app.logIn(EMAIL);
  await app.choose('New Send', 'Text');
  await app.fill({ Text: 'Hard to retype' });
  await declineReload(page);
  await expect(page.getByRole('textbox', { name: 'Text', exact: true })).toHaveValue('Hard to retype');

  await app.press('Cancel');
  await app.sees('Discard your changes?');
  await app.audit('discard');
  await app.press('Discard');
  await expect(page.getByRole('dialog')).toHaveCount(0);
});

test('an upload shows its progress, and its failure even after moving on', async ({ app, page, server }) => {
  await accountWithLogins(server, 2);
  const held = new Promise<Route>((resolve) => void page.route(/attachment\/(?!v2)\w+$/, resolve));
  await app.open('/');
  await app.logIn(EMAIL);
  await app.follow('Site 1');
  await app.sees('Attach a file');
  await pickFile(app, 'scan.txt', 'content');
  await expect(page.getByRole('progressbar', { name: 'Uploading scan.txt' })).toBeVisible();
  await app.follow('Site 2');
  await expect(page.getByRole('heading', { name: 'Site 2' })).toBeVisible();
  await (await held).abort();
  await app.sees('A file was not attached');
});

test('a reused password is reported with each login that has it', async ({ app, page, server }) => {
  await accountWithLogins(server, 2);
  await app.open('/');
  await app.logIn(EMAIL);
  await app.follow('Password health');
  await expect(page.getByText('Used 2 times')).toHaveCount(2);
});
