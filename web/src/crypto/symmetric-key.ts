import { type Bytes, concat, fromUtf8, randomBytes, utf8 } from './bytes';
import { DecryptionError, type EncString, Scheme, formatEncString, parseEncString } from './enc-string';
import { expand } from './kdf';
import { rsaDecrypt, rsaEncrypt } from './rsa';

const IV_BYTES = 16;
const MAC_BYTES = 32;
const KEY_BYTES = 64;

interface EncryptedParts {
  iv: Bytes;
  ciphertext: Bytes;
  mac: Bytes;
}

/** AES-256-CBC, then HMAC-SHA256 over the IV and the ciphertext. */
export class SymmetricKey {
  readonly #bytes: Bytes;
  readonly #aes: CryptoKey;
  readonly #hmac: CryptoKey;

  private constructor(bytes: Bytes, aes: CryptoKey, hmac: CryptoKey) {
    this.#bytes = bytes;
    this.#aes = aes;
    this.#hmac = hmac;
  }

  /** 32 bytes of encryption key, then 32 of MAC key. */
  static async fromBytes(bytes: Bytes): Promise<SymmetricKey> {
    if (bytes.length !== KEY_BYTES) throw new DecryptionError();
    const [aes, hmac] = await Promise.all([
      crypto.subtle.importKey('raw', bytes.subarray(0, 32), 'AES-CBC', false, ['encrypt', 'decrypt']),
      crypto.subtle.importKey('raw', bytes.subarray(32), { name: 'HMAC', hash: 'SHA-256' }, false, ['sign', 'verify']),
    ]);
    return new SymmetricKey(bytes, aes, hmac);
  }

  /** From 32 secret bytes. */
  static async stretch(secret: Bytes): Promise<SymmetricKey> {
    return SymmetricKey.fromBytes(concat(await expand(secret, 'enc'), await expand(secret, 'mac')));
  }

  static generate(): Promise<SymmetricKey> {
    return SymmetricKey.fromBytes(randomBytes(KEY_BYTES));
  }

  /** Opens what `sealFor` made. */
  static async unseal(privateKey: Bytes, sealed: EncString): Promise<SymmetricKey> {
    return SymmetricKey.fromBytes(await rsaDecrypt(privateKey, sealed));
  }

  /** This key, for whoever holds the other half of `publicKey`. */
  sealFor(publicKey: Bytes): Promise<EncString> {
    return rsaEncrypt(publicKey, this.#bytes);
  }

  async encrypt(plain: Bytes): Promise<EncString> {
    const { iv, ciphertext, mac } = await this.#encryptParts(plain);
    return formatEncString(Scheme.AesCbcHmac, iv, ciphertext, mac);
  }

  /** Refuses a string without a MAC, or a server could strip one. */
  async decrypt(encrypted: EncString): Promise<Bytes> {
    const { scheme, parts } = parseEncString(encrypted);
    const [iv, ciphertext, mac] = parts;
    if (scheme !== Scheme.AesCbcHmac || parts.length !== 3 || !iv || !ciphertext || !mac) throw new DecryptionError();
    return this.#decryptParts({ iv, ciphertext, mac });
  }

  encryptText(text: string): Promise<EncString> {
    return this.encrypt(utf8(text));
  }

  async decryptText(encrypted: EncString): Promise<string> {
    return fromUtf8(await this.decrypt(encrypted));
  }

  wrapKey(key: SymmetricKey): Promise<EncString> {
    return this.encrypt(key.#bytes);
  }

  async unwrapKey(wrapped: EncString): Promise<SymmetricKey> {
    return SymmetricKey.fromBytes(await this.decrypt(wrapped));
  }

  /** Files have a binary layout: the scheme, the IV, the MAC, the ciphertext. */
  async encryptFile(plain: Bytes): Promise<Bytes> {
    const { iv, ciphertext, mac } = await this.#encryptParts(plain);
    return concat(Uint8Array.of(Scheme.AesCbcHmac), iv, mac, ciphertext);
  }

  async decryptFile(file: Bytes): Promise<Bytes> {
    if (file[0] !== Scheme.AesCbcHmac) throw new DecryptionError();
    const macAt = 1 + IV_BYTES;
    const bodyAt = macAt + MAC_BYTES;
    return this.#decryptParts({
      iv: file.subarray(1, macAt),
      mac: file.subarray(macAt, bodyAt),
      ciphertext: file.subarray(bodyAt),
    });
  }

  async #encryptParts(plain: Bytes): Promise<EncryptedParts> {
    const iv = randomBytes(IV_BYTES);
    const ciphertext = new Uint8Array(await crypto.subtle.encrypt({ name: 'AES-CBC', iv }, this.#aes, plain));
    const mac = new Uint8Array(await crypto.subtle.sign('HMAC', this.#hmac, concat(iv, ciphertext)));
    return { iv, ciphertext, mac };
  }

  async #decryptParts({ iv, ciphertext, mac }: EncryptedParts): Promise<Bytes> {
    const authentic = await crypto.subtle.verify('HMAC', this.#hmac, mac, concat(iv, ciphertext));
    if (!authentic) throw new DecryptionError();
    return decryptCbc(this.#aes, iv, ciphertext);
  }
}

export async function decryptCbc(key: CryptoKey, iv: Bytes, ciphertext: Bytes): Promise<Bytes> {
  try {
    return new Uint8Array(await crypto.subtle.decrypt({ name: 'AES-CBC', iv }, key, ciphertext));
  } catch {
    throw new DecryptionError();
  }
}
