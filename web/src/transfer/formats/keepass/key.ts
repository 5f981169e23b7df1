/** From a password and a key file to the key of a KDBX file. */
import { argon2d, argon2id } from 'hash-wasm';
import { ByteUtils, Consts, Int64, type KdbxHeader, KeyEncryptorAes } from 'kdbxweb';
import { type Bytes, concat, fromBase64, fromUtf8, sha256, toBase64, utf8 } from '../../../crypto';
import { MIB } from '../../../lib/format';
import { decodeText } from '../../containers/text';
import { ImportError } from '../../errors';
import { parseXml, textAt } from './xml';

// The file chooses the cost, and could hang the page.
const MAX_AES_ROUNDS = 500_000_000;
const MAX_ARGON2_MEMORY = 1024 * MIB;
const MAX_ARGON2_WORK = 32 * MAX_ARGON2_MEMORY;
const ARGON2_VERSION = 0x13;
const KEY_BYTES = 32;

const fromHex = (text: string): Bytes => new Uint8Array(ByteUtils.hexToBytes(text));

export function required(field: unknown): Bytes {
  if (!(field instanceof ArrayBuffer)) throw new ImportError('This database is damaged: its header is incomplete.');
  return new Uint8Array(field);
}

function textOrNothing(file: Bytes): string {
  try {
    return file.length < MIB ? decodeText(file) : '';
  } catch {
    return '';
  }
}

/** A key file is KeePass's XML, the key itself as bytes or in hex, or any other file, which is hashed. */
async function keyOfFile(file: Bytes): Promise<Bytes> {
  if (file.length === KEY_BYTES) return file;
  const ascii = file.length === 2 * KEY_BYTES ? fromUtf8(file) : '';
  if (/^[\da-f]{64}$/i.test(ascii)) return fromHex(ascii);
  const text = textOrNothing(file);
  if (!/^\s*(?:<\?xml[^>]*>\s*)?<KeyFile[\s>]/.test(text)) return sha256(file);

  const root = parseXml(text);
  const data = textAt(root, 'Key', 'Data').replace(/\s/g, '');
  return textAt(root, 'Meta', 'Version').trim().startsWith('2') ? fromHex(data) : fromBase64(data);
}

/** With a key file, an empty password may be none at all or a part of the key. Both are worth a try. */
export async function compositeKeys(password: string, keyFile: Bytes | undefined): Promise<Bytes[]> {
  const passwordHash = await sha256(utf8(password));
  if (!keyFile) return [await sha256(passwordHash)];
  const fileKey = await keyOfFile(keyFile);
  const both = await sha256(concat(passwordHash, fileKey));
  return password ? [both] : [await sha256(fileKey), both];
}

const tooCostly = () =>
  new ImportError(
    'This database takes too much work to open in a browser. Lower its decryption time, or export it as XML.',
  );

async function aesKdf(key: Bytes, seed: Bytes, rounds: number): Promise<Bytes> {
  if (rounds > MAX_AES_ROUNDS) throw tooCostly();
  return sha256(new Uint8Array(await KeyEncryptorAes.encrypt(key, seed, rounds)));
}

export async function transformKey(key: Bytes, header: KdbxHeader): Promise<Bytes> {
  const settings = header.kdfParameters;
  if (!settings) return aesKdf(key, required(header.transformSeed), header.keyEncryptionRounds ?? 0);

  function number(name: string): number {
    const value = settings?.get(name);
    return value instanceof Int64 ? value.hi * 2 ** 32 + value.lo : Number(value);
  }
  const id = toBase64(required(settings.get('$UUID')));
  const salt = required(settings.get('S'));
  if (id === Consts.KdfId.Aes) return aesKdf(key, salt, number('R'));

  const argon2 = { [Consts.KdfId.Argon2d]: argon2d, [Consts.KdfId.Argon2id]: argon2id }[id];
  if (!argon2 || number('V') !== ARGON2_VERSION) {
    throw new ImportError('This database uses an unknown key derivation. Export it as XML.');
  }
  const [memory, iterations] = [number('M'), number('I')];
  if (memory > MAX_ARGON2_MEMORY || memory * iterations > MAX_ARGON2_WORK) throw tooCostly();
  const cost = { memorySize: memory / 1024, iterations, parallelism: number('P') };
  return new Uint8Array(await argon2({ password: key, salt, ...cost, hashLength: KEY_BYTES, outputType: 'binary' }));
}
