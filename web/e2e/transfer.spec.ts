import { readFile, writeFile } from 'node:fs/promises';
import { expect } from '@playwright/test';
import { PolicyType } from '../src/api/constants';
import type { Sync } from '../src/api/vault';
import { MAX_PLAIN_BYTES } from '../src/transfer/limits';
import { BITWARDEN_JSON, ONE_PUX, PASSWORD, TOTP, everyKindOfItem } from '../src/transfer/testing/samples';
import type { Item } from '../src/vault/model';
import { type App, OVER_HTTPS, test } from './support/fixtures';
import { officialCli } from './support/official-cli';
import { newAccount } from './support/other-device';
import type { Server } from './support/server';
import { newOrganization } from './support/sharing';
import { chooseFile, downloadOf } from './support/transfer';

const FILE_PASSWORD = 'a password för the file';

const sample = (name: string) => readFile(new URL(`../src/transfer/testing/${name}`, import.meta.url));

async function startImport(app: App, server: Server) {
  const device = await newAccount(server, 'mover@example.com');
  await app.open('/');
  await app.logIn('mover@example.com');
  await app.follow('Import');
  await app.sees('Choose a file, or drop it here');
  return device;
}

async function finishImport(app: App, items: string) {
  await app.press(`Import ${items}`);
  await app.sees(`${items} imported`);
}

test('a spreadsheet’s CSV is questioned, previewed, saved, and not saved twice', async ({ app, page, server }) => {
  const { send, key } = await startImport(app, server);
  await app.audit('import-choose');
  await chooseFile(app, 'broken.csv', 'name,password\nOne,fine\nTwo,"open');
  await app.sees('broken.csv: Row 3 has a quotation mark');
  await app.audit('import-refused');

  const rows = [
    'Our passwords',
    'NAME;URL;USERNAME;PASSWORD;FOLDER;Floor',
    'Café mail;mail.example.com;keeper; wörd\x80;Home;3',
    ';;;;;',
    '<img src=x onerror=alert(1)>;javascript:alert(1);007;0012;;',
    'Split;;me;pass;word;Home;3',
  ];
  async function preview() {
    await chooseFile(app, 'passwords.csv', Buffer.from(rows.join('\r\n'), 'latin1'));
    await page.getByRole('radio', { name: 'Café, wörd€ Western European (Windows-1252)' }).check();
  }
  await preview();
  await app.audit('import-code-page');
  await app.press('Continue');
  await app.sees('Read as Chrome CSV');
  await app.sees('Row 6: Split');
  await app.sees('<img src=x onerror=alert(1)>');
  await app.audit('import-preview');
  await page.getByRole('button', { name: 'Café mail keeper' }).click();
  await expect(page.getByRole('dialog')).toContainText('Floor');
  await app.audit('import-item');
  await app.press('Done');
  expect((await send<Sync>('GET', 'sync')).ciphers).toEqual([]);

  await finishImport(app, '2 items');
  await app.audit('import-done');
  const { ciphers, folders } = await send<Sync>('GET', 'sync');
  const filed = ciphers.find(({ folderId }) => folderId === folders[0]?.id);
  expect(await key.decryptText(Reflect.get(filed?.login ?? {}, 'password'))).toBe(' wörd€');

  rows.push('New;;me;secret;Home;');
  await app.press('Import more');
  await preview();
  await app.press('Continue');
  await expect(app.field('Skip 2 items already in your vault')).toBeChecked();
  // The server stores the import, and its reply is lost.
  await page.route('**/ciphers/import', (route) => route.fetch().then(() => route.abort()));
  await finishImport(app, '1 item');
  expect(await send<Sync>('GET', 'sync')).toMatchObject({ ciphers: { length: 3 }, folders: { length: 1 } });
});

test('KeePass and 1Password files bring their attachments, and long values fit', async ({ app, page, server }) => {
  const { send } = await startImport(app, server);
  await chooseFile(app, 'Passwords.kdbx', await sample('pykeepass-4.kdbx'));
  await app.submit({ 'File password': 'pässword' }, 'Open');
  await app.sees('If it has a key file, choose that too');
  await chooseFile(app, 'my.key', 'any file at all\n', 'Choose a key file');
  await app.audit('import-locked');
  await app.press('Open');
  await finishImport(app, '1 item');
  await app.follow('Open the vault');
  await app.follow('Café mail');
  expect(String(await downloadOf(app, () => app.press('Download codes.txt')))).toBe('recovery codes');

  await app.follow('Import');
  await chooseFile(app, 'Old.kdbx', await sample('keepassxc-3.kdbx'));
  await chooseFile(app, 'Old.keyx', await sample('keepassxc-3.keyx'), 'Choose a key file');
  await app.submit({ 'File password': 'pw' }, 'Open');
  await app.sees('Entry 3: Thrown away');
  await app.press('Choose another file');

  await page.route('**/attachment/v2', (route) => route.abort(), { times: 1 });
  await chooseFile(app, 'account.1pux', ONE_PUX);
  await app.sees('lost.pdf');
  await app.audit('import-archive');
  await finishImport(app, '5 items');
  await app.sees('1 file could not be attached');
  await app.audit('import-failed-file');
  await app.press('Try again');
  await expect(page.getByText('could not be attached')).toBeHidden();

  const itemOf = (extra: number) => {
    const [short, medium, long] = Object.values(MAX_PLAIN_BYTES).map((room) => 'x'.repeat(room + extra));
    const login = { username: short, password: medium, totp: short, uris: [{ uri: long }] };
    return { type: 1, name: short, notes: long, login, fields: [{ name: short, value: medium }] };
  };
  await app.press('Import more');
  await chooseFile(app, 'long.json', JSON.stringify({ items: [itemOf(0), itemOf(1)] }));
  await app.sees('“Password” is too long for its field');
  await finishImport(app, '2 items');
  const counts = (await send<Sync>('GET', 'sync')).ciphers.flatMap(({ attachments }) => attachments?.length || []);
  expect(counts.toSorted()).toEqual([1, 1, 8]);
});

