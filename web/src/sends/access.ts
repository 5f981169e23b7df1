/** Opening a Send from its link. */
import type { OnProgress } from '../api/files';
import { ApiError, hasStatus } from '../api/http';
import { type SendProof, recipientApi } from '../api/sends';
import { type Bytes, DecryptionError } from '../crypto';
import type { SendSecret } from './secret';

/** What the recipient must give next, if anything. */
export type AccessStep = 'open' | 'password' | 'email' | 'code' | 'gone';

const STEP_FOR_ERROR: Record<string, AccessStep> = {
  password_hash_b64_required: 'password',
  password_hash_b64_invalid: 'password',
  email_required: 'email',
  email_and_otp_required: 'code',
  send_id_invalid: 'gone',
};

export const GONE = 'It has expired, reached its limit of views or been deleted. Ask the sender for a new link.';

export interface SendContent {
  name: string;
  sender: string | null;
  expirationDate: string | null;
  text?: { content: string; hidden: boolean };
  file?: { id: string; name: string; size: string };
}

function explain(error: unknown): never {
  if (hasStatus(error, 404)) throw new Error(GONE);
  if (error instanceof DecryptionError) throw new Error('The key in this link is wrong. Ask the sender for it again.');
  throw error;
}

export class SendAccess {
  readonly #accessId: string;
  readonly #secret: SendSecret;
  #proof: SendProof = {};
  #token = '';

  constructor(accessId: string, secret: SendSecret) {
    this.#accessId = accessId;
    this.#secret = secret;
  }

  /** Does not count as a view. An address alone has its code mailed. */
  async requestToken(proof: SendProof = {}): Promise<AccessStep> {
    try {
      this.#token = await recipientApi.requestToken(this.#accessId, proof);
      this.#proof = proof;
      return 'open';
    } catch (error) {
      const step = error instanceof ApiError && STEP_FOR_ERROR[error.reply.send_access_error_type ?? ''];
      if (!step) throw error;
      return step;
    }
  }

  async requestTokenByPassword(password: string): Promise<AccessStep> {
    return this.requestToken({ password_hash_b64: await this.#secret.hashPassword(password) });
  }

  /** Counts as a view of a text. */
  read(): Promise<SendContent> {
    return this.#withToken(async (token) => {
      const { name, creatorIdentifier, expirationDate, text, file } = await recipientApi.open(token);
      const { key } = this.#secret;
      return {
        name: await key.decryptText(name),
        sender: creatorIdentifier,
        expirationDate,
        ...(text && { text: { content: text.text ? await key.decryptText(text.text) : '', hidden: text.hidden } }),
        ...(file && { file: { id: file.id, name: await key.decryptText(file.fileName), size: file.sizeName } }),
      };
    }).catch(explain);
  }

  /** Counts as a view of a file. */
  download(fileId: string, onProgress: OnProgress): Promise<Bytes> {
    return this.#withToken(async (token) =>
      this.#secret.key.decryptFile(await recipientApi.download(token, fileId, onProgress)),
    ).catch(explain);
  }

  /** A token lasts five minutes, and a page may be left open for longer. */
  async #withToken<Result>(call: (token: string) => Promise<Result>): Promise<Result> {
    try {
      return await call(this.#token);
    } catch (error) {
      if (!hasStatus(error, 401)) throw error;
      // A mailed code works only once.
      const step = this.#proof.otp ? 'code' : await this.requestToken(this.#proof);
      if (step === 'open') return call(this.#token);
      throw new Error(step === 'gone' ? GONE : 'This page was open for too long. Reload it to start again.');
    }
  }
}
