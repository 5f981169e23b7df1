import { type Bytes, toBase64, utf8 } from './bytes';
import { DecryptionError, type EncString, Scheme, parseEncString } from './enc-string';
import { type Kdf, deriveKey, pbkdf2 } from './kdf';
import { SymmetricKey, decryptCbc } from './symmetric-key';

/** What a password derives: it wraps the user key, and is dropped once that is unwrapped. */
export class MasterKey {
  readonly #bytes: Bytes;
  /** What the server takes as proof of the password. */
  readonly loginHash: string;

  private constructor(bytes: Bytes, loginHash: string) {
    this.#bytes = bytes;
    this.loginHash = loginHash;
  }

  /** The salt is used as given. For a new account it is the trimmed, lower-case address. */
  static async derive(password: string, salt: string, kdf: Kdf): Promise<MasterKey> {
    const bytes = await deriveKey(password, salt, kdf);
    return new MasterKey(bytes, toBase64(await pbkdf2(bytes, utf8(password), 1)));
  }

  stretch(): Promise<SymmetricKey> {
    return SymmetricKey.stretch(this.#bytes);
  }

  async wrapUserKey(userKey: SymmetricKey): Promise<EncString> {
    return (await this.stretch()).wrapKey(userKey);
  }

  /** The one place that accepts a string without a MAC: accounts of 2017 wrapped their key so. */
  async unwrapUserKey(wrapped: EncString): Promise<SymmetricKey> {
    const { scheme, parts } = parseEncString(wrapped);
    if (scheme !== Scheme.AesCbc) return (await this.stretch()).unwrapKey(wrapped);

    const [iv, ciphertext] = parts;
    if (!iv || !ciphertext) throw new DecryptionError();
    const key = await crypto.subtle.importKey('raw', this.#bytes, 'AES-CBC', false, ['decrypt']);
    return SymmetricKey.fromBytes(await decryptCbc(key, iv, ciphertext));
  }
}
