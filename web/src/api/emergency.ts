import type { EncString } from '../crypto';
import type { ApiClient } from './client';
import { type OnProgress, downloadSigned } from './files';
import type { Method } from './http';
import type { Attachment, Credentials, List } from './wire';
import type * as wire from './wire-emergency';
import type { Invited, Policy } from './wire-organizations';

export function emergencyApi(client: ApiClient) {
  const send = <Reply = unknown>(method: Method, path: string, body?: object) =>
    client.send<Reply>(method, `emergency-access/${path}`, body);
  const list = async <Entry>(path: string) => (await send<List<Entry>>('GET', path)).data;

  return {
    /** Those whom this account trusts, and those who trust it. */
    contacts: () => list<wire.Contact>('trusted'),
    grantors: () => list<wire.Contact>('granted'),

    invite: (email: string, terms: wire.ContactTerms) => send<Invited>('POST', 'invite', { email, ...terms }),
    reinvite: (id: string) => send<Invited>('POST', `${id}/reinvite`),
    accept: (id: string, token: string) => send('POST', `${id}/accept`, { token }),
    confirm: (id: string, key: EncString) => send('POST', `${id}/confirm`, { key }),
    update: (id: string, terms: wire.ContactTerms) => send('PUT', id, terms),
    remove: (id: string) => send('DELETE', id),

    request: (id: string) => send('POST', `${id}/initiate`),
    approve: (id: string) => send('POST', `${id}/approve`),
    reject: (id: string) => send('POST', `${id}/reject`),

    view: (id: string) => send<wire.ViewedVault>('POST', `${id}/view`),
    async downloadAttachment(id: string, itemId: string, attachmentId: string, onProgress: OnProgress) {
      const { url } = await send<Attachment>('GET', `${id}/${itemId}/attachment/${attachmentId}`);
      return downloadSigned(itemId, attachmentId, url, onProgress);
    },
    policies: (id: string) => list<Policy>(`${id}/policies`),
    prepareTakeover: (id: string) => send<wire.Takeover>('POST', `${id}/takeover`),
    takeOver: (id: string, credentials: Credentials) => send('POST', `${id}/password`, credentials),
  };
}
