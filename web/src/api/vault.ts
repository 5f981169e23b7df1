import type { Bytes, EncString } from '../crypto';
import type { ApiClient } from './client';
import { type OnProgress, downloadSigned, upload } from './files';
import type * as server from './generated';
import { type List, request } from './http';

export type VaultApi = ReturnType<typeof vaultApi>;
export type BulkAction = 'delete' | 'restore' | 'archive' | 'unarchive';

/** Open-ended, because newer apps write fields that must survive an edit here. */
export type CipherContent = Record<string, unknown>;

/** The server knows the envelope. The content is as an app wrote it, and these are the parts that a list reads. */
export interface Cipher extends server.ItemEnvelope, CipherContent {
  type: number;
  reprompt: number;
  key: EncString | null;
  name: EncString | null;
  login?: { username: EncString | null; uris: { uri: EncString | null }[] | null } | null;
}

export interface Sync extends server.SyncHead {
  ciphers: Cipher[];
}

/** The server reads this field by field, and has no struct for it. */
interface Import {
  ciphers: CipherContent[];
  folders: server.ImportedFolder[];
  folderRelationships: server.ImportRelationship[];
}

export const vaultApi = (client: ApiClient) => ({
  sync: () => client.send<Sync>('GET', 'sync?excludeDomains=true'),
  revision: () => client.send<number>('GET', 'accounts/revision-date'),
  report: async (events: server.ClientEventRequest[]) =>
    request<void>('POST', 'events/collect', events, await client.accessToken()),
  import: (vault: Import) => client.send('POST', 'ciphers/import', vault),

  cipher: (id: string) => client.send<Cipher>('GET', `ciphers/${id}/details`),
  create: (content: CipherContent) => client.send<Cipher>('POST', 'ciphers', content),
  createShared: (cipher: CipherContent, collectionIds: string[]) =>
    client.send<Cipher>('POST', 'ciphers/create', { cipher, collectionIds }),
  share: (ciphers: CipherContent[], collectionIds: string[]) =>
    client.send<List<Cipher>>('PUT', 'ciphers/share', { ciphers, collectionIds }),
  setCollections: (id: string, collectionIds: string[]) =>
    client.send<unknown>('PUT', `ciphers/${id}/collections_v2`, {
      collectionIds,
    } satisfies server.ItemCollectionsRequest),
  update: (id: string, content: CipherContent) => client.send<Cipher>('PUT', `ciphers/${id}`, content),
  setPlacement: (id: string, folderId: string | null, favorite: boolean) =>
    client.send<Cipher>('PUT', `ciphers/${id}/partial`, { folderId, favorite } satisfies server.PlacementRequest),
  applyBulkAction: (ids: string[], action: BulkAction) =>
    client.send<List<Cipher>>('PUT', `ciphers/${action}`, { ids } satisfies server.IdsRequest),
  move: (ids: string[], folderId: string | null) =>
    client.send('PUT', 'ciphers/move', { ids, folderId } satisfies server.MoveRequest),
  destroy: (ids: string[]) => client.send('POST', 'ciphers/delete', { ids } satisfies server.IdsRequest),

  createFolder: (name: EncString) =>
    client.send<server.Folder>('POST', 'folders', { name } satisfies server.FolderRequest),
  renameFolder: (id: string, name: EncString) =>
    client.send<server.Folder>('PUT', `folders/${id}`, { name } satisfies server.FolderRequest),
  deleteFolder: (id: string) => client.send('DELETE', `folders/${id}`),

  async uploadAttachment(id: string, announcement: server.AttachmentRequest, content: Bytes, onProgress: OnProgress) {
    const { attachmentId } = await client.send<server.AttachmentUploadTarget>(
      'POST',
      `ciphers/${id}/attachment/v2`,
      announcement,
    );
    await upload(`api/ciphers/${id}/attachment/${attachmentId}`, content, await client.accessToken(), onProgress);
  },
  async downloadAttachment(id: string, attachmentId: string, onProgress: OnProgress) {
    const { url } = await client.send<server.Attachment>('GET', `ciphers/${id}/attachment/${attachmentId}`);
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