test('an organization’s policies turn both off', async ({ app, server }) => {
  const { send } = await startImport(app, server);
  const owner = await newAccount(server, 'owner@example.com');
  const { id, admit } = await newOrganization(owner, 'Example Ltd');
  await admit('mover@example.com');
  await send('POST', `organizations/${id}/consent`);
  for (const type of [PolicyType.DataOwnership, PolicyType.NoPersonalExport]) {
    await owner.send('PUT', `organizations/${id}/policies/${type}`, { enabled: true });
  }
  await app.sees('does not let members add items');
  await app.follow('Export');
  await app.sees('does not let members export');
  await app.audit('export-forbidden');
});

test.describe(() => {
  test.use(OVER_HTTPS);

  test('every export goes into the official client, and its exports come back', async ({ app, page, server }) => {
    await newAccount(server, 'terminal@example.com');
    const [cli] = await Promise.all([officialCli(server, 'terminal@example.com'), startImport(app, server)]);
    await chooseFile(app, 'vault.json', BITWARDEN_JSON);
    await finishImport(app, '8 items');

    await app.follow('Export');
    await app.fill({ 'File password': FILE_PASSWORD, 'Repeat file password': FILE_PASSWORD });
    await app.audit('export');
    await app.press('Export');
    await app.confirm('Download', 'not the master password');
    await expect(page.getByRole('dialog').getByRole('alert')).toBeVisible();
    const saveAs = async (name: string) =>
      writeFile(cli.path(name), await downloadOf(app, () => app.confirm('Download')));
    await saveAs('ours-protected.json');
    for (const [format, name] of Object.entries({ 'Plain JSON': 'ours.json', CSV: 'ours.csv' })) {
      await page.getByRole('radio', { name: new RegExp(`^${format}`) }).check();
      await app.press('Export');
      await saveAs(name);
    }
    await app.sees('Do not open this file in a spreadsheet');
    await app.sees('Row 3: Door code');
    await app.sees('Items other than logins and notes');
    await app.audit('export-csv');

    cli.environment.FILE_PASSWORD = FILE_PASSWORD;
    await cli.run('import', 'bitwardenjson', 'ours-protected.json', '--passwordenv', 'FILE_PASSWORD');
    await cli.run('export', '--format', 'json', '--output', 'theirs.json');
    await cli.run('export', '--format', 'encrypted_json', '--password', FILE_PASSWORD, '--output', 'protected.json');
    await cli.run('export', '--format', 'csv', '--output', 'theirs.csv');
    await cli.run('import', 'bitwardenjson', 'ours.json');
    await cli.run('import', 'bitwardencsv', 'ours.csv');
    const items: Item[] = await cli.json('list', 'items');
    const login = { username: 'keeper', password: PASSWORD, totp: TOTP, uris: [{ uri: 'https://mail.example.com/' }] };
    expect(items.filter(({ name }) => name === 'Café mail')).toMatchObject([{ login }, { login }, { login }]);
    expect(items).toHaveLength(2 * everyKindOfItem().length + 2);

    // An item counts as already there only if every value in it is the same.
    await app.follow('Import');
    await chooseFile(app, 'theirs.json', await readFile(cli.path('theirs.json')));
    await app.sees('Skip 8 items already in your vault');
    await app.press('Choose another file');
    await chooseFile(app, 'protected.json', await readFile(cli.path('protected.json')));
    await app.submit({ 'File password': FILE_PASSWORD }, 'Open');
    await app.sees('Skip 8 items already in your vault');
    await app.press('Choose another file');

    // CSV has lost the login's passkey, so that one is new.
    await chooseFile(app, 'theirs.csv', await readFile(cli.path('theirs.csv')));
    await app.sees('Skip 1 item already in your vault');
    await finishImport(app, '1 item');
    await app.follow('Export');
    await page.getByRole('radio', { name: /^Plain JSON/ }).check();
    await app.press('Export');
    const ours: Item[] = JSON.parse(String(await downloadOf(app, () => app.confirm('Download')))).items;
    expect(ours.filter(({ name }) => name === 'Café mail')).toMatchObject([{ login }, { login }]);
  });
});
