import { type Bytes, sha256, utf8 } from './bytes';

export type Kdf =
  | { algorithm: 'pbkdf2'; iterations: number }
  | { algorithm: 'argon2id'; iterations: number; memoryMiB: number; parallelism: number };

export const DEFAULT_PBKDF2 = { algorithm: 'pbkdf2', iterations: 600_000 } as const satisfies Kdf;
export const DEFAULT_ARGON2ID = {
  algorithm: 'argon2id',
  iterations: 3,
  memoryMiB: 64,
  parallelism: 4,
} as const satisfies Kdf;

export const isOutdated = (kdf: Kdf) => kdf.algorithm === 'pbkdf2' && kdf.iterations < DEFAULT_PBKDF2.iterations;

/** The same settings, or today's default in place of outdated ones. */
export const upToDate = (kdf: Kdf): Kdf => (isOutdated(kdf) ? DEFAULT_PBKDF2 : kdf);

const within = (value: number, least: number, most: number) =>
  Number.isInteger(value) && value >= least && value <= most;

/** The settings come from a server or a file: too low gives away a cheap hash, and too high hangs the page. */
function isUsable(kdf: Kdf): boolean {
  if (kdf.algorithm === 'pbkdf2') return within(kdf.iterations, 5_000, 10_000_000);
  return within(kdf.iterations, 2, 10) && within(kdf.memoryMiB, 16, 1024) && within(kdf.parallelism, 1, 16);
}

export async function pbkdf2(secret: Bytes, salt: Bytes, iterations: number): Promise<Bytes> {
  const key = await crypto.subtle.importKey('raw', secret, 'PBKDF2', false, ['deriveBits']);
  return new Uint8Array(
    await crypto.subtle.deriveBits({ name: 'PBKDF2', hash: 'SHA-256', salt, iterations }, key, 256),
  );
}

/** One block of HKDF-Expand, with no extract step, which WebCrypto does not offer. */
export async function expand(secret: Bytes, info: string): Promise<Bytes> {
  const key = await crypto.subtle.importKey('raw', secret, { name: 'HMAC', hash: 'SHA-256' }, false, ['sign']);
  return new Uint8Array(await crypto.subtle.sign('HMAC', key, utf8(`${info}\x01`)));
}

/** 32 bytes from a password. */
export async function deriveKey(password: string, salt: string, kdf: Kdf): Promise<Bytes> {
  if (!isUsable(kdf)) throw new Error('The key derivation settings are outside the safe range.');
  if (kdf.algorithm === 'pbkdf2') return pbkdf2(utf8(password), utf8(salt), kdf.iterations);

  const { argon2id } = await import('./argon2');
  const key = await argon2id({
    password: utf8(password),
    salt: await sha256(utf8(salt)),
    iterations: kdf.iterations,
    memorySize: kdf.memoryMiB * 1024,
    parallelism: kdf.parallelism,
    hashLength: 32,
    outputType: 'binary',
  });
  return new Uint8Array(key);
}
