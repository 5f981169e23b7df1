/** One device asks to log in, with no token, and another answers. */
import type { EncString } from '../crypto';
import type { ApiClient } from './client';
import type * as server from './generated';
import { type List, request } from './http';

export const loginRequestsApi = (client: ApiClient) => ({
  pendingLogins: () => client.send<List<server.LoginRequest>>('GET', 'auth-requests/pending'),
  /** A key approves, and `null` denies. */
  answerLogin: (id: string, key: EncString | null) =>
    client.send<unknown>('PUT', `auth-requests/${id}`, { key, requestApproved: key !== null }),
});

export const createLoginRequest = (asked: Omit<server.CreateLoginRequest, 'type'>) =>
  request<server.LoginRequest>('POST', 'api/auth-requests', { ...asked, type: 0 } satisfies server.CreateLoginRequest);

export const readAnswer = (id: string, code: string) =>
  request<server.LoginRequest>('GET', `api/auth-requests/${id}/response?${new URLSearchParams({ code })}`);
