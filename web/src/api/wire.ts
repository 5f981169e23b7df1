/** The shapes that cross the wire: the server's own where they are generated, and the rest by hand. */
import type { EncString } from '../crypto';
import type * as server from './generated';
import type { Membership } from './wire-organizations';
import type { Send } from './wire-sends';

export type {
  Attachment,
  AttachmentFileUpload as UploadTicket,
  Config,
  Domains,
  Folder,
  NestedKdf as KdfSettings,
  PreloginReply as Prelogin,
} from './generated';

export interface List<Entry> {
  data: Entry[];
}

/** By provider number. */
export interface OfferedFactors {
  [provider: number]: unknown;
  1?: { Email: string };
  7?: PublicKeyCredentialRequestOptionsJSON;
}

export interface ErrorReply {
  message?: string;
  validationErrors?: Record<string, string[]> | null;
  /** From the console's routes. */
  ErrorMessage?: string;
  ErrorCode?: string;
  /** This and the rest come from the token endpoint. */
  error?: string;
  ErrorModel?: { Message: string };
  TwoFactorProviders2?: OfferedFactors;
  send_access_error_type?: string;
}

export interface Authentication {
  kdf: server.NestedKdf;
  salt: string;
  masterPasswordAuthenticationHash: string;
}

export interface Unlock {
  kdf: server.NestedKdf;
  salt: string;
  masterKeyWrappedUserKey: EncString;
}

export interface KeyPair {
  publicKey: string;
  encryptedPrivateKey: EncString;
}

/** What admits someone to sign up: one of three kinds of link. */
export type Ticket =
  | { emailVerificationToken: string }
  | { orgInviteToken: string; organizationUserId: string }
  | { acceptEmergencyAccessInviteToken: string; acceptEmergencyAccessId: string };

export interface Registration {
  email: string;
  name: string | null;
  masterPasswordHint: string | null;
  masterPasswordAuthentication: Authentication;
  masterPasswordUnlock: Unlock;
  userAsymmetricKeys: KeyPair;
}

/** A refresh gives only the tokens. The grants that this app uses all give a refresh token. */
export type Tokens = server.TokenReply & Partial<server.LoginReply> & { refresh_token: string };

export interface Proof {
  masterPasswordHash: string;
}

export interface Credentials {
  authenticationData: Authentication;
  unlockData: Unlock;
  /** Left out, the hint stays as it is. */
  masterPasswordHint?: string | null;
}

export interface CredentialsChange extends Proof, Credentials {}

export interface AddressChange extends CredentialsChange {
  newEmail: string;
  token: string | null;
}

/** What a link in a mail to an account carries. */
export interface MailedPass {
  userId: string;
  token: string;
}

/** The settings under which another account's password is derived. */
export interface FlatKdf {
  kdf: number;
  kdfIterations: number;
  kdfMemory: number | null;
  kdfParallelism: number | null;
}

export interface Profile extends server.Profile {
  organizations: Membership[];
}

export interface ApiKey {
  apiKey: string;
}

export interface Device {
  id: string;
  name: string;
  type: number;
  identifier: string;
  lastActivityDate: string;
}

export interface TwoFactorProvider {
  type: number;
  enabled: boolean;
}

export interface Authenticator {
  enabled: boolean;
  key: string;
}

export interface RecoveryCode {
  code: string | null;
}

export interface DomainsChange {
  equivalentDomains: string[][];
  excludedGlobalEquivalentDomains: number[];
}

export interface AttachmentAnnouncement {
  key: EncString;
  fileName: EncString;
  fileSize: number;
}

/** Open-ended, because newer apps write fields that must survive an edit here. */
export type CipherContent = Record<string, unknown>;

/** The server knows the envelope. The content is as an app wrote it, and these are the parts that a list reads. */
export interface Cipher extends server.Envelope, CipherContent {
  type: number;
  reprompt: number;
  key: EncString | null;
  name: EncString | null;
  login?: { username: EncString | null; uris: { uri: EncString | null }[] | null } | null;
}

export interface Import {
  ciphers: CipherContent[];
  folders: { id: string | null; name: EncString }[];
  /** `key` is an item's position, and `value` its folder's. */
  folderRelationships: { key: number; value: number }[];
}

export interface Sync extends server.Sync {
  profile: Profile;
  ciphers: Cipher[];
  sends: Send[];
}

export interface Notification {
  Type: number;
  Payload: { Id?: string };
}
