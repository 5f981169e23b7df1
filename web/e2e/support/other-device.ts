import { randomUUID } from 'node:crypto';
import { request } from '@playwright/test';
import type { Profile } from '../../src/api/generated';
import { CLIENT_HEADERS } from '../../src/api/http';
import type { Tokens } from '../../src/api/identity';
import { DEFAULT_PBKDF2, MasterKey } from '../../src/crypto';
import type { Server } from './server';

export const PASSWORD = 'gravel-lantern-orbit-thimble';

/** Creates an account, and logs in to it as another app would. */
export async function newAccount(server: Server, email: string) {
  server.command(['account', 'create', email], `${PASSWORD}\n`);
  const masterKey = await MasterKey.derive(PASSWORD, email, DEFAULT_PBKDF2);
  const form = {
    grant_type: 'password',
    client_id: 'cli',
    username: email,
    password: masterKey.loginHash,
    deviceIdentifier: randomUUID(),
    deviceName: 'Android',
    deviceType: '0',
  };
  const http = await request.newContext({ baseURL: server.url, ignoreHTTPSErrors: true });
  const login = await http.post('identity/connect/token', { form });
  const { access_token } = (await login.json()) as Tokens;

  async function send<Reply>(method: string, path: string, body?: object): Promise<Reply> {
    const headers = { ...CLIENT_HEADERS, Authorization: `Bearer ${access_token}`, 'Content-Type': 'application/json' };
    const reply = await http.fetch(`api/${path}`, { method, headers, data: body });
    const text = await reply.text();
    if (!reply.ok()) throw new Error(text);
    return JSON.parse(text || 'null') as Reply;
  }

  /** In one step and under the user key itself, as the apps of 2017 did. */
  async function attachAsIn2017(itemId: string, name: string, content: Uint8Array) {
    const multipart = { data: { name, mimeType: 'application/octet-stream', buffer: Buffer.from(content) } };
    const headers = { Authorization: `Bearer ${access_token}` };
    await http.post(`api/ciphers/${itemId}/attachment`, { headers, multipart, failOnStatusCode: true });
  }

  return {
    send,
    attachAsIn2017,
    key: await masterKey.unwrapUserKey((await send<Profile>('GET', 'accounts/profile')).key),
  };
}
