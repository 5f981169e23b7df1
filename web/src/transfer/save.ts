import { messageOf } from '../lib/format';
import { attach } from '../vault/attachments';
import { saveAll } from '../vault/bulk';
import type { Vault } from '../vault/vault';
import type { Draft, ImportedFile } from './draft';

export type OnStep = (step: string, fraction?: number) => void;

/** A file whose item is stored. */
export interface PendingFile {
  file: ImportedFile;
  itemName: string;
  /** An import's reply has no ids, but an encrypted name is as unique as its random IV. */
  encryptedName: unknown;
}

export type FailedFile = PendingFile & { reason: string };

/** Stores every item or none. The files remain to be attached. */
export async function saveItems(
  vault: Vault,
  drafts: Draft[],
  folders: string[],
  onProgress: OnStep,
): Promise<PendingFile[]> {
  const contents = {
    items: drafts.map(({ item, folder }) => ({ ...item, folderId: folder })),
    folders: folders.map((name) => ({ id: name, name })),
  };
  const stored = await saveAll(vault, contents, (done) =>
    done < 1 ? onProgress('Encrypting…', done) : onProgress('Saving…'),
  );
  return drafts.flatMap(({ item, files }, index) =>
    files.map((file) => ({ file, itemName: item.name, encryptedName: stored[index]?.name })),
  );
}

/** Never throws: the items are stored by now, and an error would invite importing them twice. */
export async function attachFiles(vault: Vault, files: PendingFile[], onProgress: OnStep): Promise<FailedFile[]> {
  await vault.sync().catch(() => undefined);
  const ciphers = new Map(vault.state.get().entries.map(({ cipher }) => [cipher.name as unknown, cipher]));
  const failed = [];
  for (const [index, pending] of files.entries()) {
    onProgress(`Attaching file ${index + 1} of ${files.length}…`, index / files.length);
    try {
      const cipher = ciphers.get(pending.encryptedName);
      if (!cipher) throw new Error('Its item could not be loaded.');
      await attach(vault, cipher, new File([pending.file.content], pending.file.name), () => undefined);
    } catch (error) {
      failed.push({ ...pending, reason: messageOf(error) });
    }
  }
  return failed;
}
