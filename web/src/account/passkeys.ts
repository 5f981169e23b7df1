import type { PasswordProof } from '../api/generated';
import { requestTokensByPasskey } from '../api/identity';
import { beginPasskeyLogin, passkeysApi } from '../api/passkeys';
import { SymmetricKey, generateKeyPair } from '../crypto';
import type { Account } from './account';
import { startSessionWithKey } from './auth';
import { createCredential, getAssertion } from './webauthn';

/** A passkey that cannot unlock leaves the vault locked, for the master password to open. */
export async function logInByPasskey(): Promise<void> {
  const { options, token } = await beginPasskeyLogin();
  const { deviceResponse, prfKey } = await getAssertion(options, true);
  const tokens = await requestTokensByPasskey(token, deviceResponse);
  const keys = tokens.UserDecryptionOptions?.WebAuthnPrfOption;
  const privateKey = keys && (await prfKey?.decrypt(keys.EncryptedPrivateKey));
  await startSessionWithKey(
    tokens,
    keys && privateKey ? await SymmetricKey.unseal(privateKey, keys.EncryptedUserKey) : null,
  );
}

export async function addPasskey({ client }: Account, proof: PasswordProof, name: string) {
  const api = passkeysApi(client);
  const { options, token } = await api.beginPasskey(proof);
  return api.addPasskey({ token, name, ...(await createCredential(options, true)) });
}

/** Takes another touch, since most authenticators give their PRF output only with an assertion. */
export async function letPasskeyUnlock({ client, keys: { userKey } }: Account, proof: PasswordProof): Promise<void> {
  const api = passkeysApi(client);
  const { options, token } = await api.beginPasskeyUnlock(proof);
  const { deviceResponse, prfKey } = await getAssertion(options, true);
  if (!prfKey) throw new Error('This passkey cannot unlock a vault in this browser. It still logs you in.');
  const { publicKey, privateKey } = await generateKeyPair();
  await api.setPasskeyUnlock(token, deviceResponse, {
    encryptedUserKey: await userKey.sealFor(publicKey),
    encryptedPublicKey: await userKey.encrypt(publicKey),
    encryptedPrivateKey: await prfKey.encrypt(privateKey),
  });
}
