import type { NewPassword } from '../api/account';
import type { AuthenticationRequest, KeyPairRequest, UnlockRequest } from '../api/generated';
import { type Derivation, kdfToWire } from '../api/identity';
import { DecryptionError, type EncString, MasterKey, type SymmetricKey, generateKeyPair, toBase64 } from '../crypto';

/** What the server stores of a new password: its proof, and the user key wrapped by it. */
export async function credentialsFor(password: string, { kdf, salt }: Derivation, userKey: SymmetricKey) {
  const masterKey = await MasterKey.derive(password, salt, kdf);
  const shared = { kdf: kdfToWire(kdf), salt };
  const authentication: AuthenticationRequest = { ...shared, masterPasswordAuthenticationHash: masterKey.loginHash };
  const unlock: UnlockRequest = { ...shared, masterKeyWrappedUserKey: await masterKey.wrapUserKey(userKey) };
  return { masterKey, authentication, unlock };
}

/** The same, as every call that replaces a password takes it. */
export async function replacementFor(
  password: string,
  derivation: Derivation,
  userKey: SymmetricKey,
): Promise<NewPassword> {
  const { authentication, unlock } = await credentialsFor(password, derivation, userKey);
  return { authenticationData: authentication, unlockData: unlock };
}

export async function newKeyPair(userKey: SymmetricKey): Promise<KeyPairRequest> {
  const { publicKey, privateKey } = await generateKeyPair();
  return { publicKey: toBase64(publicKey), encryptedPrivateKey: await userKey.encrypt(privateKey) };
}

export async function openUserKey(masterKey: MasterKey, wrapped: EncString): Promise<SymmetricKey> {
  try {
    return await masterKey.unwrapUserKey(wrapped);
  } catch (error) {
    throw error instanceof DecryptionError ? new Error('That is not your master password.') : error;
  }
}
