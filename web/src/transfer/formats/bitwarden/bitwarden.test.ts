import { describe, expect, test } from 'vitest';
import type { Kdf } from '../../../crypto';
import { FieldType, type Item, ItemType, emptyItem } from '../../../vault/model';
import { Random } from '../../testing/random';
import { fieldsOf, filesOf, loginOf, outcomeOf, planOf } from '../../testing/read';
import { BITWARDEN_JSON, FOLDERS, everyKindOfItem, zipOf } from '../../testing/samples';
import { protect } from './protected';
import { csvIssues, toCsv, toJson } from './write';

const unfiled = (items: Item[]) => items.map((item) => ({ ...item, folderId: null }));
const itemsIn = async (...file: Parameters<typeof planOf>) => (await planOf(...file)).drafts.map(({ item }) => item);

function randomLogin(random: Random): Item {
  const item = emptyItem(ItemType.Login);
  const [username, password, totp] = [random.awkwardText(), random.awkwardText(), random.awkwardText()];
  const uris = ['https://example.com/?a=1,2', 'example.org'].map((uri) => ({ uri, match: null }));
  return { ...item, name: `(${random.awkwardText()})`, login: { ...item.login, username, password, totp, uris } };
}

describe('JSON', () => {
  test('every field of every type comes back', async () => {
    const plan = await planOf(toJson({ items: everyKindOfItem(), folders: [...FOLDERS, { id: 'x', name: 'Empty' }] }));
    expect(plan).toMatchObject({ folders: ['Home/Mail', 'Empty'], omissions: [], cautions: [] });
    expect(plan.drafts[0]?.folder).toBe('Home/Mail');
    expect(plan.drafts.map(({ item }) => item)).toEqual(unfiled(everyKindOfItem()));
  });

  test('a date that the official client would refuse moves to a custom field, both ways', async () => {
    const empty = emptyItem(ItemType.Passport);
    const dates = { dateOfBirth: '1980-02-30', issueDate: '2020-06-15', expirationDate: '06/2030' };
    const items = [{ ...empty, name: 'Passport', passport: { ...empty.passport, ...dates } }];
    const moved = {
      passport: { dateOfBirth: null, issueDate: '2020-06-15', expirationDate: null },
      fields: [
        { name: 'Date of birth', value: '1980-02-30' },
        { name: 'Expires', value: '06/2030' },
      ],
    };
    expect(JSON.parse(toJson({ items, folders: [] })).items).toMatchObject([moved]);
    expect(await itemsIn(JSON.stringify({ items }))).toMatchObject([moved]);
  });

  test('what is unknown is kept in custom fields, and the trash is listed', async () => {
    const items = [
      { type: 1, name: 'Extra', colour: 'red', login: { realm: 'staff', fido2Credentials: [{ rpId: 'a' }] } },
      { type: 99, name: 'Future', wallet: { seed: 'abc' } },
      { type: 2, name: 'Gone', deletedDate: '2024-01-01T00:00:00Z' },
    ];
    const { drafts, omissions } = await planOf(JSON.stringify({ items, sends: [1] }));
    expect(drafts.map(fieldsOf)).toEqual([
      { colour: 'red', realm: 'staff', Passkey: '{"rpId":"a"}' },
      { wallet: '{"seed":"abc"}' },
    ]);
    expect(omissions.map(({ subjects }) => subjects)).toEqual([['Item 3: Gone'], ['sends']]);
  });

  test('an organisation’s collections become folders', async () => {
    const collections = ['Sales', 'Support'].map((name) => ({ id: name, name }));
    const item = { type: 2, name: 'Shared', organizationId: 'org', collectionIds: ['Sales', 'Support'] };
    const [draft] = (await planOf(JSON.stringify({ collections, items: [item] }))).drafts;
    expect(draft).toMatchObject({ folder: 'Sales', item: { organizationId: null, collectionIds: null } });
    expect(fieldsOf(draft)).toEqual({ Collections: 'Sales, Support' });
  });

  test('an archive’s attachments go to their items, unless two have one name', async () => {
    const items = ['Twin', 'Twin', 'https://door'].map((name) => ({ type: 2, name }));
    const files = { 'attachments/https_door/plan.txt': 'left', 'attachments/Twin/whose.txt': '' };
    const { drafts, omissions } = await planOf(zipOf({ 'data.json': JSON.stringify({ items }), ...files }));
    expect(drafts.map(filesOf)).toEqual([{}, {}, { 'plan.txt': 'left' }]);
    expect(omissions).toMatchObject([{ subjects: ['attachments/Twin/whose.txt'] }]);
  });

  test.each([
    ['{\n"items": [\n{"password": secret}]}', /^Line 3 is not valid JSON\. [^"]*$/],
    ['// saved by hand\n{"items": []}', /^Line 1 is not valid JSON/],
    ['{\n"items": [', /^Line 2 ends the file/],
    ['[{"title": "Other"}]', /not a Bitwarden export/],
    ['{"encrypted": true, "items": []}', /restricted to the account/],
  ])('%j is refused with its cause', async (text, message) => {
    await expect(planOf(text)).rejects.toThrow(message);
  });
});

describe('password-protected JSON', () => {
  const PBKDF2: Kdf = { algorithm: 'pbkdf2', iterations: 5_000 };

  test.each<Kdf>([PBKDF2, { algorithm: 'argon2id', iterations: 2, memoryMiB: 16, parallelism: 1 }])(
    'under $algorithm it opens with its password alone',
    async (kdf) => {
      const file = await protect(BITWARDEN_JSON, ' Pässword ', kdf);
      expect(file).not.toContain('keeper');
      expect((await outcomeOf(file)).question?.about).toBe('password');
      await expect(planOf(file, { password: 'Pässword' })).rejects.toThrow('not this file’s password');
      expect(await itemsIn(file, { password: ' Pässword ' })).toEqual(unfiled(everyKindOfItem()));
    },
  );

  test('damage and an absurd cost are told from a wrong password', async () => {
    const envelope = JSON.parse(await protect(BITWARDEN_JSON, 'right', PBKDF2)) as object;
    const open = (change: object) => planOf(JSON.stringify({ ...envelope, ...change }), { password: 'right' });
    await expect(open({ data: '2.cut' })).rejects.toThrow('the file is damaged');
    await expect(open({ kdfIterations: 4e9 })).rejects.toThrow('outside the safe range');
  });
});

describe('CSV', () => {
  test('any login comes back from JSON and from CSV', async () => {
    const random = new Random(2);
    const items = Array.from({ length: 500 }, () => randomLogin(random));
    for (const write of [toJson, toCsv]) expect(await itemsIn(write({ items, folders: [] }))).toMatchObject(items);
  });

  test('what it cannot hold is listed', () => {
    const { omissions } = csvIssues({ items: everyKindOfItem(), folders: [...FOLDERS, { id: 'x', name: 'Empty' }] });
    expect(Object.fromEntries(omissions.map(({ text, subjects }) => [text, subjects]))).toEqual({
      'Passkeys.': ['Café mail'],
      'Password history.': ['Café mail'],
      'How an address is matched.': ['Café mail'],
      'Whether a custom field is hidden, a checkbox or linked.': ['Café mail'],
      'Items other than logins and notes.': ['card', 'identity', 'sshKey', 'bankAccount', 'driversLicense', 'passport'],
      'Folders with no login or note.': ['Empty'],
    });
  });

  test.each(['=1+1', '+1', '-1', '@SUM(A1)', '\t=1', '＝1', 'a;=1'])(
    '%j is warned of, and exported unchanged',
    async (password) => {
      const item = emptyItem(ItemType.Login);
      const fields = [{ type: FieldType.Text, name: 'Sum', value: '1=1', linkedId: null }];
      const contents = { items: [{ ...item, name: 'Bank', fields, login: { ...item.login, password } }], folders: [] };
      expect(csvIssues(contents).cautions).toEqual([
        { text: 'In the column “login_password”.', subjects: ['Row 2: Bank'] },
      ]);
      expect(loginOf((await planOf(toCsv(contents))).drafts[0]).password).toBe(password);
    },
  );
});
