/** Setting up and removing second factors. */
import type { ApiClient } from './client';
import type * as server from './generated';
import type { List } from './http';

export interface YubiKeys {
  publicIds: string[];
  hasValidationServer: boolean;
}

interface NewYubiKey {
  otp: string;
  secret?: server.YubiKeySecretRequest;
}

/** Each key has a numbered field of its own, here and in the request. */
type YubiKeysReply = server.YubiKeysReply & Record<`key${number}`, string>;

const readYubiKeys = (reply: YubiKeysReply): YubiKeys => ({
  publicIds: [1, 2, 3, 4, 5].flatMap((slot) => reply[`key${slot}`] ?? []),
  hasValidationServer: reply.hasValidationServer,
});

function yubiKeyFields(kept: string[], added?: NewYubiKey) {
  const slot = kept.length + 1;
  return {
    ...Object.fromEntries(kept.map((publicId, index) => [`key${index + 1}`, publicId])),
    ...(added && { [`key${slot}`]: added.otp, [`secret${slot}`]: added.secret }),
  };
}

export const factorsApi = (client: ApiClient) => ({
  factors: () => client.send<List<server.TwoFactorStatus>>('GET', 'two-factor'),
  authenticator: (proof: server.PasswordProof) =>
    client.send<server.Authenticator>('POST', 'two-factor/get-authenticator', proof),
  enableAuthenticator: (proof: server.PasswordProof, key: string, token: string) =>
    client.send<server.Authenticator>('PUT', 'two-factor/authenticator', {
      ...proof,
      key,
      token,
    } satisfies server.AuthenticatorKeyRequest & server.FactorCodeRequest),
  disableFactor: (proof: server.PasswordProof, type: server.TwoFactorProvider) =>
    client.send<unknown>('PUT', 'two-factor/disable', { ...proof, type } satisfies server.DisableFactorRequest),
  recoveryCode: (proof: server.PasswordProof) =>
    client.send<server.RecoveryCode>('POST', 'two-factor/get-recover', proof),

  mailSetupCode: (proof: server.PasswordProof, email: string) =>
    client.send('POST', 'two-factor/send-email', { ...proof, email } satisfies server.MailboxRequest),
  enableMailbox: (proof: server.PasswordProof, email: string, token: string) =>
    client.send<unknown>('PUT', 'two-factor/email', { ...proof, email, token } satisfies server.MailboxRequest &
      server.FactorCodeRequest),

  yubiKeys: (proof: server.PasswordProof) =>
    client.send<YubiKeysReply>('POST', 'two-factor/get-yubikey', proof).then(readYubiKeys),
  setYubiKeys: (proof: server.PasswordProof, kept: string[], added?: NewYubiKey) =>
    client
      .send<YubiKeysReply>('PUT', 'two-factor/yubikey', { ...proof, ...yubiKeyFields(kept, added), nfc: true })
      .then(readYubiKeys),

  securityKeys: (proof: server.PasswordProof) =>
    client.send<server.SecurityKeys>('POST', 'two-factor/get-webauthn', proof),
  beginSecurityKey: (proof: server.PasswordProof) =>
    client.send<PublicKeyCredentialCreationOptionsJSON>('POST', 'two-factor/get-webauthn-challenge', proof),
  addSecurityKey: (
    proof: server.PasswordProof,
    id: number,
    name: string,
    deviceResponse: server.CredentialWithAttestationResponse,
  ) => client.send<server.SecurityKeys>('PUT', 'two-factor/webauthn', { ...proof, id, name, deviceResponse }),
  removeSecurityKey: (proof: server.PasswordProof, id: number) =>
    client.send<server.SecurityKeys>('DELETE', 'two-factor/webauthn', {
      ...proof,
      id,
    } satisfies server.SecurityKeyIdRequest),
});
