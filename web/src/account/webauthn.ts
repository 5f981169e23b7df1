/** The browser's side of WebAuthn, in the JSON that the server takes. */
import { SymmetricKey, fromBase64Url, sha256, toBase64Url, utf8 } from '../crypto';

/** Every Bitwarden app uses this salt, so a passkey that is set up here unlocks there too. */
const prfSalt = () => sha256(utf8('passwordless-login'));

const encode = (bytes: ArrayBuffer) => toBase64Url(new Uint8Array(bytes));

const descriptors = (list: PublicKeyCredentialDescriptorJSON[] | undefined) =>
  list?.map((entry) => ({ ...entry, id: fromBase64Url(entry.id) }) as PublicKeyCredentialDescriptor);

/** Browsers give one error for every refusal, so that a page cannot tell which keys are at hand. */
async function awaitCredential(asking: Promise<Credential | null>): Promise<PublicKeyCredential> {
  try {
    return (await asking) as PublicKeyCredential;
  } catch (error) {
    if (!(error instanceof DOMException)) throw error;
    if (error.name === 'InvalidStateError') throw new Error('That key has been added already.', { cause: error });
    throw new Error('No key answered. Browsers also refuse keys on a site whose certificate they do not trust.', {
      cause: error,
    });
  }
}

export async function createCredential(options: PublicKeyCredentialCreationOptionsJSON, wantsPrf = false) {
  const publicKey = {
    ...options,
    challenge: fromBase64Url(options.challenge),
    user: { ...options.user, id: fromBase64Url(options.user.id) },
    excludeCredentials: descriptors(options.excludeCredentials),
    extensions: wantsPrf ? { prf: {} } : undefined,
  } as PublicKeyCredentialCreationOptions;
  const credential = await awaitCredential(navigator.credentials.create({ publicKey }));
  const response = credential.response as AuthenticatorAttestationResponse;
  return {
    supportsPrf: credential.getClientExtensionResults().prf?.enabled === true,
    deviceResponse: {
      rawId: encode(credential.rawId),
      response: {
        attestationObject: encode(response.attestationObject),
        clientDataJson: encode(response.clientDataJSON),
        transports: response.getTransports(),
      },
    },
  };
}

/** The PRF output is a key to the vault, so it stays out of `deviceResponse`. */
export async function getAssertion(options: PublicKeyCredentialRequestOptionsJSON, wantsPrf = false) {
  const publicKey = {
    ...options,
    challenge: fromBase64Url(options.challenge),
    allowCredentials: descriptors(options.allowCredentials),
    extensions: wantsPrf ? { prf: { eval: { first: await prfSalt() } } } : undefined,
  } as PublicKeyCredentialRequestOptions;
  const credential = await awaitCredential(navigator.credentials.get({ publicKey }));
  const response = credential.response as AuthenticatorAssertionResponse;
  const output = credential.getClientExtensionResults().prf?.results?.first;
  const secret = output && new Uint8Array(output as ArrayBuffer);
  return {
    prfKey: secret && (await SymmetricKey.stretch(secret)),
    deviceResponse: {
      rawId: encode(credential.rawId),
      response: {
        authenticatorData: encode(response.authenticatorData),
        clientDataJson: encode(response.clientDataJSON),
        signature: encode(response.signature),
        userHandle: response.userHandle && encode(response.userHandle),
      },
    },
  };
}
