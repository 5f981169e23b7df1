/** What is done through an address's mailbox, with no login. */
import type * as server from './generated';
import { request } from './http';

const post = (path: string, body: object) => request<unknown>('POST', path, body);

export const mailSignUpLink = (email: string) =>
  post('identity/accounts/register/send-verification-email', { email } satisfies server.BeginSignupRequest);
export const mailHint = (email: string) => post('api/accounts/password-hint', { email } satisfies server.EmailRequest);
export const mailDeletionLink = (email: string) =>
  post('api/accounts/delete-recover', { email } satisfies server.EmailRequest);
export const verifyAddress = (link: server.EmailLinkRequest) => post('api/accounts/verify-email-token', link);
export const deleteByLink = (link: server.EmailLinkRequest) => post('api/accounts/delete-recover-token', link);
