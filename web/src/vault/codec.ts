/** Turns the server's ciphers into items and back, losing nothing that it does not understand. */
import type { KeyStore } from '../account/key-store';
import type { Cipher, CipherContent } from '../api/vault';
import { DecryptionError, type SymmetricKey, sha256, toBase64, utf8 } from '../crypto';
import { type Item, type ItemType, SECTION_OF, TEXT_FIELDS } from './model';

interface Shape {
  encrypted?: readonly string[];
  clear?: readonly string[];
  objects?: Record<string, Shape>;
  lists?: Record<string, Shape>;
}

/**
 * Each decrypted object remembers the one it came from, which holds the fields that we do not know.
 * As a symbol, the link survives the spreads of an edit, and never reaches JSON or `structuredClone`.
 */
const ORIGIN = Symbol('origin');

interface Plain {
  [field: string]: unknown;
  [ORIGIN]?: { stored: CipherContent; plain: Plain; key: SymmetricKey };
}

const URI: Shape = { encrypted: ['uri'], clear: ['match'] };

const LOGIN: Shape = {
  encrypted: ['username', 'password', 'totp'],
  clear: ['passwordRevisionDate'],
  lists: {
    uris: URI,
    fido2Credentials: {
      // prettier-ignore
      encrypted: [
        'credentialId', 'keyType', 'keyAlgorithm', 'keyCurve', 'keyValue', 'rpId', 'rpName', 'userHandle', 'userName',
        'userDisplayName', 'counter', 'discoverable',
      ],
      clear: ['creationDate'],
    },
  },
};

function shapeOf(type: ItemType): Shape {
  const section = SECTION_OF[type];
  const own =
    section === 'login' ? LOGIN : section === 'secureNote' ? { clear: ['type'] } : { encrypted: TEXT_FIELDS[section] };
  return {
    encrypted: ['name', 'notes'],
    // prettier-ignore
    clear: [
      'id', 'type', 'organizationId', 'collectionIds', 'folderId', 'favorite', 'reprompt', 'creationDate',
      'revisionDate', 'deletedDate', 'archivedDate',
    ],
    objects: { [section]: own },
    lists: {
      fields: { encrypted: ['name', 'value'], clear: ['type', 'linkedId'] },
      passwordHistory: { encrypted: ['password'], clear: ['lastUsedDate'] },
    },
  };
}

export const isKnownType = (type: number): type is ItemType => type in SECTION_OF;

async function decrypt(shape: Shape, stored: CipherContent, key: SymmetricKey): Promise<Plain> {
  const plain: Plain = {};
  for (const field of shape.clear ?? []) plain[field] = stored[field] ?? null;
  for (const field of shape.encrypted ?? []) {
    const value = stored[field];
    plain[field] = typeof value === 'string' ? await key.decryptText(value) : null;
  }
  for (const [field, inner] of Object.entries(shape.objects ?? {})) {
    plain[field] = await decrypt(inner, (stored[field] ?? {}) as CipherContent, key);
  }
  for (const [field, inner] of Object.entries(shape.lists ?? {})) {
    const list = (stored[field] ?? []) as CipherContent[];
    plain[field] = await Promise.all(list.map((entry) => decrypt(inner, entry, key)));
  }
  return { ...plain, [ORIGIN]: { stored, plain, key } };
}

async function encrypt(shape: Shape, plain: Plain, key: SymmetricKey): Promise<CipherContent> {
  // Ciphertext under another key would be unreadable here.
  const origin = plain[ORIGIN]?.key === key ? plain[ORIGIN] : undefined;
  const isUnchanged = (field: string) => origin !== undefined && origin.plain[field] === plain[field];
  const stored: CipherContent = { ...origin?.stored };

  for (const field of shape.clear ?? []) stored[field] = plain[field] ?? null;
  for (const field of shape.encrypted ?? []) {
    const value = plain[field];
    if (!isUnchanged(field)) stored[field] = typeof value === 'string' ? await key.encryptText(value) : null;
  }
  for (const [field, inner] of Object.entries(shape.objects ?? {})) {
    stored[field] = await encrypt(inner, plain[field] as Plain, key);
  }
  for (const [field, inner] of Object.entries(shape.lists ?? {})) {
    const list = (plain[field] ?? []) as Plain[];
    stored[field] = list.length > 0 ? await Promise.all(list.map((entry) => encrypt(inner, entry, key))) : null;
  }

  // The server repeats the first address here for old apps. Sent back, it would revive a removed one.
  if (shape === LOGIN) delete stored.uri;
  // The apps drop an address whose checksum is wrong. We vouch only for those that the user wrote.
  if (shape === URI && !isUnchanged('uri')) stored.uriChecksum = await checksumOf(plain.uri, key);
  return stored;
}

async function checksumOf(uri: unknown, key: SymmetricKey) {
  return typeof uri === 'string' ? key.encryptText(toBase64(await sha256(utf8(uri)))) : null;
}

export async function decryptItem(cipher: Cipher, keys: KeyStore): Promise<Item> {
  if (!isKnownType(cipher.type) || !cipher.name) throw new DecryptionError();
  return (await decrypt(shapeOf(cipher.type), cipher, await keys.itemKey(cipher))) as unknown as Item;
}

/** An item keeps the key it was read with. A new one gets none of its own, which older apps could not read. */
export async function encryptItem(item: Item, keys: KeyStore): Promise<CipherContent> {
  const plain: Plain = { ...item };
  return encrypt(shapeOf(item.type), plain, plain[ORIGIN]?.key ?? keys.ownerKey(item.organizationId));
}
