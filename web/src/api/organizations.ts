import type { EncString } from '../crypto';
import type { NewPassword } from './account';
import type { ApiClient } from './client';
import type * as server from './generated';
import { type List, type Method, request } from './http';
import type { Cipher } from './vault';

export type OrganizationApi = ReturnType<typeof organizationApi>;

/** The server has no single sign-on, SCIM or access rules. */
export type Permission = Exclude<keyof server.PermissionFlags, 'manageSso' | 'manageScim' | 'manageAccessRules'>;

/** A request may leave a part out to keep it. This app's forms hold and send every part. */
export interface MemberSettings extends server.MemberSettingsRequest {
  permissions: server.PermissionFlagsInput;
  accessAll: boolean;
  collections: server.Grant[];
  groups: string[];
}

export type CollectionGrants = Pick<server.CollectionDetails, 'users' | 'groups'>;
export type PolicyData = NonNullable<server.Policy['data']>;
export type EventPage = List<server.LoggedEvent>;

/** Bitwarden's apps name the organization too, which the server does not read. */
type BulkCollections = server.BulkCollectionsRequest & { organizationId: string };

/** What an invitation's link carries. */
interface MemberInvitation {
  organizationId: string;
  organizationUserId: string;
  email: string;
  token: string;
}

export const postOrganization = (client: ApiClient, organization: server.CreateOrganizationRequest) =>
  client.send<server.Organization>('POST', 'organizations', organization);

/** Needs no login. Fails if the invitation is not open. */
export async function policiesForInvitee({ organizationId, ...invitation }: MemberInvitation) {
  const path = `api/organizations/${organizationId}/policies/token?${new URLSearchParams(invitation)}`;
  return (await request<List<server.Policy>>('GET', path)).data;
}

export function organizationApi(client: ApiClient, organizationId: string) {
  const send = <Reply = unknown>(method: Method, path: string, body?: object) =>
    client.send<Reply>(method, `organizations/${organizationId}${path}`, body);
  const list = async <Entry>(path: string) => (await send<List<Entry>>('GET', path)).data;
  /** Creates it if it has no id. */
  const save = (path: string, id: string | undefined, body: object) =>
    id ? send('PUT', `${path}/${id}`, body) : send('POST', path, body);

  return {
    rename: (name: string) => send('PUT', '', { name } satisfies server.RenameOrganizationRequest),
    setRules: (rules: server.CollectionRulesRequest) => send('PUT', '/collection-management', rules),
    publicKey: () => send<server.OrganizationPublicKey>('GET', '/public-key'),
    setKeyPair: (pair: server.KeyPairRequest) => send('POST', '/keys', pair),
    apiKey: (proof: server.PasswordProof) => send<server.ApiKey>('POST', '/api-key', proof),
    rotateApiKey: (proof: server.PasswordProof) => send<server.ApiKey>('POST', '/rotate-api-key', proof),
    automation: () => send<server.Automation>('GET', '/automation'),
    setAutomation: (proof: server.PasswordProof, allowed: boolean) =>
      send('PUT', '/automation', { ...proof, allowed } satisfies server.AutomationRequest),
    leave: () => send('POST', '/leave'),
    delete: (proof: server.PasswordProof) => send('POST', '/delete', proof),

    members: () => list<server.Member>('/users'),
    member: (id: string) => send<server.MemberDetails>('GET', `/users/${id}`),
    memberNames: () => list<server.MemberSummary>('/users/mini-details'),
    invite: async (emails: string[], settings: MemberSettings) =>
      (
        await send<List<server.MemberOutcome>>('POST', '/users/invite', {
          ...settings,
          emails,
        } satisfies server.InviteMembersRequest)
      ).data,
    reinvite: (id: string) => send<server.MemberOutcome>('POST', `/users/${id}/reinvite`),
    accept: (id: string, token: string, resetPasswordKey: EncString | null) =>
      send('POST', `/users/${id}/accept`, { token, resetPasswordKey } satisfies server.AcceptMemberRequest),
    confirm: (id: string, key: EncString) =>
      send('POST', `/users/${id}/confirm`, { key } satisfies server.ConfirmMemberRequest),
    updateMember: (id: string, settings: MemberSettings) => send('PUT', `/users/${id}`, settings),
    revoke: (id: string) => send('PUT', `/users/${id}/revoke`),
    restore: (id: string) => send('PUT', `/users/${id}/restore`),
    remove: (id: string) => send('DELETE', `/users/${id}`),

    autoEnrollment: () => send<server.AutoEnrolment>('GET', '/auto-enroll-status'),
    enroll: (userId: string, proof: server.PasswordProof, resetPasswordKey: EncString) =>
      send('PUT', `/users/${userId}/reset-password-enrollment`, {
        ...proof,
        resetPasswordKey,
      } satisfies server.EnrolmentRequest),
    withdraw: (userId: string) =>
      send('PUT', `/users/${userId}/reset-password-enrollment`, {
        resetPasswordKey: null,
      } satisfies server.EnrolmentRequest),
    recoveryDetails: (id: string) => send<server.RecoveryDetails>('GET', `/users/${id}/reset-password-details`),
    recover: (id: string, credentials: NewPassword) => send('PUT', `/users/${id}/recover-account`, credentials),

    groups: () => list<server.Group>('/groups/details'),
    groupNames: () => list<server.GroupSummary>('/groups'),
    saveGroup: (id: string | undefined, fields: server.GroupRequest) => save('/groups', id, fields),
    deleteGroup: (id: string) => send('DELETE', `/groups/${id}`),

    collections: () => list<server.CollectionDetails>('/collections/details'),
    saveCollection: (id: string | undefined, name: EncString, grants: CollectionGrants) =>
      save('/collections', id, { name, ...grants } satisfies server.CollectionRequest & server.CollectionAccessRequest),
    deleteCollection: (id: string) => send('DELETE', `/collections/${id}`),

    /** These two reach items that are not in the caller's own vault. */
    allItems: async () =>
      (
        await client.send<List<Pick<Cipher, 'id' | 'collectionIds'>>>(
          'GET',
          `ciphers/organization-details?organizationId=${organizationId}`,
        )
      ).data,
    addToCollections: (cipherIds: string[], collectionIds: string[]) =>
      client.send('POST', 'ciphers/bulk-collections', {
        organizationId,
        cipherIds,
        collectionIds,
      } satisfies BulkCollections),

    policies: () => list<server.PolicyStatus>('/policies'),
    savePolicy: (type: server.PolicyType, enabled: boolean, data: PolicyData | null) =>
      send('PUT', `/policies/${type}`, { type, enabled, data }),

    /** With `memberId`, only what that member did. */
    events: (memberId: string | undefined, query: URLSearchParams) =>
      send<EventPage>('GET', `${memberId ? `/users/${memberId}` : ''}/events?${query}`),
  };
}
