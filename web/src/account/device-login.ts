/** Logging in with another device, from the side that asks. */
import { thisDevice } from '../api/device';
import { NetworkError, hasStatus } from '../api/http';
import { createLoginRequest, readAnswer } from '../api/login-requests';
import { type EncString, SymmetricKey, generateKeyPair, randomBytes, toBase64, toBase64Url } from '../crypto';
import { fingerprintPhrase } from '../crypto/fingerprint';
import { startSessionWithKey } from './auth';
import { type Challenge, attemptLogin } from './login';

/** Asked for rather than listened for, as a denial is not announced. */
const ASK_EVERY_MS = 2000;

export interface PendingLogin {
  /** The approving device shows the same one, unless someone has swapped the key. */
  phrase: string;
  finish(signal: AbortSignal): Promise<Challenge | undefined>;
}

async function approval(id: string, accessCode: string, signal: AbortSignal): Promise<EncString> {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, ASK_EVERY_MS));
    signal.throwIfAborted();
    const answer = await readAnswer(id, accessCode).catch((error: unknown) => {
      if (hasStatus(error, 404)) throw new Error('The request has expired.');
      if (!(error instanceof NetworkError)) throw error;
    });
    if (answer?.key) return answer.key;
    if (answer?.responseDate) throw new Error('The request was denied.');
  }
}

export async function requestLogin(email: string): Promise<PendingLogin> {
  const { publicKey, privateKey } = await generateKeyPair();
  const accessCode = toBase64Url(randomBytes(18));
  const { deviceIdentifier } = thisDevice();
  const { id } = await createLoginRequest({ email, deviceIdentifier, accessCode, publicKey: toBase64(publicKey) });
  return {
    phrase: await fingerprintPhrase(email, publicKey),
    async finish(signal) {
      const userKey = await SymmetricKey.unseal(privateKey, await approval(id, accessCode, signal));
      signal.throwIfAborted();
      const first = { email, authRequestId: id, authRequestAccessCode: accessCode };
      return attemptLogin(first, (tokens) => startSessionWithKey(tokens, userKey));
    },
  };
}
