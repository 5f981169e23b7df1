/** Sends, as their owner makes and reads them. */
import type { Account } from '../account/account';
import { SendAuthType, SendType } from '../api/constants';
import type { OnProgress } from '../api/files';
import type { Send, SendRequest } from '../api/generated';
import { sendsApi } from '../api/sends';
import { type SymmetricKey, utf8 } from '../crypto';
import { encryptUpload } from '../vault/attachments';
import { SendSecret } from './secret';

/** What fits the server's 100,000 characters once it is encrypted. */
const LONGEST_TEXT_BYTES = 74_000;

export interface SendDraft {
  name: string;
  notes: string;
  /** Null for a file. */
  text: string | null;
  hideText: boolean;
  authType: SendAuthType;
  /** Empty keeps the one that the Send has. */
  password: string;
  emails: string[];
  maxAccessCount: number | null;
  expirationDate: string | null;
  deletionDate: string;
  disabled: boolean;
  hideEmail: boolean;
}

export interface OwnSend {
  stored: Send;
  name: string;
  /** Missing if it could not be decrypted. */
  content?: { secret: SendSecret; draft: SendDraft; fileName: string | null };
}

export const linkTo = ({ accessId }: Send, secret: SendSecret) =>
  new URL(`./#/send/${accessId}/${secret.inLink}`, location.href).href;

/** Why its link no longer opens, if it does not. */
export function whyClosed(send: Send, now: number): string | undefined {
  if (send.disabled) return 'Paused';
  if (Date.parse(send.expirationDate ?? send.deletionDate) <= now) return 'Expired';
  return send.maxAccessCount !== null && send.accessCount >= send.maxAccessCount ? 'Used up' : undefined;
}

export async function decryptSend(stored: Send, userKey: SymmetricKey): Promise<OwnSend> {
  try {
    const secret = await SendSecret.fromBytes(await userKey.decrypt(stored.key));
    const read = async (text: string | null) => (text ? secret.key.decryptText(text) : '');
    const { maxAccessCount, expirationDate, deletionDate, disabled, hideEmail } = stored;
    const draft = {
      name: await read(stored.name),
      notes: await read(stored.notes),
      text: stored.text && (await read(stored.text.text)),
      hideText: stored.text?.hidden ?? false,
      authType: stored.authType,
      password: '',
      emails: stored.emails?.split(',') ?? [],
      maxAccessCount,
      expirationDate,
      deletionDate,
      disabled,
      hideEmail,
    };
    const fileName = stored.file && (await read(stored.file.fileName));
    return { stored, name: draft.name, content: { secret, draft, fileName } };
  } catch {
    return { stored, name: 'Unreadable Send' };
  }
}

async function encryptSend(draft: SendDraft, secret: SendSecret, userKey: SymmetricKey): Promise<SendRequest> {
  const { text, authType, password, maxAccessCount, expirationDate, deletionDate, disabled, hideEmail } = draft;
  if (text !== null && utf8(text).length > LONGEST_TEXT_BYTES) {
    throw new Error(`The text is over ${LONGEST_TEXT_BYTES / 1000} kB. Send it as a file instead.`);
  }
  return {
    type: text === null ? SendType.File : SendType.Text,
    key: await userKey.encrypt(secret.bytes),
    name: await secret.key.encryptText(draft.name),
    notes: draft.notes ? await secret.key.encryptText(draft.notes) : null,
    text: text === null ? null : { text: await secret.key.encryptText(text), hidden: draft.hideText },
    authType,
    password: authType === SendAuthType.Password && password ? await secret.hashPassword(password) : null,
    emails: authType === SendAuthType.MailedCode ? draft.emails.join(',') : null,
    maxAccessCount,
    expirationDate,
    deletionDate,
    disabled,
    hideEmail,
  };
}

async function createWithFile(
  account: Account,
  request: SendRequest,
  key: SymmetricKey,
  file: File,
  onProgress: OnProgress,
) {
  const api = sendsApi(account.client);
  const content = await encryptUpload(key, file);
  const announcement = { file: { fileName: await key.encryptText(file.name) }, fileLength: content.length };
  const { url, sendResponse } = await api.announceFile({ ...request, ...announcement });
  try {
    await api.uploadFile(url, content, onProgress);
    return sendResponse;
  } catch (error) {
    // Or it would hold room in the quota until the server clears it away.
    await api.delete(sendResponse.id).catch(() => undefined);
    throw error;
  }
}

/** Returns the link. */
export async function createSend(account: Account, draft: SendDraft, file: File | undefined, onProgress: OnProgress) {
  const secret = await SendSecret.generate();
  const request = await encryptSend(draft, secret, account.keys.userKey);
  const creation = file
    ? createWithFile(account, request, secret.key, file, onProgress)
    : sendsApi(account.client).create(request);
  return linkTo(await account.vault.syncAfter(creation), secret);
}

export async function updateSend({ client, keys, vault }: Account, id: string, secret: SendSecret, draft: SendDraft) {
  await vault.syncAfter(sendsApi(client).update(id, await encryptSend(draft, secret, keys.userKey)));
}
