import type { EncString } from '../crypto';
import type { NewPassword } from './account';
import type { ApiClient } from './client';
import { type OnProgress, downloadSigned } from './files';
import type * as server from './generated';
import type { List, Method } from './http';
import type { Cipher } from './vault';

interface EmergencyView extends server.EmergencyViewHead {
  ciphers: Cipher[];
}

export function emergencyApi(client: ApiClient) {
  const send = <Reply = unknown>(method: Method, path: string, body?: object) =>
    client.send<Reply>(method, `emergency-access/${path}`, body);
  const list = async <Entry>(path: string) => (await send<List<Entry>>('GET', path)).data;

  return {
    /** Those whom this account trusts, and those who trust it. */
    contacts: () => list<server.Contact>('trusted'),
    grantors: () => list<server.Contact>('granted'),

    invite: (email: string, settings: server.ContactSettingsRequest) =>
      send<server.InvitedContact>('POST', 'invite', { email, ...settings } satisfies server.InviteContactRequest),
    reinvite: (id: string) => send<server.InvitedContact>('POST', `${id}/reinvite`),
    accept: (id: string, token: string) =>
      send('POST', `${id}/accept`, { token } satisfies server.AcceptContactRequest),
    confirm: (id: string, key: EncString) =>
      send('POST', `${id}/confirm`, { key } satisfies server.ConfirmContactRequest),
    update: (id: string, settings: server.ContactSettingsRequest) => send('PUT', id, settings),
    remove: (id: string) => send('DELETE', id),

    request: (id: string) => send('POST', `${id}/initiate`),
    approve: (id: string) => send('POST', `${id}/approve`),
    reject: (id: string) => send('POST', `${id}/reject`),

    view: (id: string) => send<EmergencyView>('POST', `${id}/view`),
    async downloadAttachment(id: string, itemId: string, attachmentId: string, onProgress: OnProgress) {
      const { url } = await send<server.Attachment>('GET', `${id}/${itemId}/attachment/${attachmentId}`);
      return downloadSigned(itemId, attachmentId, url, onProgress);
    },
    policies: (id: string) => list<server.Policy>(`${id}/policies`),
    prepareTakeover: (id: string) => send<server.Takeover>('POST', `${id}/takeover`),
    takeOver: (id: string, credentials: NewPassword) => send('POST', `${id}/password`, credentials),
  };
}
