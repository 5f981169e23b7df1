/** Memberships that began without the account's doing. */
import type { ApiClient } from './client';
import type * as server from './generated';
import type { List } from './http';

export const consentApi = (client: ApiClient) => ({
  requests: async () => (await client.send<List<server.ConsentRequest>>('GET', 'accounts/consent-requests')).data,
  agree: (organizationId: string) => client.send('POST', `organizations/${organizationId}/consent`),
  /** Ends the membership. */
  decline: (organizationId: string) => client.send('DELETE', `organizations/${organizationId}/consent`),
});
