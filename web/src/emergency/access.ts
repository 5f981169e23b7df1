/** What an emergency contact does once access has been granted. */
import type { Account } from '../account/account';
import { replacementFor } from '../account/key-material';
import { KeyStore } from '../account/key-store';
import { ownPrivateKey } from '../account/public-keys';
import { emergencyApi } from '../api/emergency';
import { derivationOf } from '../api/identity';
import { SymmetricKey } from '../crypto';
import { mapInBatches } from '../lib/batches';
import { byName } from '../lib/text';
import type { FileSource } from '../vault/attachments';
import { type Entry, toEntry } from '../vault/entry';

export interface EmergencyVault extends FileSource {
  entries: Entry[];
}

export async function openEmergencyVault(account: Account, contactId: string): Promise<EmergencyVault> {
  const api = emergencyApi(account.client);
  const { keyEncrypted, ciphers } = await api.view(contactId);
  const keys = new KeyStore(await SymmetricKey.unseal(await ownPrivateKey(account), keyEncrypted));
  const kept = ciphers.filter(({ deletedDate }) => !deletedDate);
  return {
    keys,
    entries: (await mapInBatches(kept, (cipher) => toEntry(cipher, keys))).sort(byName),
    api: { downloadAttachment: (...file) => api.downloadAttachment(contactId, ...file) },
  };
}

export async function takeOver(account: Account, contactId: string, password: string): Promise<void> {
  const api = emergencyApi(account.client);
  const takeover = await api.prepareTakeover(contactId);
  const userKey = await SymmetricKey.unseal(await ownPrivateKey(account), takeover.keyEncrypted);
  await api.takeOver(contactId, await replacementFor(password, derivationOf(takeover, takeover.salt), userKey));
}
