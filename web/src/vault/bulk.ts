/** Moves a whole vault's worth of items in or out. */
import { ApiError } from '../api/http';
import type { CipherContent } from '../api/vault';
import { mapInBatches } from '../lib/batches';
import { messageOf } from '../lib/format';
import { encryptItem } from './codec';
import type { Entry } from './entry';
import type { Folder, Item } from './model';
import type { Vault, VaultState } from './vault';

/** An item's `folderId` names one of these folders. */
export interface VaultContents {
  items: Item[];
  folders: Folder[];
}

/** A proxy may give up on a long import that the server goes on to store. Sent again, it would be there twice. */
async function requireImported(vault: Vault, encryptedName: unknown, error: unknown): Promise<void> {
  if (error instanceof ApiError && error.status < 500) throw error;
  await vault.sync().catch(() => undefined);
  if (vault.state.get().entries.some(({ cipher }) => cipher.name === encryptedName)) return;
  throw new Error(`${messageOf(error)} If the items have arrived meanwhile, choose the file again to skip them.`);
}

/**
 * One request, so the server stores all of it or none. A folder whose name is taken is reused.
 * Returns the items as they were sent, and leaves syncing to the caller.
 */
export async function saveAll(
  vault: Vault,
  { items, folders }: VaultContents,
  onEncrypted: (fraction: number) => void,
): Promise<CipherContent[]> {
  const existing = new Map(vault.state.get().folders.map(({ id, name }) => [name, id]));
  const positions = new Map<string | null, number>(folders.map(({ id }, position) => [id, position]));
  const unowned = { id: null, organizationId: null, collectionIds: null, folderId: null };
  const ciphers = await mapInBatches(items, (item) => encryptItem({ ...item, ...unowned }, vault.keys), onEncrypted);

  const request = {
    ciphers,
    folders: await mapInBatches(folders, async ({ name }) => ({
      id: existing.get(name) ?? null,
      name: await vault.keys.userKey.encryptText(name),
    })),
    folderRelationships: items.flatMap(({ folderId }, key) => {
      const value = positions.get(folderId);
      return value === undefined ? [] : [{ key, value }];
    }),
  };
  await vault.api.import(request).catch((error: unknown) => requireImported(vault, ciphers[0]?.name, error));
  return ciphers;
}

/** The personal items outside the trash, and the entries that are not wholly among them. */
export interface Snapshot extends VaultContents {
  unreadable: Entry[];
  withAttachments: Entry[];
  shared: Entry[];
  trashed: Entry[];
}

export async function readAll(vault: Vault, { entries, folders }: VaultState): Promise<Snapshot> {
  const live = entries.filter(({ cipher }) => !cipher.deletedDate);
  const own = live.filter(({ cipher }) => !cipher.organizationId);
  const opened = await mapInBatches(own, ({ cipher }) => vault.open(cipher).catch(() => undefined));
  return {
    items: opened.filter((item) => item !== undefined),
    folders,
    unreadable: own.filter((_, index) => !opened[index]),
    withAttachments: own.filter(({ cipher }) => cipher.attachments?.length),
    shared: live.filter(({ cipher }) => cipher.organizationId),
    trashed: entries.filter(({ cipher }) => cipher.deletedDate),
  };
}
