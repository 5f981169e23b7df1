import type { KeyStore } from '../account/key-store';
import type { OnProgress } from '../api/files';
import type { Attachment } from '../api/generated';
import type { Cipher, VaultApi } from '../api/vault';
import { type Bytes, SymmetricKey } from '../crypto';
import { MIB } from '../lib/format';
import type { Vault } from './vault';

const LARGEST_FILE_MB = 500;

/** The account's own vault, or one that it views in an emergency. */
export interface FileSource {
  keys: KeyStore;
  api: Pick<VaultApi, 'downloadAttachment'>;
}

export async function encryptUpload(key: SymmetricKey, file: File): Promise<Bytes> {
  if (file.size > LARGEST_FILE_MB * MIB) throw new Error(`A file can be at most ${LARGEST_FILE_MB} MB.`);
  return key.encryptFile(new Uint8Array(await file.arrayBuffer()));
}

export async function attachmentName(vault: FileSource, cipher: Cipher, attachment: Attachment): Promise<string> {
  return (await vault.keys.itemKey(cipher)).decryptText(attachment.fileName);
}

export async function attach(vault: Vault, cipher: Cipher, file: File, onProgress: OnProgress): Promise<void> {
  const itemKey = await vault.keys.itemKey(cipher);
  const fileKey = await SymmetricKey.generate();
  const content = await encryptUpload(fileKey, file);
  const announcement = {
    key: await itemKey.wrapKey(fileKey),
    fileName: await itemKey.encryptText(file.name),
    fileSize: content.length,
  };
  await vault.api.uploadAttachment(cipher.id, announcement, content, onProgress);
  await vault.refreshItem(cipher.id);
}

export async function readAttachment(
  vault: FileSource,
  cipher: Cipher,
  attachment: Attachment,
  onProgress: OnProgress,
): Promise<Bytes> {
  // The oldest attachments have no key of their own.
  const fileKey = attachment.key
    ? await (await vault.keys.itemKey(cipher)).unwrapKey(attachment.key)
    : vault.keys.ownerKey(cipher.organizationId);
  return fileKey.decryptFile(await vault.api.downloadAttachment(cipher.id, attachment.id, onProgress));
}

export async function detach(vault: Vault, cipher: Cipher, attachment: Attachment): Promise<void> {
  await vault.api.deleteAttachment(cipher.id, attachment.id);
  await vault.refreshItem(cipher.id);
}
