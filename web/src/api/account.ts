import type { ApiClient } from './client';
import type { KeyRotationData } from './generated';
import type * as wire from './wire';

export type AccountApi = ReturnType<typeof accountApi>;

export const accountApi = (client: ApiClient) => ({
  profile: () => client.send<wire.Profile>('GET', 'accounts/profile'),
  rename: (name: string | null) => client.send<wire.Profile>('PUT', 'accounts/profile', { name }),
  setKeyPair: (pair: wire.KeyPair) => client.send<unknown>('POST', 'accounts/keys', pair),
  verifyPassword: (proof: wire.Proof) => client.send<unknown>('POST', 'accounts/verify-password', proof),
  changePassword: (change: wire.CredentialsChange) => client.send('POST', 'accounts/password', change),
  replaceTemporaryPassword: (credentials: wire.Credentials) =>
    client.send('PUT', 'accounts/update-temp-password', credentials),
  mailVerificationLink: () => client.send('POST', 'accounts/verify-email'),
  beginAddressChange: (proof: wire.Proof, newEmail: string) =>
    client.send('POST', 'accounts/email-token', { ...proof, newEmail }),
  changeAddress: (change: wire.AddressChange) => client.send('POST', 'accounts/email', change),
  publicKeyOf: (userId: string) => client.send<{ publicKey: string }>('GET', `users/${userId}/public-key`),
  changeKdf: (change: wire.CredentialsChange) => client.send('POST', 'accounts/kdf', change),
  logOutEverywhere: (proof: wire.Proof) => client.send('POST', 'accounts/security-stamp', proof),
  delete: (proof: wire.Proof) => client.send('POST', 'accounts/delete', proof),

  apiKey: (proof: wire.Proof) => client.send<wire.ApiKey>('POST', 'accounts/api-key', proof),
  rotateApiKey: (proof: wire.Proof) => client.send<wire.ApiKey>('POST', 'accounts/rotate-api-key', proof),

  devices: () => client.send<wire.List<wire.Device>>('GET', 'devices'),
  forgetDevice: (id: string) => client.send('DELETE', `devices/${id}`),

  domains: () => client.send<wire.Domains>('GET', 'settings/domains'),
  saveDomains: (change: wire.DomainsChange) => client.send<wire.Domains>('PUT', 'settings/domains', change),

  keyHolders: () => client.send<KeyRotationData>('GET', 'accounts/key-management/key-rotation-data'),
  rotateKey: (rotation: object) => client.send('POST', 'accounts/key-management/rotate-user-account-keys', rotation),
});
