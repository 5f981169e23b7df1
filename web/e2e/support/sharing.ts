/** For journeys with several people in them. */
import { expect } from '@playwright/test';
import { Role } from '../../src/api/constants';
import type { Member, Profile } from '../../src/api/generated';
import type { List } from '../../src/api/http';
import { SymmetricKey, fromBase64 } from '../../src/crypto';
import { App, test as base, watchForFaults } from './fixtures';
import type { newAccount } from './other-device';

export type Device = Awaited<ReturnType<typeof newAccount>>;

/** `guest` is a second browser, with nothing in common with `app`. */
export const test = base.extend<{ guest: App }>({
  guest: async ({ browser, server }, provide) => {
    const page = await browser.newPage();
    const faults = watchForFaults(page, server);
    await provide(new App(page, server.url));
    await page.close();
    expect(faults).toEqual([]);
  },
});

export const tab = (app: App, name: string) =>
  app.page.getByRole('navigation', { name: 'Organization' }).getByRole('link', { name }).click();

export async function turnOn(app: App, policy: string, ...options: string[]) {
  await app.press(`Edit ${policy}`);
  for (const label of ['Turn on', ...options]) await app.field(label).check();
}

/** An organization made through the API, with no key pair, as a script might make it. */
export async function newOrganization(owner: Device, name: string) {
  const key = await SymmetricKey.generate();
  const sealFor = async (userId: string | null) =>
    key.sealFor(fromBase64((await owner.send<{ publicKey: string }>('GET', `users/${userId}/public-key`)).publicKey));
  const founding = {
    name,
    key: await sealFor((await owner.send<Profile>('GET', 'accounts/profile')).id),
    collectionName: await key.encryptText('Shared'),
  };
  const { id } = await owner.send<{ id: string }>('POST', 'organizations', founding);

  /** For an account that exists, on a server without mail. No policy binds it until it agrees. */
  async function admit(email: string) {
    const users = `organizations/${id}/users`;
    await owner.send('POST', `${users}/invite`, { emails: [email], type: Role.User });
    const member = (await owner.send<List<Member>>('GET', users)).data.find((other) => other.email === email);
    await owner.send('POST', `${users}/${member?.id}/confirm`, { key: await sealFor(member?.userId ?? null) });
  }

  return { id, key, admit };
}
