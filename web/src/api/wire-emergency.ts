import type { EncString } from '../crypto';
import type { ValueOf } from '../lib/values';
import type { Cipher, FlatKdf } from './wire';

export const ContactStatus = { Invited: 0, Accepted: 1, Confirmed: 2, Requested: 3, Approved: 4 } as const;
export type ContactStatus = ValueOf<typeof ContactStatus>;

export const AccessType = { View: 0, Takeover: 1 } as const;

export interface ContactTerms {
  type: number;
  waitTimeDays: number;
}

/** The name and address are the other party's. */
export interface Contact extends ContactTerms {
  id: string;
  status: ContactStatus;
  granteeId: string | null;
  name: string | null;
  email: string;
}

export interface ViewedVault {
  /** The grantor's user key, under the contact's public key. */
  keyEncrypted: EncString;
  ciphers: Cipher[];
}

export interface Takeover extends FlatKdf {
  keyEncrypted: EncString;
  salt: string;
}
