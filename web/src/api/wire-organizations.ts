import type { EncString } from '../crypto';
import type { ValueOf } from '../lib/values';
import type * as server from './generated';
import type { FlatKdf } from './wire';

export const Role = { Owner: 0, Admin: 1, User: 2, Custom: 4 } as const;
export type Role = ValueOf<typeof Role>;

export const MemberStatus = { Revoked: -1, Invited: 0, Accepted: 1, Confirmed: 2 } as const;
export type MemberStatus = ValueOf<typeof MemberStatus>;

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
export type PolicyType = ValueOf<typeof PolicyType>;

/** The server has no single sign-on or SCIM. */
export type Permission = Exclude<keyof server.PermissionFlags, 'manageSso' | 'manageScim'>;
type Permissions = Partial<Record<Permission, boolean>>;

export type CollectionRules = Pick<
  Membership,
  'allowAdminAccessToAllCollectionItems' | 'limitCollectionCreation' | 'limitCollectionDeletion' | 'limitItemDeletion'
>;

/** An organization, as the profile of a confirmed member lists it. */
export interface Membership extends server.ProfileOrganization {
  type: Role;
}

export interface Founding {
  name: string;
  key: EncString;
  keys: { publicKey: string; encryptedPrivateKey: EncString };
  collectionName: EncString;
}

export interface Access {
  readOnly: boolean;
  hidePasswords: boolean;
  manage: boolean;
}

/** `id` is the collection's, the member's or the group's: whichever the context does not give. */
export interface Grant extends Access {
  id: string;
}

export type Collection = Pick<server.CollectionReply, keyof Grant | 'organizationId' | 'name'>;

export interface Holders {
  users: Grant[];
  groups: Grant[];
}

export interface CollectionDetails extends Collection, Holders {
  assigned: boolean;
  unmanaged: boolean;
}

export interface MemberName {
  id: string;
  userId: string | null;
  email: string;
  name: string | null;
  type: Role;
  status: MemberStatus;
}

export interface MemberTerms {
  type: Role;
  permissions: Permissions;
  collections: Grant[];
  groups: string[];
}

export interface Member extends MemberName, MemberTerms {
  twoFactorEnabled: boolean;
  resetPasswordEnrolled: boolean;
  /** Their account was added without being asked, and has not agreed since. */
  awaitsConsent: boolean;
  /** Confirmed, but given nothing until they agree. */
  withheld: boolean;
}

export interface ConsentRequest extends server.ConsentRequest {
  type: Role;
}

/** A server without mail gives the link to whoever invites, unless the address has an account. */
export interface Invited {
  email?: string;
  link?: string | null;
}

export interface Group {
  id: string;
  name: string;
  collections: Grant[];
}

export interface GroupFields extends Omit<Group, 'id'> {
  users: string[];
}

export type PolicyData = Record<string, unknown>;

export type Policy = server.Policy;

export type PasswordRules = server.MasterPasswordPolicy;

export interface RecoveryDetails extends FlatKdf {
  masterPasswordSalt: string;
  /** The member's user key, under the organization's public key. */
  resetPasswordKey: EncString;
  encryptedPrivateKey: EncString;
}

export interface LoggedEvent {
  type: number;
  date: string;
  actingUserId: string | null;
  ipAddress: string | null;
  userId: string | null;
  cipherId: string | null;
  collectionId: string | null;
  groupId: string | null;
  organizationUserId: string | null;
  policyId: string | null;
}

export interface EventPage {
  data: LoggedEvent[];
  continuationToken: string | null;
}

export interface ClientEvent {
  type: number;
  cipherId?: string;
  date: string;
}

/** What an invitation's link carries. */
export interface MemberInvitation {
  organizationId: string;
  organizationUserId: string;
  email: string;
  token: string;
}
