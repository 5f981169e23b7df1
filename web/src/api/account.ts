import type { ApiClient } from './client';
import type * as server from './generated';
import type { List } from './http';
import type { CipherContent } from './vault';

export type AccountApi = ReturnType<typeof accountApi>;

/** The server also takes an older form, so it marks both parts as optional. */
export type NewPassword = Required<server.NewPasswordRequest>;
export type PasswordChange = server.PasswordProof & NewPassword & server.HintRequest;

/** The server reads the outer objects field by field, and has no struct for them. */
interface KeyRotation {
  oldMasterKeyAuthenticationHash: string;
  accountKeys: server.AccountKeysRequest;
  accountData: { ciphers: CipherContent[]; folders: server.RotatedFolder[]; sends: server.RotatedSend[] };
  accountUnlockData: server.RotatedKeyHolders & { masterPasswordUnlockData: server.RotatedPassword };
}

export const accountApi = (client: ApiClient) => ({
  profile: () => client.send<server.Profile>('GET', 'accounts/profile'),
  rename: (name: string | null) =>
    client.send<server.Profile>('PUT', 'accounts/profile', { name } satisfies server.ProfileRequest),
  setKeyPair: (pair: server.KeyPairRequest) => client.send<unknown>('POST', 'accounts/keys', pair),
  verifyPassword: (proof: server.PasswordProof) => client.send<unknown>('POST', 'accounts/verify-password', proof),
  changePassword: (change: PasswordChange) => client.send('POST', 'accounts/password', change),
  replaceTemporaryPassword: (credentials: NewPassword & server.HintRequest) =>
    client.send('PUT', 'accounts/update-temp-password', credentials),
  mailVerificationLink: () => client.send('POST', 'accounts/verify-email'),
  beginAddressChange: (proof: server.PasswordProof, newEmail: string) =>
    client.send('POST', 'accounts/email-token', { ...proof, newEmail } satisfies server.BeginEmailChangeRequest),
  changeAddress: (change: PasswordChange & server.EmailChangeRequest) => client.send('POST', 'accounts/email', change),
  publicKeyOf: (userId: string) => client.send<server.UserPublicKey>('GET', `users/${userId}/public-key`),
  changeKdf: (change: PasswordChange) => client.send('POST', 'accounts/kdf', change),
  logOutEverywhere: (proof: server.PasswordProof) => client.send('POST', 'accounts/security-stamp', proof),
  delete: (proof: server.PasswordProof) => client.send('POST', 'accounts/delete', proof),

  apiKey: (proof: server.PasswordProof) => client.send<server.ApiKey>('POST', 'accounts/api-key', proof),
  rotateApiKey: (proof: server.PasswordProof) => client.send<server.ApiKey>('POST', 'accounts/rotate-api-key', proof),

  devices: () => client.send<List<server.Device>>('GET', 'devices'),
  forgetDevice: (id: string) => client.send('DELETE', `devices/${id}`),

  domains: () => client.send<server.Domains>('GET', 'settings/domains'),
  saveDomains: (change: server.DomainsRequest) => client.send<server.Domains>('PUT', 'settings/domains', change),

  keyHolders: () => client.send<server.KeyRotationData>('GET', 'accounts/key-management/key-rotation-data'),
  rotateKey: (rotation: KeyRotation) =>
    client.send('POST', 'accounts/key-management/rotate-user-account-keys', rotation),
});
