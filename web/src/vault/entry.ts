import type { KeyStore } from '../account/key-store';
import type { Cipher, CipherContent } from '../api/vault';
import type { EncString } from '../crypto';
import { foldForSearch } from '../lib/text';
import { isKnownType } from './codec';
import { ItemType, SECTION_OF } from './model';

/** An item as the list knows it. Its secrets stay encrypted until it is opened. */
export interface Entry {
  cipher: Cipher;
  readable: boolean;
  name: string;
  subtitle: string;
  searchText: string;
}

const SUBTITLE_FIELDS: Record<ItemType, string[]> = {
  [ItemType.Login]: ['username'],
  [ItemType.SecureNote]: [],
  [ItemType.Card]: ['brand', 'cardholderName'],
  [ItemType.Identity]: ['firstName', 'lastName'],
  [ItemType.SshKey]: ['keyFingerprint'],
  [ItemType.BankAccount]: ['bankName'],
  [ItemType.DriversLicense]: ['firstName', 'lastName'],
  [ItemType.Passport]: ['givenName', 'surname'],
};

const isPresent = (value: unknown): value is EncString => typeof value === 'string';

const unreadable = (cipher: Cipher): Entry => ({
  cipher,
  readable: false,
  name: 'Unreadable item',
  subtitle: 'Could not be decrypted',
  searchText: 'unreadable item',
});

async function decryptAll(texts: unknown[], cipher: Cipher, keys: KeyStore): Promise<string[] | undefined> {
  try {
    const key = await keys.itemKey(cipher);
    return await Promise.all(texts.filter(isPresent).map((text) => key.decryptText(text)));
  } catch {
    return undefined;
  }
}

/** All that the list shows. Search finds it by its websites only after `withWebsites`. */
export async function toBasicEntry(cipher: Cipher, keys: KeyStore): Promise<Entry> {
  if (!isKnownType(cipher.type) || !cipher.name) return unreadable(cipher);
  const section = cipher[SECTION_OF[cipher.type]] as CipherContent | null | undefined;
  const subtitleParts = SUBTITLE_FIELDS[cipher.type].map((field) => section?.[field]);
  const texts = await decryptAll([cipher.name, ...subtitleParts], cipher, keys);
  if (!texts) return unreadable(cipher);
  const [name = '', ...subtitle] = texts;
  return { cipher, readable: true, name, subtitle: subtitle.join(' '), searchText: foldForSearch(texts.join('\n')) };
}

export async function withWebsites(entry: Entry, keys: KeyStore): Promise<Entry> {
  const { cipher, readable, searchText } = entry;
  if (!readable || !cipher.login?.uris?.length) return entry;
  const websites = await decryptAll(
    cipher.login.uris.map(({ uri }) => uri),
    cipher,
    keys,
  );
  return websites
    ? { ...entry, searchText: `${searchText}\n${foldForSearch(websites.join('\n'))}` }
    : unreadable(cipher);
}

export const toEntry = async (cipher: Cipher, keys: KeyStore) => withWebsites(await toBasicEntry(cipher, keys), keys);
