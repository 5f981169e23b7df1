/** The steps in an organization's life that handle its keys. */
import type { Account } from '../account/account';
import { newKeyPair, replacementFor } from '../account/key-material';
import { type FingerprintedKey, ownPublicKey, withFingerprint } from '../account/public-keys';
import type { Membership } from '../api/generated';
import { derivationOf } from '../api/identity';
import { organizationApi, postOrganization } from '../api/organizations';
import { SymmetricKey, fromBase64 } from '../crypto';

/** Returns its id. */
export async function createOrganization(account: Account, name: string, firstCollection: string): Promise<string> {
  const key = await SymmetricKey.generate();
  const request = {
    name,
    key: await key.sealFor(await ownPublicKey(account)),
    keys: await newKeyPair(key),
    collectionName: await key.encryptText(firstCollection),
  };
  return (await account.vault.syncAfter(postOrganization(account.client, request))).id;
}

/** Account recovery needs one, and an organization that another client made may lack it. */
export async function ensureKeyPair({ client, keys }: Account, { id, hasPublicAndPrivateKeys }: Membership) {
  if (!hasPublicAndPrivateKeys) await organizationApi(client, id).setKeyPair(await newKeyPair(keys.ownerKey(id)));
}

export async function keyOfOrganization({ client }: Account, id: string): Promise<FingerprintedKey> {
  return withFingerprint(id, fromBase64((await organizationApi(client, id).publicKey()).publicKey));
}

/** Opens an enrolled member's user key, and wraps it under a password that they must then replace. */
export async function recoverAccount({ client, keys }: Account, id: string, memberId: string, password: string) {
  const api = organizationApi(client, id);
  const details = await api.recoveryDetails(memberId);
  const privateKey = await keys.ownerKey(id).decrypt(details.encryptedPrivateKey);
  const userKey = await SymmetricKey.unseal(privateKey, details.resetPasswordKey);
  const derivation = derivationOf(details, details.masterPasswordSalt);
  await api.recover(memberId, await replacementFor(password, derivation, userKey));
}
