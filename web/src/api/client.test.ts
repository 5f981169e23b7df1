import { afterEach, expect, test, vi } from 'vitest';
import { Cancelled } from '../lib/cancelled';
import { ApiClient } from './client';
import type { Tokens } from './identity';

const stale = () => Response.json({ message: 'Stale.', validationErrors: { recentPassword: [''] } }, { status: 400 });

function clientOf(answer: () => Response, ask: () => Promise<boolean>) {
  const fetch = vi.fn(async () => answer());
  vi.stubGlobal('fetch', fetch);
  const client = new ApiClient('refresh', { onRefreshToken() {}, onRevoked() {} });
  client.accept({ access_token: 'access', refresh_token: 'refresh', expires_in: 3600 } as Tokens);
  client.askForPasswordWith(ask);
  return { send: () => client.send<string>('POST', 'step'), fetch };
}

afterEach(() => void vi.unstubAllGlobals());

test('requests that are refused together ask for the password once, and are repeated', async () => {
  let isVerified = false;
  const ask = vi.fn(() => new Promise<boolean>((resolve) => setTimeout(() => resolve((isVerified = true)), 50)));
  const { send } = clientOf(() => (isVerified ? Response.json('done') : stale()), ask);
  expect(await Promise.all([send(), send()])).toEqual(['done', 'done']);
  expect(ask).toHaveBeenCalledOnce();
});

test('a request is repeated only once', async () => {
  const { send, fetch } = clientOf(stale, async () => true);
  await expect(send()).rejects.toThrow('Stale.');
  expect(fetch).toHaveBeenCalledTimes(2);
});

test('a cancelled request is not repeated', async () => {
  const { send, fetch } = clientOf(stale, async () => false);
  await expect(send()).rejects.toThrow(Cancelled);
  expect(fetch).toHaveBeenCalledOnce();
});

test('a limit is reported in the server’s words', async () => {
  const message = 'You have reached the limit on invitations. Try again in 5 minutes.';
  const { send } = clientOf(
    () => Response.json({ message }, { status: 429 }),
    async () => true,
  );
  await expect(send()).rejects.toThrow(message);
});
