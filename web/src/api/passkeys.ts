import type { EncString } from '../crypto';
import type { ApiClient } from './client';
import type { WebauthnCredential } from './generated';
import { request } from './http';
import type { List, Proof } from './wire';

interface Ceremony<Options> {
  options: Options;
  token: string;
}
type Creation = Ceremony<PublicKeyCredentialCreationOptionsJSON>;
type Assertion = Ceremony<PublicKeyCredentialRequestOptionsJSON>;

interface UnlockKeys {
  encryptedUserKey: EncString;
  encryptedPublicKey: EncString;
  encryptedPrivateKey: EncString;
}

export const PrfStatus = { Enabled: 0, Supported: 1, Unsupported: 2 } as const;

export const passkeysApi = (client: ApiClient) => ({
  passkeys: () => client.send<List<WebauthnCredential>>('GET', 'webauthn'),
  beginPasskey: (proof: Proof) => client.send<Creation>('POST', 'webauthn/attestation-options', proof),
  addPasskey: (passkey: { token: string; name: string; deviceResponse: object; supportsPrf: boolean }) =>
    client.send<WebauthnCredential>('POST', 'webauthn', passkey),
  beginPasskeyUnlock: (proof: Proof) => client.send<Assertion>('POST', 'webauthn/assertion-options', proof),
  setPasskeyUnlock: (token: string, deviceResponse: object, keys: UnlockKeys) =>
    client.send('PUT', 'webauthn', { token, deviceResponse, ...keys }),
  removePasskey: (proof: Proof, id: string) => client.send('POST', `webauthn/${id}/delete`, proof),
});

export const beginPasskeyLogin = () => request<Assertion>('GET', 'identity/accounts/webauthn/assertion-options');
