import { startMailbox } from '../../../tests/support/mailbox.mjs';
import { test } from './sharing';

export const testWithMail = test.extend<{ mailbox: Awaited<ReturnType<typeof startMailbox>> }>({
  // oxlint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  mailbox: async ({}, provide) => {
    const mailbox = await startMailbox();
    await provide(mailbox);
    mailbox.stop();
  },
  settings: ({ mailbox }, provide) => provide(mailbox.settings),
});

export const CODE = /^\d{6}$/m;
export const linkTo = (page: string) => new RegExp(`^http\\S+/#/${page}\\?\\S+`, 'm');
