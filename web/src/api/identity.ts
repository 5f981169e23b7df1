/** The calls that need no token. */
import type { Kdf } from '../crypto';
import { KdfType } from './constants';
import { thisDevice } from './device';
import type * as server from './generated';
import { hasStatus, request } from './http';

/** A refresh gives only the tokens. The token requests that this app makes all give a refresh token. */
export type Tokens = server.TokenReply & Partial<server.LoginReply> & { refresh_token: string };

type Registration = server.RegistrationRequest & Required<server.FirstPasswordRequest> & server.RegistrationKeysRequest;

/** In the shape that the calls which mail a code take. */
export type FirstProof = { email: string } & (
  server.PasswordProof | { authRequestId: string; authRequestAccessCode: string }
);

export type SecondProof = { provider: number; token: string; remember?: boolean } | { newDeviceOtp: string };

/** All that turns a password into a master key. */
export interface Derivation {
  kdf: Kdf;
  salt: string;
}

export function kdfToWire(kdf: Kdf): server.KdfSettings {
  return kdf.algorithm === 'pbkdf2'
    ? { kdfType: KdfType.Pbkdf2, iterations: kdf.iterations, memory: null, parallelism: null }
    : { kdfType: KdfType.Argon2id, iterations: kdf.iterations, memory: kdf.memoryMiB, parallelism: kdf.parallelism };
}

function kdfFromWire({ kdfType, iterations, memory, parallelism }: server.KdfSettings): Kdf {
  return kdfType === KdfType.Pbkdf2
    ? { algorithm: 'pbkdf2', iterations }
    : { algorithm: 'argon2id', iterations, memoryMiB: memory ?? 0, parallelism: parallelism ?? 0 };
}

export const derivationOf = (flat: server.FlatKdf, salt: string): Derivation => ({
  kdf: kdfFromWire({
    kdfType: flat.kdf,
    iterations: flat.kdfIterations,
    memory: flat.kdfMemory,
    parallelism: flat.kdfParallelism,
  }),
  salt,
});

export const fetchConfig = () => request<server.Config>('GET', 'api/config');

export async function prelogin(email: string): Promise<Derivation> {
  const { kdfSettings, salt } = await request<server.Prelogin>('POST', 'identity/accounts/prelogin/password', {
    email,
  } satisfies server.PreloginRequest);
  return { kdf: kdfFromWire(kdfSettings), salt };
}

/** Whether a link would let this address sign up. Asking does not spend it. */
export async function isSignupTokenValid(email: string, emailVerificationToken: string): Promise<boolean> {
  try {
    await request('POST', 'identity/accounts/register/verification-email-clicked', {
      email,
      emailVerificationToken,
    } satisfies server.SignupTokenRequest);
    return true;
  } catch (error) {
    if (!hasStatus(error, 400)) throw error;
    return false;
  }
}

export const register = (registration: Registration, signupProof?: server.SignupProofRequest) =>
  request<unknown>('POST', 'identity/accounts/register/finish', { ...registration, ...signupProof });

const requestTokens = (form: Record<string, string>) =>
  request<Tokens>('POST', 'identity/connect/token', new URLSearchParams({ client_id: 'web', ...form }));

export const requestTokensByRefresh = (token: string) =>
  requestTokens({ grant_type: 'refresh_token', refresh_token: token });

const logIn = (form: Record<string, string>) =>
  requestTokens({ scope: 'api offline_access', ...thisDevice(), ...form });

function secondStep(proof: SecondProof): Record<string, string> {
  if ('newDeviceOtp' in proof) return proof;
  const { provider, token, remember } = proof;
  return { twoFactorProvider: String(provider), twoFactorToken: token, twoFactorRemember: remember ? '1' : '0' };
}

export const requestTokensByProofs = (first: FirstProof, second?: SecondProof) =>
  logIn({
    grant_type: 'password',
    username: first.email,
    ...('authRequestId' in first
      ? { authRequest: first.authRequestId, password: first.authRequestAccessCode }
      : { password: first.masterPasswordHash }),
    ...(second && secondStep(second)),
  });

export const requestTokensByPasskey = (token: string, deviceResponse: server.CredentialWithAssertionResponse) =>
  logIn({ grant_type: 'webauthn', token, deviceResponse: JSON.stringify(deviceResponse) });

export const mailSecondStepCode = (first: FirstProof) =>
  request<void>('POST', 'api/two-factor/send-email-login', {
    ...first,
    ...thisDevice(),
  } satisfies server.LoginCodeRequest);

export const mailNewDeviceCode = (first: FirstProof) =>
  request<void>('POST', 'api/accounts/resend-new-device-otp', {
    ...first,
    ...thisDevice(),
  } satisfies server.LoginCodeRequest);
