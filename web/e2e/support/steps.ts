/** What a person does or reads on any screen. */
import { readFile } from 'node:fs/promises';
import { expect } from '@playwright/test';
import type { App } from './fixtures';
import { PASSWORD } from './other-device';

export const newPassword = (label: string, password = PASSWORD) => ({
  [label]: password,
  [`Repeat ${label.toLowerCase()}`]: password,
});

export const dialogOf = ({ page }: App) => page.getByRole('dialog').last();
export const rowOf = ({ page }: App, text: string) => page.getByRole('listitem').filter({ hasText: text });
export const phraseOn = ({ page }: App) => page.locator('.phrase').last().innerText();

/** Presses a dialog's button, and waits for the dialog to close. */
export async function agree(app: App, button: string) {
  await dialogOf(app).getByRole('button', { name: button, exact: true }).click();
  await expect(app.page.getByRole('dialog')).toBeHidden();
}

/** Reads the link that a dialog shows, and closes it. */
export async function takeLink(app: App) {
  const link = await dialogOf(app).getByText(/^http/).innerText();
  await agree(app, 'Done');
  return link;
}

export async function downloaded(app: App, button: string) {
  const [download] = await Promise.all([app.page.waitForEvent('download'), app.press(button)]);
  return { name: download.suggestedFilename(), text: await readFile(await download.path(), 'utf8') };
}

export const pickFile = ({ page }: App, name: string, text: string) =>
  page.locator('input[type=file]').setInputFiles({ name, mimeType: 'text/plain', buffer: Buffer.from(text) });

/** What a person does on returning to a window, which is when lists that the server does not announce reload. */
export const comeBack = ({ page }: App) => page.evaluate(() => dispatchEvent(new Event('focus')));

export const button = ({ page }: App, name: string) => page.getByRole('button', { name, exact: true });
