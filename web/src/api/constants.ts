// Generated from the server’s Rust types by `cargo build && npm run types`. Do not edit.
import type * as server from './generated';

export const ContactStatus = { Invited: 0, Accepted: 1, Confirmed: 2, Requested: 3, Approved: 4 } as const;
export type ContactStatus = server.ContactStatus;

export const EmergencyAccessType = { View: 0, Takeover: 1 } as const;
export type EmergencyAccessType = server.EmergencyAccessType;

export const KdfType = { Pbkdf2: 0, Argon2id: 1 } as const;
export type KdfType = server.KdfType;

export const MemberStatus = { Revoked: -1, Invited: 0, Accepted: 1, Confirmed: 2 } as const;
export type MemberStatus = server.MemberStatus;

export const PolicyType = {
  TwoStepLogin: 0,
  MasterPassword: 1,
  Generator: 2,
  SingleOrganization: 3,
  DataOwnership: 5,
  NoSends: 6,
  SendOptions: 7,
  AccountRecovery: 8,
  NoPersonalExport: 10,
  NoPinUnlock: 14,
} as const;
export type PolicyType = server.PolicyType;

export const PrfStatus = { Enabled: 0, Supported: 1, Unsupported: 2 } as const;
export type PrfStatus = server.PrfStatus;

export const Role = { Owner: 0, Admin: 1, User: 2, Custom: 4 } as const;
export type Role = server.Role;

export const SendAuthType = { MailedCode: 0, Password: 1, None: 2 } as const;
export type SendAuthType = server.SendAuthType;

export const SendType = { Text: 0, File: 1 } as const;
export type SendType = server.SendType;

export const TwoFactorProvider = {
  Authenticator: 0,
  Mailbox: 1,
  YubiKey: 3,
  Remembered: 5,
  SecurityKey: 7,
  RecoveryCode: 8,
} as const;
export type TwoFactorProvider = server.TwoFactorProvider;
