import { expect, test } from 'vitest';
import { KeyStore } from '../account/key-store';
import { SymmetricKey, utf8 } from '../crypto';
import { encryptItem } from '../vault/codec';
import { ItemType } from '../vault/model';
import { contentKeyOf } from './duplicates';
import { ImportError } from './errors';
import { shorten, storedSize } from './fit-to-limits';
import { MAX_FILE_BYTES, MAX_LONG_NOTE_BYTES, MAX_PLAIN_BYTES } from './limits';
import { readImport } from './read';
import { Random } from './testing/random';
import { fieldsOf, filesOf, loginOf, outcomeOf, planOf } from './testing/read';
import { BITWARDEN_JSON, CSV, KEEPASS_XML, ONE_PIF, ONE_PUX, ONE_PUX_DATA, everyKindOfItem } from './testing/samples';
import './testing/xml-parser';

const planFor = (...items: object[]) => planOf(JSON.stringify({ items }));

test.each([
  [MAX_PLAIN_BYTES.short, 1_000],
  [MAX_PLAIN_BYTES.medium, 5_000],
  [MAX_PLAIN_BYTES.long, 10_000],
  [MAX_LONG_NOTE_BYTES, 100_000],
])('%i bytes are the most that encrypt to %i characters', async (maxBytes, limit) => {
  const key = await SymmetricKey.generate();
  expect((await key.encryptText('x'.repeat(maxBytes))).length).toBeLessThanOrEqual(limit);
  expect((await key.encryptText('x'.repeat(maxBytes + 1))).length).toBeGreaterThan(limit);
});

test('an item’s size is never underestimated', async () => {
  const keys = new KeyStore(await SymmetricKey.generate());
  for (const item of everyKindOfItem()) {
    expect(storedSize(item)).toBeGreaterThanOrEqual(JSON.stringify(await encryptItem(item, keys)).length);
  }
});

test('shortening keeps whole characters, within the room', () => {
  const random = new Random(3);
  for (let round = 0; round < 500; round++) {
    const [text, maxBytes] = [random.awkwardText(40), 3 + random.below(60)];
    const short = shorten(text, maxBytes);
    expect(utf8(short).length).toBeLessThanOrEqual(maxBytes);
    expect(short.isWellFormed() && text.startsWith(short.replace(/…$/, ''))).toBe(true);
  }
});

test('a long note is attached in full, and a long password is never cut', async () => {
  const [notes, password] = ['é'.repeat(4_000), 'p'.repeat(MAX_PLAIN_BYTES.medium + 1)];
  const { drafts, cautions } = await planFor({ type: 1, name: 'Long', notes, login: { password } });
  expect(drafts[0]?.item.notes).toMatch(/^é{3718}…$/);
  expect(loginOf(drafts[0]).password).toBeNull();
  expect(filesOf(drafts[0])).toEqual({ 'Notes.txt': notes, 'Password.txt': password });
  expect(cautions.map(({ subjects }) => subjects)).toEqual([['Item 1: Long'], ['Item 1: Long']]);
});

test('a server with long notes gets the whole note', async () => {
  const notes = 'n'.repeat(MAX_LONG_NOTE_BYTES);
  const file = new Blob([JSON.stringify({ items: [{ type: 2, name: 'Key', notes }] })]);
  const { plan } = await readImport(file, {}, { longNotes: true });
  expect([plan?.drafts[0]?.item.notes, plan?.cautions]).toEqual([notes, []]);
});

test('an SSH key that the server would refuse becomes a note', async () => {
  const [draft] = (await planFor({ type: 5, name: 'Half', sshKey: { privateKey: 'private' } })).drafts;
  expect(draft?.item.type).toBe(ItemType.SecureNote);
  expect(fieldsOf(draft)).toEqual({ 'Private key': 'private' });
});

test('an item past the server’s limits is named, and costs no other', async () => {
  const fields = (length: number, value: string) => Array.from({ length }, () => ({ name: 'f', value }));
  const { drafts, omissions } = await planFor(
    { type: 2, name: 'Many', fields: fields(1_001, 'x') },
    { type: 2, name: 'Large', fields: fields(300, 'x'.repeat(3_000)) },
    { type: 2, name: 'Fine', fields: fields(1_000, 'x') },
  );
  expect(drafts.map(({ item }) => item.name)).toEqual(['Fine']);
  expect(omissions).toEqual([
    { text: 'More than 1,000 custom fields, so not imported.', subjects: ['Item 1: Many'] },
    { text: 'More than 1 MiB once encrypted, so not imported.', subjects: ['Item 2: Large'] },
  ]);
});

test('too large a file, or too many items or folders, is refused with the limit', async () => {
  await expect(readImport({ size: MAX_FILE_BYTES + 1 } as Blob)).rejects.toThrow('at most 256 MiB');
  await expect(planOf(`name,password\n${'a,b\n'.repeat(100_001)}`)).rejects.toThrow('takes 100,000');
  const folders = Array.from({ length: 10_001 }, (_, name) => ({ name }));
  await expect(planOf(JSON.stringify({ folders, items: [] }))).rejects.toThrow('10,001 folders');
});

test('a duplicate has the same content, whatever its folder and dates', async () => {
  const fingerprints = async (text: string) => (await planOf(text)).drafts.map(({ item }) => contentKeyOf(item, 0));
  const original = everyKindOfItem().map((item) => contentKeyOf(item, 0));
  expect(await fingerprints(BITWARDEN_JSON.replaceAll('2024-', '2025-'))).toEqual(original);
  expect((await fingerprints(BITWARDEN_JSON.replace('wörd', 'word')))[0]).not.toBe(original[0]);
});

test(
  'a damaged file gives a plan, a question or a worded refusal, and nothing else',
  { timeout: 120_000 },
  async () => {
    const random = new Random(4);
    const samples = [...Object.values(CSV), BITWARDEN_JSON, ONE_PUX, ONE_PUX_DATA, ONE_PIF, KEEPASS_XML];
    const unexpected: unknown[] = [];
    for (let round = 0; round < 1_000; round++) {
      const bytes = Buffer.from(random.pick(samples));
      const at = random.below(bytes.length);
      const insert = random.pick([Buffer.from(random.awkwardText(2)), Buffer.of(random.below(256)), Buffer.of()]);
      const damaged = Buffer.concat([bytes.subarray(0, at), insert, bytes.subarray(at + random.below(30))]);
      await outcomeOf(damaged).catch(
        (error: unknown) => error instanceof ImportError || unexpected.push([round, error]),
      );
    }
    expect(unexpected).toEqual([]);
  },
);
