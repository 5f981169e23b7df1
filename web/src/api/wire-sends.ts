import type { EncString } from '../crypto';
import type { ValueOf } from '../lib/values';
import type * as server from './generated';

export const SendType = { Text: 0, File: 1 } as const;
export const SendLock = { MailedCode: 0, Password: 1, None: 2 } as const;
export type SendLock = ValueOf<typeof SendLock>;

type SendContent = Pick<server.Send, 'name' | 'text' | 'file' | 'expirationDate'>;

export interface SendRequest extends Omit<SendContent, 'file'> {
  type: number;
  /** The link's secret, under the user key. */
  key: EncString;
  notes: EncString | null;
  authType: SendLock;
  /** A hash. Null keeps the password that the Send has. */
  password: string | null;
  /** Separated by commas. */
  emails: string | null;
  maxAccessCount: number | null;
  deletionDate: string;
  disabled: boolean;
  hideEmail: boolean;
}

export interface Send extends server.Send {
  authType: SendLock;
}

export interface FileAnnouncement {
  file: { fileName: EncString };
  fileLength: number;
}

export interface ReceivedSend extends SendContent {
  creatorIdentifier: string | null;
}

export type SendProof = { password_hash_b64?: string; email?: string; otp?: string };
