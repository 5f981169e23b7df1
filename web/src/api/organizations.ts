import type { EncString } from '../crypto';
import type { ApiClient } from './client';
import { type Method, request } from './http';
import type { ApiKey, Cipher, Credentials, KeyPair, List, Proof } from './wire';
import type * as wire from './wire-organizations';

export type OrganizationApi = ReturnType<typeof organizationApi>;

export const createOrganization = (client: ApiClient, founding: wire.Founding) =>
  client.send<{ id: string }>('POST', 'organizations', founding);

/** Needs no login. Fails if the invitation is not open. */
export async function policiesForInvitee({ organizationId, ...invitation }: wire.MemberInvitation) {
  const path = `api/organizations/${organizationId}/policies/token?${new URLSearchParams(invitation)}`;
  return (await request<List<wire.Policy>>('GET', path)).data;
}

export function organizationApi(client: ApiClient, organizationId: string) {
  const send = <Reply = unknown>(method: Method, path: string, body?: object) =>
    client.send<Reply>(method, `organizations/${organizationId}${path}`, body);
  const list = async <Entry>(path: string) => (await send<List<Entry>>('GET', path)).data;
  /** Creates it if it has no id. */
  const save = (path: string, id: string | undefined, body: object) =>
    id ? send('PUT', `${path}/${id}`, body) : send('POST', path, body);

  return {
    rename: (name: string) => send('PUT', '', { name }),
    setRules: (rules: Partial<wire.CollectionRules>) => send('PUT', '/collection-management', rules),
    publicKey: () => send<{ publicKey: string }>('GET', '/public-key'),
    setKeyPair: (pair: KeyPair) => send('POST', '/keys', pair),
    apiKey: (proof: Proof) => send<ApiKey>('POST', '/api-key', proof),
    rotateApiKey: (proof: Proof) => send<ApiKey>('POST', '/rotate-api-key', proof),
    automation: () => send<{ allowed: boolean }>('GET', '/automation'),
    setAutomation: (proof: Proof, allowed: boolean) => send('PUT', '/automation', { ...proof, allowed }),
    leave: () => send('POST', '/leave'),
    delete: (proof: Proof) => send('POST', '/delete', proof),

    members: () => list<wire.Member>('/users'),
    member: (id: string) => send<wire.Member>('GET', `/users/${id}`),
    memberNames: () => list<wire.MemberName>('/users/mini-details'),
    invite: async (emails: string[], terms: wire.MemberTerms) =>
      (await send<List<wire.Invited>>('POST', '/users/invite', { ...terms, emails })).data,
    reinvite: (id: string) => send<wire.Invited>('POST', `/users/${id}/reinvite`),
    accept: (id: string, token: string, resetPasswordKey: EncString | null) =>
      send('POST', `/users/${id}/accept`, { token, resetPasswordKey }),
    confirm: (id: string, key: EncString) => send('POST', `/users/${id}/confirm`, { key }),
    updateMember: (id: string, terms: wire.MemberTerms) => send('PUT', `/users/${id}`, terms),
    revoke: (id: string) => send('PUT', `/users/${id}/revoke`),
    restore: (id: string) => send('PUT', `/users/${id}/restore`),
    remove: (id: string) => send('DELETE', `/users/${id}`),

    autoEnrollment: () => send<{ resetPasswordEnabled: boolean }>('GET', '/auto-enroll-status'),
    enroll: (userId: string, proof: Proof, resetPasswordKey: EncString) =>
      send('PUT', `/users/${userId}/reset-password-enrollment`, { ...proof, resetPasswordKey }),
    withdraw: (userId: string) => send('PUT', `/users/${userId}/reset-password-enrollment`, { resetPasswordKey: null }),
    recoveryDetails: (id: string) => send<wire.RecoveryDetails>('GET', `/users/${id}/reset-password-details`),
    recover: (id: string, credentials: Credentials) => send('PUT', `/users/${id}/recover-account`, credentials),

    groups: () => list<wire.Group>('/groups/details'),
    groupNames: () => list<Pick<wire.Group, 'id' | 'name'>>('/groups'),
    saveGroup: (id: string | undefined, fields: wire.GroupFields) => save('/groups', id, fields),
    deleteGroup: (id: string) => send('DELETE', `/groups/${id}`),

    collections: () => list<wire.CollectionDetails>('/collections/details'),
    saveCollection: (id: string | undefined, name: EncString, holders: wire.Holders) =>
      save('/collections', id, { name, ...holders }),
    deleteCollection: (id: string) => send('DELETE', `/collections/${id}`),

    /** These two reach items that are not in the caller's own vault. */
    allItems: async () =>
      (await client.send<List<Cipher>>('GET', `ciphers/organization-details?organizationId=${organizationId}`)).data,
    fileItems: (cipherIds: string[], collectionIds: string[]) =>
      client.send('POST', 'ciphers/bulk-collections', { organizationId, cipherIds, collectionIds }),

    policies: () => list<wire.Policy>('/policies'),
    savePolicy: (type: number, enabled: boolean, data: wire.PolicyData | null) =>
      send('PUT', `/policies/${type}`, { type, enabled, data }),

    /** With `memberId`, only what that member did. */
    events: (memberId: string | undefined, query: URLSearchParams) =>
      send<wire.EventPage>('GET', `${memberId ? `/users/${memberId}` : ''}/events?${query}`),
  };
}
