/** The three pages that the apps open for a security key, driven as each app drives them. */
import { randomUUID } from 'node:crypto';
import { type APIRequestContext, type Page, expect } from '@playwright/test';
import { CLIENT_HEADERS } from '../src/api/http';
import { DEFAULT_PBKDF2, MasterKey } from '../src/crypto';
import { addFirstSecurityKey, plugInKey } from './support/authenticator';
import { test } from './support/fixtures';
import { PASSWORD, newAccount } from './support/other-device';
import type { Server } from './support/server';

const EMAIL = 'careful@example.com';
const base64 = (text: string) => Buffer.from(text).toString('base64');
const twice = (text: string) => encodeURIComponent(encodeURIComponent(text));

/** An app's login, stopped at the second step. */
async function challenged(http: APIRequestContext, server: Server) {
  const { loginHash } = await MasterKey.derive(PASSWORD, EMAIL, DEFAULT_PBKDF2);
  const first = { grant_type: 'password', username: EMAIL, password: loginHash, deviceIdentifier: randomUUID() };
  const post = (more = {}) =>
    http.post(`${server.url}identity/connect/token`, { form: { ...first, ...more }, headers: CLIENT_HEADERS });
  return {
    options: JSON.stringify((await (await post()).json()).TwoFactorProviders2[7]),
    finish: async (assertion: string) => (await post({ twoFactorProvider: 7, twoFactorToken: assertion })).status(),
  };
}

/** Gathers what the page's window is sent from now on. */
async function listen(page: Page) {
  const heard: unknown[] = [];
  const name = `hear${randomUUID().slice(0, 8)}`;
  await page.exposeFunction(name, (message: unknown) => heard.push(message));
  await page.evaluate((hear) => addEventListener('message', ({ data }) => Reflect.get(window, hear)(data)), name);
  return heard;
}

async function frame(page: Page, source: string) {
  const heard = await listen(page);
  await page.evaluate((src) => {
    const allow = 'publickey-credentials-get';
    document.body.replaceChildren(Object.assign(document.createElement('iframe'), { src, allow }));
  }, source);
  return heard;
}

test('each connector page finishes a login, once', async ({ app, page, request, server }) => {
  await newAccount(server, EMAIL);
  await plugInKey(page);
  await app.open('/settings/security/two-factor');
  await app.logIn(EMAIL);
  await addFirstSecurityKey(app, 'Key');

  // A page on our own origin stands in for the extension's.
  const host = `${server.url}stand-in`;
  await page.route(host, (route) => route.fulfill({ contentType: 'text/html', body: '<body>' }));
  await page.goto(host);
  const desktop = await challenged(request, server);
  const query = (options: string, parent: string) =>
    `?v=1&data=${encodeURIComponent(base64(options))}&parent=${twice(parent)}&btnText=${twice('<b>Read key</b>')}`;
  const framed = await frame(page, `${server.url}webauthn-connector.html${query(desktop.options, host)}`);
  await expect.poll(() => framed).toEqual(['info|ready', expect.stringMatching(/^success\|/)]);
  const assertion = String(framed[1]).replace('success|', '');
  expect([await desktop.finish(assertion), await desktop.finish(assertion)]).toEqual([200, 400]);

  await frame(page, `${server.url}webauthn-connector.html${query(desktop.options, 'https://elsewhere.example')}`);
  await expect(page.frameLocator('iframe').getByText('answers only the Bitwarden apps')).toBeVisible();

  const extension = await challenged(request, server);
  await page.goto(`${server.url}webauthn-fallback-connector.html${query(extension.options, host)}&locale=en`);
  const heard = await listen(page);
  await page.getByLabel('Remember this device').check();
  await app.audit('connector-tab');
  await app.press('<b>Read key</b>');
  await expect.poll(() => heard).toEqual([{ command: 'webAuthnResult', data: expect.any(String), remember: true }]);
  expect(await extension.finish((heard[0] as { data: string }).data)).toBe(200);

  const phone = await challenged(request, server);
  const texts = { headerText: 'Schlüssel ~~~>>>', btnText: 'Read', btnReturnText: 'Return' };
  const data = base64(JSON.stringify({ data: phone.options, callbackUri: 'https://elsewhere.example', ...texts }));
  expect(data).toContain('+');
  await page.goto(`${server.url}webauthn-mobile-connector.html?v=2&data=${data}`);
  await app.sees(texts.headerText);
  // There is no app here to take the link.
  const leaving = page.evaluate(
    () =>
      new Promise<string>((resolve) =>
        navigation.addEventListener('navigate', (event) => {
          event.preventDefault();
          resolve(event.destination.url);
        }),
      ),
  );
  await app.press('Read');
  const callback = new URL(await leaving);
  expect(callback.href).toMatch(/^bitwarden:\/\/webauthn-callback\?data=/);
  expect(await phone.finish(callback.searchParams.get('data') ?? '')).toBe(200);
  await expect(page.getByRole('link', { name: 'Return' })).toHaveAttribute('href', callback.href);
});
