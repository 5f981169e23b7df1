import type { Bytes, EncString } from '../crypto';
import type { ApiClient } from './client';
import { type OnProgress, downloadSigned, upload } from './files';
import { request } from './http';
import type * as wire from './wire';
import type { ClientEvent } from './wire-organizations';

export type VaultApi = ReturnType<typeof vaultApi>;
export type Shelving = 'delete' | 'restore' | 'archive' | 'unarchive';

export const vaultApi = (client: ApiClient) => ({
  sync: () => client.send<wire.Sync>('GET', 'sync?excludeDomains=true'),
  revision: () => client.send<number>('GET', 'accounts/revision-date'),
  report: async (events: ClientEvent[]) => request<void>('POST', 'events/collect', events, await client.accessToken()),
  import: (vault: wire.Import) => client.send('POST', 'ciphers/import', vault),

  cipher: (id: string) => client.send<wire.Cipher>('GET', `ciphers/${id}/details`),
  create: (content: wire.CipherContent) => client.send<wire.Cipher>('POST', 'ciphers', content),
  createShared: (cipher: wire.CipherContent, collectionIds: string[]) =>
    client.send<wire.Cipher>('POST', 'ciphers/create', { cipher, collectionIds }),
  share: (ciphers: wire.CipherContent[], collectionIds: string[]) =>
    client.send<wire.List<wire.Cipher>>('PUT', 'ciphers/share', { ciphers, collectionIds }),
  setCollections: (id: string, collectionIds: string[]) =>
    client.send<unknown>('PUT', `ciphers/${id}/collections_v2`, { collectionIds }),
  update: (id: string, content: wire.CipherContent) => client.send<wire.Cipher>('PUT', `ciphers/${id}`, content),
  place: (id: string, folderId: string | null, favorite: boolean) =>
    client.send<wire.Cipher>('PUT', `ciphers/${id}/partial`, { folderId, favorite }),
  shelve: (ids: string[], shelving: Shelving) =>
    client.send<wire.List<wire.Cipher>>('PUT', `ciphers/${shelving}`, { ids }),
  move: (ids: string[], folderId: string | null) => client.send('PUT', 'ciphers/move', { ids, folderId }),
  destroy: (ids: string[]) => client.send('POST', 'ciphers/delete', { ids }),

  createFolder: (name: EncString) => client.send<wire.Folder>('POST', 'folders', { name }),
  renameFolder: (id: string, name: EncString) => client.send<wire.Folder>('PUT', `folders/${id}`, { name }),
  deleteFolder: (id: string) => client.send('DELETE', `folders/${id}`),

  async uploadAttachment(
    id: string,
    announcement: wire.AttachmentAnnouncement,
    content: Bytes,
    onProgress: OnProgress,
  ) {
    const { attachmentId } = await client.send<wire.UploadTicket>('POST', `ciphers/${id}/attachment/v2`, announcement);
    await upload(`api/ciphers/${id}/attachment/${attachmentId}`, content, await client.accessToken(), onProgress);
  },
  async downloadAttachment(id: string, attachmentId: string, onProgress: OnProgress) {
    const { url } = await client.send<wire.Attachment>('GET', `ciphers/${id}/attachment/${attachmentId}`);
    return downloadSigned(id, attachmentId, url, onProgress);
  },
  /** A copy under a new key, which replaces the file only once its item has been shared. */
  async stageAttachment(id: string, attachmentId: string, organizationId: string, key: EncString, content: Bytes) {
    const path = `api/ciphers/${id}/attachment/${attachmentId}/share?organizationId=${organizationId}`;
    await upload(path, content, await client.accessToken(), () => undefined, { key });
  },
  deleteAttachment: (id: string, attachmentId: string) =>
    client.send<unknown>('DELETE', `ciphers/${id}/attachment/${attachmentId}`),
});
