import { type Page, expect } from '@playwright/test';
import type { App } from './fixtures';

/** Chromium's virtual authenticator, which answers every request from this page as if it were touched. */
export async function plugInKey(page: Page, { hasPrf = true } = {}) {
  const devTools = await page.context().newCDPSession(page);
  await devTools.send('WebAuthn.enable');
  const { authenticatorId } = await devTools.send('WebAuthn.addVirtualAuthenticator', {
    options: {
      protocol: 'ctap2',
      ctap2Version: 'ctap2_1',
      transport: 'usb',
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
      hasPrf,
    },
  });
  return { unplug: () => devTools.send('WebAuthn.removeVirtualAuthenticator', { authenticatorId }) };
}

/** From the page of two-step login. It leaves the dialog open. */
export async function addFirstSecurityKey(app: App, name: string) {
  await app.press('Set up security keys');
  await app.confirm('Continue');
  await app.submit({ 'Name of the new key': name }, 'Add key');
  await expect(app.page.getByRole('button', { name: `Remove ${name}` })).toBeVisible();
}
