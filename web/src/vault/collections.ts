import type { KeyStore } from '../account/key-store';
import type { Collection } from '../api/generated';
import { mapInBatches } from '../lib/batches';
import { byName } from '../lib/text';

/** The same collections in order of name, with their names decrypted. */
export async function decryptCollections<Stored extends Collection>(stored: Stored[], keys: KeyStore) {
  const nameOf = async ({ organizationId, name }: Stored) => keys.ownerKey(organizationId).decryptText(name);
  const opened = await mapInBatches(stored, async (collection) => ({
    ...collection,
    name: await nameOf(collection).catch(() => 'Unreadable collection'),
  }));
  return opened.sort(byName);
}
