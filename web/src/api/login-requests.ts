/** One device asks to log in, with no token, and another answers. */
import type { EncString } from '../crypto';
import type { ApiClient } from './client';
import type { AuthRequest } from './generated';
import { request } from './http';
import type { List } from './wire';

export const loginRequestsApi = (client: ApiClient) => ({
  pendingLogins: () => client.send<List<AuthRequest>>('GET', 'auth-requests/pending'),
  /** A key approves, and `null` denies. */
  answerLogin: (id: string, key: EncString | null) =>
    client.send<unknown>('PUT', `auth-requests/${id}`, { key, requestApproved: key !== null }),
});

export const askToLogIn = (asked: { email: string; deviceIdentifier: string; publicKey: string; accessCode: string }) =>
  request<AuthRequest>('POST', 'api/auth-requests', { ...asked, type: 0 });

export const readAnswer = (id: string, code: string) =>
  request<AuthRequest>('GET', `api/auth-requests/${id}/response?${new URLSearchParams({ code })}`);
