/** Public keys, each with the phrase by which a person can check that the server has not swapped it. */
import { hasStatus } from '../api/http';
import { type Bytes, fromBase64, publicKeyOf } from '../crypto';
import { fingerprintPhrase } from '../crypto/fingerprint';
import type { Account } from './account';

export interface FingerprintedKey {
  publicKey: Bytes;
  phrase: string;
}

export const withFingerprint = async (ownerId: string, publicKey: Bytes): Promise<FingerprintedKey> => ({
  publicKey,
  phrase: await fingerprintPhrase(ownerId, publicKey),
});

export const ownPrivateKey = ({ keys, profile }: Account) => keys.privateKey(profile.get());

/** From the private key, since the server's word for it would prove nothing. */
export const ownPublicKey = async (account: Account) => publicKeyOf(await ownPrivateKey(account));

export async function keyOfUser({ api }: Account, userId: string): Promise<FingerprintedKey> {
  try {
    return await withFingerprint(userId, fromBase64((await api.publicKeyOf(userId)).publicKey));
  } catch (error) {
    if (!hasStatus(error, 404)) throw error;
    throw new Error('Their account has no key pair yet. Ask them to log in here and upgrade it.');
  }
}
