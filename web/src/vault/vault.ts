import type { KeyStore } from '../account/key-store';
import type { Folder as StoredFolder, Policy, Profile, Send } from '../api/generated';
import { hasStatus } from '../api/http';
import type { BulkAction, Cipher, CipherContent, VaultApi } from '../api/vault';
import { mapInBatches } from '../lib/batches';
import { Store } from '../lib/store';
import { byName } from '../lib/text';
import { decryptItem, encryptItem } from './codec';
import { decryptCollections } from './collections';
import { type Entry, toBasicEntry, toEntry, withWebsites } from './entry';
import type { Collection, Folder, Item } from './model';
import { UsageLog } from './usage-log';

export interface VaultState {
  loaded: boolean;
  /** Why the first load failed. */
  error?: unknown;
  /** These three are in order of name. */
  entries: Entry[];
  folders: Folder[];
  collections: Collection[];
  /** Those that are on. */
  policies: Policy[];
  /** Still encrypted. */
  sends: Send[];
}

export class EditConflict extends Error {
  /** The item as another device left it, or nothing if that deleted it. */
  readonly theirs: Item | undefined;

  constructor(theirs: Item | undefined) {
    super('This item was changed on another device.');
    this.theirs = theirs;
  }
}

/** The account's items and folders, kept in step with the server. */
export class Vault {
  readonly state = new Store<VaultState>({
    loaded: false,
    entries: [],
    folders: [],
    collections: [],
    policies: [],
    sends: [],
  });
  readonly api: VaultApi;
  readonly keys: KeyStore;
  readonly usage: UsageLog;
  readonly #onProfile: (profile: Profile) => void;
  #queue: Promise<unknown> = Promise.resolve();
  #syncedRevision: number | undefined;

  constructor(api: VaultApi, keys: KeyStore, onProfile: (profile: Profile) => void) {
    this.api = api;
    this.keys = keys;
    this.usage = new UsageLog(api.report);
    this.#onProfile = onProfile;
  }

  /** Cheap when nothing has changed. */
  sync(): Promise<void> {
    return this.#enqueue(() => this.#sync());
  }

  /** The first sync, whose failure the screens show. */
  async load(): Promise<void> {
    this.#update({ error: undefined });
    await this.sync().catch((error: unknown) => this.#update({ error }));
  }

  refreshItem(id: string): Promise<Cipher | undefined> {
    return this.#enqueue(() => this.#fetchItem(id));
  }

  open(cipher: Cipher): Promise<Item> {
    return decryptItem(cipher, this.keys);
  }

  save(item: Item): Promise<Cipher> {
    return this.#enqueue(async () => {
      // Its folder may have been deleted elsewhere during the edit.
      const folderId = this.state.get().folders.find(({ id }) => id === item.folderId)?.id ?? null;
      const content = await encryptItem({ ...item, folderId }, this.keys);
      const saved = await (item.id ? this.#replace(item.id, item.revisionDate, content) : this.#create(item, content));
      await this.#store([saved]);
      return saved;
    });
  }

  setFavorite({ id, folderId }: Cipher, favorite: boolean): Promise<void> {
    return this.#enqueue(async () => this.#store([await this.api.setPlacement(id, folderId, favorite)]));
  }

  applyBulkAction(ids: string[], action: BulkAction): Promise<void> {
    return this.#enqueue(async () => this.#store((await this.api.applyBulkAction(ids, action)).data));
  }

  move(ids: string[], folderId: string | null): Promise<void> {
    return this.#thenSync(() => this.api.move(ids, folderId));
  }

