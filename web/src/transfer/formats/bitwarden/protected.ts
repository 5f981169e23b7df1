/** The password-protected export: the plain one, encrypted under a key that is derived as a master key is. */
import { DecryptionError, type Kdf, MasterKey, randomBytes, toBase64 } from '../../../crypto';
import { messageOf } from '../../../lib/format';
import type { JsonObject } from '../../containers/json';
import { AnswerNeeded, ImportError } from '../../errors';

export const PROTECTED_FORMAT = 'Password-protected Bitwarden JSON';

const PBKDF2 = 0;
const ARGON2ID = 1;
/** Decrypting this tells a wrong password from damaged data. */
const CHECK = 'encKeyValidation_DO_NOT_EDIT';

const keyFor = async (password: string, salt: string, kdf: Kdf) =>
  (await MasterKey.derive(password, salt, kdf)).stretch();

function kdfOf(envelope: JsonObject): Kdf {
  const type = envelope.number('kdfType');
  const iterations = envelope.number('kdfIterations');
  if (type === PBKDF2) return { algorithm: 'pbkdf2', iterations };
  if (type !== ARGON2ID) throw new ImportError('This export uses an unknown key derivation.');
  const [memoryMiB, parallelism] = [envelope.number('kdfMemory'), envelope.number('kdfParallelism')];
  return { algorithm: 'argon2id', iterations, memoryMiB, parallelism };
}

export async function unprotect(envelope: JsonObject, password: string | undefined): Promise<string> {
  if (!envelope.flag('passwordProtected')) {
    throw new ImportError(
      'This export is restricted to the account that made it. Export again, and choose “Password protected”.',
    );
  }
  if (password === undefined)
    throw new AnswerNeeded({ about: 'password', format: PROTECTED_FORMAT, takesKeyFile: false });

  const key = await keyFor(password, envelope.text('salt'), kdfOf(envelope)).catch((error: unknown) => {
    throw new ImportError(messageOf(error));
  });
  const open = (name: string, failure: string) =>
    key.decryptText(envelope.text(name)).catch((error: unknown) => {
      throw error instanceof DecryptionError ? new ImportError(failure) : error;
    });
  await open(CHECK, 'That is not this file’s password.');
  return open('data', 'The password is right, but the file is damaged. Export it again.');
}

export async function protect(plain: string, password: string, kdf: Kdf): Promise<string> {
  const salt = toBase64(randomBytes(16));
  const key = await keyFor(password, salt, kdf);
  const envelope = {
    encrypted: true,
    passwordProtected: true,
    salt,
    kdfIterations: kdf.iterations,
    ...(kdf.algorithm === 'pbkdf2'
      ? { kdfType: PBKDF2 }
      : { kdfType: ARGON2ID, kdfMemory: kdf.memoryMiB, kdfParallelism: kdf.parallelism }),
    [CHECK]: await key.encryptText(crypto.randomUUID()),
    data: await key.encryptText(plain),
  };
  return JSON.stringify(envelope, null, 2);
}
