import { type AccountApi, type PasswordChange, accountApi } from '../api/account';
import type { ApiClient } from '../api/client';
import type { PasswordProof, Profile } from '../api/generated';
import type { Derivation } from '../api/identity';
import { vaultApi } from '../api/vault';
import { type Kdf, MasterKey, type SymmetricKey, upToDate } from '../crypto';
import { Store } from '../lib/store';
import { Vault } from '../vault/vault';
import { newKeyPair, openUserKey, replacementFor } from './key-material';
import { KeyStore } from './key-store';

/** An unlocked account. Every key and all decrypted content is reachable only through it. */
export class Account {
  readonly client: ApiClient;
  readonly api: AccountApi;
  readonly derivation: Derivation;
  readonly profile: Store<Profile>;
  readonly keys: KeyStore;
  readonly vault: Vault;
  /** Rises whenever another device may have asked to log in. */
  readonly loginRequestsSeen = new Store(0);

  constructor(client: ApiClient, derivation: Derivation, profile: Profile, userKey: SymmetricKey) {
    this.client = client;
    this.api = accountApi(client);
    this.derivation = derivation;
    this.profile = new Store(profile);
    this.keys = new KeyStore(userKey);
    this.vault = new Vault(vaultApi(client), this.keys, (synced) => this.profile.set(synced));
  }

  /** Checks the master password here, and returns the proof that sensitive calls need. */
  async prove(password: string): Promise<PasswordProof> {
    const masterKey = await MasterKey.derive(password, this.derivation.salt, this.derivation.kdf);
    await openUserKey(masterKey, this.profile.get().key);
    return { masterPasswordHash: masterKey.loginHash };
  }

  /** This and the changes below log every device out. */
  async changePassword(current: string, next: string, masterPasswordHint: string | null): Promise<void> {
    const change = await this.#change(await this.prove(current), next, this.derivation.kdf);
    await this.api.changePassword({ ...change, masterPasswordHint });
  }

  /** After an administrator has recovered the account. */
  async replaceTemporaryPassword(next: string, masterPasswordHint: string | null): Promise<void> {
    const isUnchanged = await this.prove(next).then(Boolean, () => false);
    if (isUnchanged) throw new Error('That is the password your administrator set. Choose one that only you know.');
    const credentials = await replacementFor(next, this.derivation, this.keys.userKey);
    await this.api.replaceTemporaryPassword({ ...credentials, masterPasswordHint });
  }

  /** The address is the salt, so the same password is derived anew. `token` is the mailed code. */
  async changeAddress(password: string, newEmail: string, token: string | null): Promise<void> {
    const proof = await this.prove(password);
    const credentials = await replacementFor(password, { ...this.derivation, salt: newEmail }, this.keys.userKey);
    await this.api.changeAddress({ ...proof, ...credentials, newEmail, token });
  }

  async changeKdf(password: string, kdf: Kdf): Promise<void> {
    await this.api.changeKdf(await this.#change(await this.prove(password), password, kdf));
  }

  async upgrade(password: string): Promise<void> {
    const proof = await this.prove(password);
    // Read afresh, in case an earlier attempt got this far: the server takes a key pair only once.
    if (!(await this.api.profile()).privateKey) await this.api.setKeyPair(await newKeyPair(this.keys.userKey));
    await this.api.changeKdf(await this.#change(proof, password, upToDate(this.derivation.kdf)));
  }

  async #change(proof: PasswordProof, password: string, kdf: Kdf): Promise<PasswordChange> {
    return { ...proof, ...(await replacementFor(password, { ...this.derivation, kdf }, this.keys.userKey)) };
  }
}
