/** Moving personal items into an organization. */
import type { Attachment, AttachmentKeysRequest } from '../api/generated';
import type { Cipher, CipherContent } from '../api/vault';
import { SymmetricKey } from '../crypto';
import { readAttachment } from './attachments';
import { rekey } from './rekey';
import type { Vault } from './vault';

/** The oldest files are under the user key itself, which the organization must not get. Returns the new key. */
async function stageUnderOwnKey(vault: Vault, cipher: Cipher, attachment: Attachment, organizationId: string) {
  const itemKey = cipher.key ? await vault.keys.itemKey(cipher) : vault.keys.ownerKey(organizationId);
  const fileKey = await SymmetricKey.generate();
  const content = await fileKey.encryptFile(await readAttachment(vault, cipher, attachment, () => undefined));
  const wrapped = await itemKey.wrapKey(fileKey);
  await vault.api.stageAttachment(cipher.id, attachment.id, organizationId, wrapped, content);
  return wrapped;
}

async function rekeyForOrganization(vault: Vault, cipher: Cipher, organizationId: string): Promise<CipherContent> {
  const moved = await rekey(cipher, vault.keys.userKey, vault.keys.ownerKey(organizationId));
  const attachments2: Record<string, AttachmentKeysRequest> = {};
  for (const attachment of moved.attachments ?? []) {
    const key = attachment.key ?? (await stageUnderOwnKey(vault, cipher, attachment, organizationId));
    attachments2[attachment.id] = { fileName: attachment.fileName, key };
  }
  return { ...moved, organizationId, attachments2, lastKnownRevisionDate: cipher.revisionDate };
}

/** All of the items move, or none. */
export async function share(vault: Vault, ciphers: Cipher[], organizationId: string, collectionIds: string[]) {
  const moved = [];
  // One at a time, so that at most one file is in memory.
  for (const cipher of ciphers) {
    await vault.open(cipher).catch(() => {
      throw new Error('An item that cannot be decrypted cannot be shared. Nothing was moved.');
    });
    moved.push(await rekeyForOrganization(vault, cipher, organizationId));
  }
  await vault.syncAfter(vault.api.share(moved, collectionIds));
}
