import { TwoFactorProvider } from '../api/constants';
import type { SignupProofRequest } from '../api/generated';
import { ApiError, type OfferedFactors } from '../api/http';
import {
  type Derivation,
  type FirstProof,
  type SecondProof,
  type Tokens,
  mailNewDeviceCode,
  mailSecondStepCode,
  prelogin,
  register,
  requestTokensByProofs,
} from '../api/identity';
import { DEFAULT_PBKDF2, MasterKey, SymmetricKey } from '../crypto';
import { browserStorage, tabStorage } from '../lib/storage';
import { findUnmetRules, passwordRulesOf } from '../passwords/rules';
import { startSession } from './auth';
import { credentialsFor, newKeyPair } from './key-material';

/** The first proof was right, and the server wants a second. */
export interface Challenge {
  /** Absent where it wants the code that it has mailed about a new device. */
  offered?: OfferedFactors;
  answer(proof: SecondProof): Promise<void>;
  mailCode(): Promise<void>;
}

interface SignUpDetails {
  email: string;
  name: string;
  password: string;
  hint: string | null;
  signupProof: SignupProofRequest | undefined;
}

export const normalizeEmail = (email: string) => email.trim().toLowerCase();

/** Logs in, or returns what else it takes. */
export async function attemptLogin(
  first: FirstProof,
  onTokens: (tokens: Tokens) => Promise<void>,
  given?: SecondProof,
): Promise<Challenge | undefined> {
  const trustKey = `trusted:${first.email}` as const;
  async function answer(second?: SecondProof) {
    const tokens = await requestTokensByProofs(first, second);
    if (tokens.TwoFactorToken) browserStorage.set(trustKey, tokens.TwoFactorToken);
    await onTokens(tokens);
  }

  const token = browserStorage.get(trustKey);
  try {
    await answer(given ?? (token ? { provider: TwoFactorProvider.Remembered, token } : undefined));
    return undefined;
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    if (error.reply.error === 'device_error') return { answer, mailCode: () => mailNewDeviceCode(first) };
    const offered = error.reply.TwoFactorProviders2;
    if (!offered) throw error;
    browserStorage.set(trustKey, null);
    return { offered, answer, mailCode: () => mailSecondStepCode(first) };
  }
}

function byPassword(
  email: string,
  password: string,
  derivation: Derivation,
  masterKey: MasterKey,
  second?: SecondProof,
) {
  async function onTokens(tokens: Tokens) {
    // Only now is the password at hand to be held against an organization's rules.
    const rules = tokens.MasterPasswordPolicy && passwordRulesOf(tokens.MasterPasswordPolicy);
    const unmet = rules?.enforceOnLogin && (await findUnmetRules(password, rules));
    tabStorage.set('mustChangePassword', unmet ? 'yes' : null);
    await startSession(email, tokens, derivation, masterKey);
  }
  return attemptLogin({ email, masterPasswordHash: masterKey.loginHash }, onTokens, second);
}

export async function logIn(address: string, password: string, second?: SecondProof): Promise<Challenge | undefined> {
  const email = normalizeEmail(address);
  const derivation = await prelogin(email);
  const masterKey = await MasterKey.derive(password, derivation.salt, derivation.kdf);
  return byPassword(email, password, derivation, masterKey, second);
}

/** Creates the account and logs in to it. */
export async function signUp(details: SignUpDetails): Promise<void> {
  const email = normalizeEmail(details.email);
  const derivation = { kdf: DEFAULT_PBKDF2, salt: email };
  const userKey = await SymmetricKey.generate();
  const [{ masterKey, authentication, unlock }, keyPair] = await Promise.all([
    credentialsFor(details.password, derivation, userKey),
    newKeyPair(userKey),
  ]);
  await register(
    {
      email,
      name: details.name.trim() || null,
      masterPasswordHint: details.hint,
      masterPasswordAuthentication: authentication,
      masterPasswordUnlock: unlock,
      userAsymmetricKeys: keyPair,
    },
    details.signupProof,
  );
  await byPassword(email, details.password, derivation, masterKey);
}
