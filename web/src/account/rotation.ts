/** Replacing the user key. The server takes the whole vault in one request, or none of it. */
import { kdfToWire } from '../api/identity';
import type { Cipher, CipherContent } from '../api/vault';
import { MasterKey, SymmetricKey, fromBase64, toBase64, upToDate } from '../crypto';
import { mapInBatches } from '../lib/batches';
import { attach, attachmentName, detach, readAttachment } from '../vault/attachments';
import { rekey } from '../vault/rekey';
import type { Vault } from '../vault/vault';
import type { Account } from './account';
import { type FingerprintedKey, ownPrivateKey, ownPublicKey, withFingerprint } from './public-keys';

/** Someone who holds the user key. The server names them, so the owner must see who is to get the next one. */
interface KeyHolder extends FingerprintedKey {
  id: string;
  name: string;
}

export interface KeyHolders {
  organizations: KeyHolder[];
  contacts: KeyHolder[];
}

export async function keyHolders({ api }: Account): Promise<KeyHolders> {
  const listed = await api.keyHolders();
  const holder = async (id: string, name: string, ownerId: string | null, publicKey: string | null) => {
    if (!ownerId || !publicKey) throw new Error(`${name} has no key pair. Remove them as an emergency contact first.`);
    return { id, name, ...(await withFingerprint(ownerId, fromBase64(publicKey))) };
  };
  const organizations = listed.organizationPasswordResetKeyData.map((it) =>
    holder(it.organizationId, it.organizationName, it.organizationId, it.organizationPublicKey),
  );
  const contacts = listed.emergencyAccessKeyData.map((it) =>
    holder(it.id, it.granteeEmail, it.granteeId, it.publicKey),
  );
  return { organizations: await Promise.all(organizations), contacts: await Promise.all(contacts) };
}

const personal = (ciphers: Cipher[]) => ciphers.filter(({ organizationId }) => organizationId === null);

/** The oldest files are under the user key itself. Each is stored again under its own before the original goes. */
async function giveFilesOwnKeys(vault: Vault, ciphers: Cipher[]): Promise<boolean> {
  const keyless = ciphers.flatMap((cipher) =>
    (cipher.attachments ?? []).filter(({ key }) => !key).map((attachment) => ({ cipher, attachment })),
  );
  for (const { cipher, attachment } of keyless) {
    const content = await readAttachment(vault, cipher, attachment, () => undefined);
    await attach(vault, cipher, new File([content], await attachmentName(vault, cipher, attachment)), () => undefined);
    await detach(vault, cipher, attachment);
  }
  return keyless.length > 0;
}

async function rotateItem(vault: Vault, cipher: Cipher, next: SymmetricKey): Promise<CipherContent> {
  await vault.open(cipher).catch(() => {
    throw new Error('An item cannot be decrypted, so it cannot get a new key. Delete it first. Nothing has changed.');
  });
  const rotated = await rekey(cipher, vault.keys.userKey, next);
  const attachments2 = Object.fromEntries(
    (rotated.attachments ?? []).map(({ id, fileName, key }) => [id, { fileName, key }]),
  );
  return { ...rotated, attachments2, lastKnownRevisionDate: cipher.revisionDate };
}

export async function rotateKey(
  account: Account,
  password: string,
  holders: KeyHolders,
  onProgress: (fraction: number) => void,
): Promise<void> {
  const { api, vault, derivation, keys } = account;
  const proof = await account.prove(password);
  const next = await SymmetricKey.generate();
  let synced = await vault.api.sync();
  if (await giveFilesOwnKeys(vault, personal(synced.ciphers))) synced = await vault.api.sync();

  const kdf = upToDate(derivation.kdf);
  const masterKey = await MasterKey.derive(password, derivation.salt, kdf);
  const { kdfType, iterations, memory, parallelism } = kdfToWire(kdf);
  const each = <From, To>(list: From[], convert: (entry: From) => Promise<To>) => Promise.all(list.map(convert));
  const rewrap = async (encrypted: string) => next.encrypt(await keys.userKey.decrypt(encrypted));

  await api.rotateKey({
    oldMasterKeyAuthenticationHash: proof.masterPasswordHash,
    accountKeys: {
      accountPublicKey: toBase64(await ownPublicKey(account)),
      userKeyEncryptedAccountPrivateKey: await next.encrypt(await ownPrivateKey(account)),
    },
    accountData: {
      ciphers: await mapInBatches(personal(synced.ciphers), (cipher) => rotateItem(vault, cipher, next), onProgress),
      folders: await rekey(synced.folders, keys.userKey, next),
      sends: await each(synced.sends, async ({ id, key }) => ({ id, key: await rewrap(key) })),
    },
    accountUnlockData: {
      masterPasswordUnlockData: {
        kdfType,
        kdfIterations: iterations,
        kdfMemory: memory,
        kdfParallelism: parallelism,
        email: synced.profile.email,
        masterPasswordSalt: derivation.salt,
        masterKeyAuthenticationHash: masterKey.loginHash,
        masterKeyEncryptedUserKey: await masterKey.wrapUserKey(next),
      },
      emergencyAccessUnlockData: await each(holders.contacts, async ({ id, publicKey }) => ({
        id,
        keyEncrypted: await next.sealFor(publicKey),
      })),
      organizationAccountRecoveryUnlockData: await each(holders.organizations, async ({ id, publicKey }) => ({
        organizationId: id,
        resetPasswordKey: await next.sealFor(publicKey),
      })),
      // A passkey's public key is under the old user key, which vouches for it.
      passkeyUnlockData: await each((await api.keyHolders()).passkeyKeyData, async ({ id, encryptedPublicKey }) => {
        const publicKey = await keys.userKey.decrypt(encryptedPublicKey ?? '');
        return {
          id,
          encryptedUserKey: await next.sealFor(publicKey),
          encryptedPublicKey: await next.encrypt(publicKey),
        };
      }),
    },
  });
}
