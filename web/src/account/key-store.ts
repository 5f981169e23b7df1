import type { Profile } from '../api/generated';
import { type Bytes, DecryptionError, type EncString, SymmetricKey } from '../crypto';

/** The keys of an unlocked account. Locking drops the whole store. */
export class KeyStore {
  readonly userKey: SymmetricKey;
  #organizationKeys = new Map<string, SymmetricKey>();
  readonly #unsealed = new Map<EncString, SymmetricKey>();
  readonly #itemKeys = new Map<EncString, Promise<SymmetricKey>>();

  constructor(userKey: SymmetricKey) {
    this.userKey = userKey;
  }

  async privateKey({ privateKey }: Profile): Promise<Bytes> {
    if (!privateKey) throw new Error('Your account has no key pair yet. Upgrade it first.');
    return this.userKey.decrypt(privateKey);
  }

  /** A key that will not open is left out, so that only its own organization's items are unreadable. */
  async loadOrganizations(profile: Profile): Promise<void> {
    const keys = new Map<string, SymmetricKey>();
    await Promise.allSettled(
      profile.organizations.map(async ({ id, key }) => {
        const opened = this.#unsealed.get(key) ?? (await SymmetricKey.unseal(await this.privateKey(profile), key));
        this.#unsealed.set(key, opened);
        keys.set(id, opened);
      }),
    );
    this.#organizationKeys = keys;
  }

  ownerKey(organizationId: string | null): SymmetricKey {
    const key = organizationId === null ? this.userKey : this.#organizationKeys.get(organizationId);
    if (!key) throw new DecryptionError();
    return key;
  }

  /** The item's own key if it has one, or else its owner's. Always the same object for the same key. */
  async itemKey(item: { organizationId: string | null; key: EncString | null }): Promise<SymmetricKey> {
    const ownerKey = this.ownerKey(item.organizationId);
    if (!item.key) return ownerKey;
    const key = this.#itemKeys.get(item.key) ?? ownerKey.unwrapKey(item.key);
    this.#itemKeys.set(item.key, key);
    return key;
  }
}
