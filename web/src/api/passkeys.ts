import type { ApiClient } from './client';
import type * as server from './generated';
import { type List, request } from './http';

interface Ceremony<Options> extends server.PasskeyCeremony {
  options: Options;
}
type Creation = Ceremony<PublicKeyCredentialCreationOptionsJSON>;
type Assertion = Ceremony<PublicKeyCredentialRequestOptionsJSON>;

export const passkeysApi = (client: ApiClient) => ({
  passkeys: () => client.send<List<server.Passkey>>('GET', 'webauthn'),
  beginPasskey: (proof: server.PasswordProof) => client.send<Creation>('POST', 'webauthn/attestation-options', proof),
  addPasskey: (passkey: server.AddPasskeyRequest) => client.send<server.Passkey>('POST', 'webauthn', passkey),
  beginPasskeyUnlock: (proof: server.PasswordProof) =>
    client.send<Assertion>('POST', 'webauthn/assertion-options', proof),
  setPasskeyUnlock: (
    token: string,
    deviceResponse: server.CredentialWithAssertionResponse,
    keys: server.PasskeyUnlockRequest,
  ) => client.send('PUT', 'webauthn', { token, deviceResponse, ...keys }),
  removePasskey: (proof: server.PasswordProof, id: string) => client.send('POST', `webauthn/${id}/delete`, proof),
});

export const beginPasskeyLogin = () => request<Assertion>('GET', 'identity/accounts/webauthn/assertion-options');