  destroy(ids: string[]): Promise<void> {
    return this.#enqueue(async () => {
      await this.api.destroy(ids);
      this.#update({ entries: this.#entriesExcept(ids) });
    });
  }

  /** For a change that is made elsewhere than here. Once it is made, a sync that fails is not its failure. */
  async syncAfter<Result>(change: Promise<Result>): Promise<Result> {
    const result = await change;
    await this.sync().catch(() => undefined);
    return result;
  }

  async saveFolder(id: string | undefined, name: string): Promise<void> {
    const encrypted = await this.keys.userKey.encryptText(name);
    return this.#thenSync(() => (id ? this.api.renameFolder(id, encrypted) : this.api.createFolder(encrypted)));
  }

  deleteFolder(id: string): Promise<void> {
    return this.#thenSync(() => this.api.deleteFolder(id));
  }

  /** One exchange at a time, so that a slow sync cannot undo a later edit. */
  #enqueue<Result>(task: () => Promise<Result>): Promise<Result> {
    const result = this.#queue.then(task);
    this.#queue = result.catch(() => undefined);
    return result;
  }

  #thenSync(change: () => Promise<unknown>): Promise<void> {
    return this.#enqueue(() => change().then(() => this.#sync()));
  }

  async #sync(): Promise<void> {
    const revision = await this.api.revision();
    if (revision === this.#syncedRevision) return;
    const { profile, ciphers, folders, collections, policies, sends } = await this.api.sync();
    await this.keys.loadOrganizations(profile);
    // A large vault opens sooner if its websites, which the list does not show, are decrypted afterwards.
    const isFirst = !this.state.get().loaded;
    const entries = await (isFirst
      ? mapInBatches(ciphers, (it) => toBasicEntry(it, this.keys))
      : this.#toEntries(ciphers));
    const named = await Promise.all(folders.map((folder) => this.#toFolder(folder)));
    const shared = { collections: await decryptCollections(collections, this.keys), policies, sends };
    this.#syncedRevision = revision;
    this.#onProfile(profile);
    this.#update({
      loaded: true,
      error: undefined,
      entries: entries.sort(byName),
      folders: named.sort(byName),
      ...shared,
    });
    if (isFirst)
      this.#update({ entries: (await mapInBatches(entries, (it) => withWebsites(it, this.keys))).sort(byName) });
  }

  #create({ organizationId, collectionIds }: Item, content: CipherContent): Promise<Cipher> {
    return organizationId ? this.api.createShared(content, collectionIds ?? []) : this.api.create(content);
  }

  async #replace(id: string, lastKnownRevisionDate: string | null, content: CipherContent): Promise<Cipher> {
    try {
      return await this.api.update(id, { ...content, lastKnownRevisionDate });
    } catch (error) {
      if (!hasStatus(error, 400) && !hasStatus(error, 404)) throw error;
      // A stale edit has no status of its own, so the item tells us whether this was one.
      const current = await this.#fetchItem(id);
      if (current?.revisionDate === lastKnownRevisionDate) throw error;
      throw new EditConflict(current && (await this.open(current)));
    }
  }

  async #fetchItem(id: string): Promise<Cipher | undefined> {
    try {
      const cipher = await this.api.cipher(id);
      await this.#store([cipher]);
      return cipher;
    } catch (error) {
      if (!hasStatus(error, 404)) throw error;
      this.#update({ entries: this.#entriesExcept([id]) });
      return undefined;
    }
  }

  async #store(ciphers: Cipher[]): Promise<void> {
    const changed = await this.#toEntries(ciphers);
    this.#update({
      entries: this.#entriesExcept(ciphers.map(({ id }) => id))
        .concat(changed)
        .sort(byName),
    });
  }

  /** Decrypts only what has changed. */
  #toEntries(ciphers: Cipher[]): Promise<Entry[]> {
    const known = new Map(this.state.get().entries.map((entry) => [entry.cipher.id, entry]));
    return mapInBatches(ciphers, (cipher) => {
      const entry = known.get(cipher.id);
      const isCurrent = entry?.readable && entry.cipher.revisionDate === cipher.revisionDate;
      return isCurrent ? { ...entry, cipher } : toEntry(cipher, this.keys);
    });
  }

  async #toFolder({ id, name }: StoredFolder): Promise<Folder> {
    return { id, name: await this.keys.userKey.decryptText(name).catch(() => 'Unreadable folder') };
  }

  #entriesExcept(ids: string[]): Entry[] {
    const excluded = new Set(ids);
    return this.state.get().entries.filter(({ cipher }) => !excluded.has(cipher.id));
  }

  #update(change: Partial<VaultState>): void {
    this.state.set({ ...this.state.get(), ...change });
  }
}
