/** Setting up and removing second factors. */
import type { ApiClient } from './client';
import type { TwoFactorWebAuthn } from './generated';
import type { Authenticator, List, Proof, RecoveryCode, TwoFactorProvider } from './wire';

export interface YubiKeys {
  publicIds: string[];
  hasValidationServer: boolean;
}

interface NewYubiKey {
  otp: string;
  secret?: { aesKey: string; privateId: string };
}

type YubiKeysReply = Record<`key${number}`, string> & { hasValidationServer: boolean };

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
  factors: () => client.send<List<TwoFactorProvider>>('GET', 'two-factor'),
  authenticator: (proof: Proof) => client.send<Authenticator>('POST', 'two-factor/get-authenticator', proof),
  enableAuthenticator: (proof: Proof, key: string, token: string) =>
    client.send<Authenticator>('PUT', 'two-factor/authenticator', { ...proof, key, token }),
  disableFactor: (proof: Proof, type: number) => client.send<unknown>('PUT', 'two-factor/disable', { ...proof, type }),
  recoveryCode: (proof: Proof) => client.send<RecoveryCode>('POST', 'two-factor/get-recover', proof),

  offerMailbox: (proof: Proof, email: string) => client.send('POST', 'two-factor/send-email', { ...proof, email }),
  enableMailbox: (proof: Proof, email: string, token: string) =>
    client.send<unknown>('PUT', 'two-factor/email', { ...proof, email, token }),

  yubiKeys: (proof: Proof) => client.send<YubiKeysReply>('POST', 'two-factor/get-yubikey', proof).then(readYubiKeys),
  setYubiKeys: (proof: Proof, kept: string[], added?: NewYubiKey) =>
    client
      .send<YubiKeysReply>('PUT', 'two-factor/yubikey', { ...proof, ...yubiKeyFields(kept, added), nfc: true })
      .then(readYubiKeys),

  securityKeys: (proof: Proof) => client.send<TwoFactorWebAuthn>('POST', 'two-factor/get-webauthn', proof),
  beginSecurityKey: (proof: Proof) =>
    client.send<PublicKeyCredentialCreationOptionsJSON>('POST', 'two-factor/get-webauthn-challenge', proof),
  addSecurityKey: (proof: Proof, id: number, name: string, deviceResponse: object) =>
    client.send<TwoFactorWebAuthn>('PUT', 'two-factor/webauthn', { ...proof, id, name, deviceResponse }),
  removeSecurityKey: (proof: Proof, id: number) =>
    client.send<TwoFactorWebAuthn>('DELETE', 'two-factor/webauthn', { ...proof, id }),
});
