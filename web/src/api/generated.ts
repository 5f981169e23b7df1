// Generated from the server’s Rust types by `cargo build && npm run types`. Do not edit.

/** What keeps a caller from the operator's powers. */
export type Obstacle = 'NotOperator' | 'NoSecondFactor' | 'LoggedInByApiKey';

/** Entries in one page: 1 to 1,000, and 100 unless given. */
export type PageSize = number;

export type Check =
  | 'PublicUrl'
  | 'Certificate'
  | 'Clock'
  | 'Database'
  | 'DamagedItems'
  | 'DamagedSecrets'
  | 'DiskSpace'
  | 'MissingFiles'
  | 'OrphanedFiles'
  | 'Permissions'
  | 'Backup'
  | 'WeakAccounts';

export type Severity = 'Ok' | 'Warning' | 'Failure';

export type Role = 0 | 1 | 2 | 4;

export type ContactStatus = 0 | 1 | 2 | 3 | 4;

export type EmergencyAccessType = 0 | 1;

export type KdfType = 0 | 1;

/** Ids are strings here, though MessagePack could carry them as bytes. */
export type NotificationPayload =
  | {
      /** A client fetches a new item if this is null, or has one of its collections. */
      CollectionIds: string[] | null;
      Id: string;
      OrganizationId: string | null;
      RevisionDate: unknown;
      /** Whom it is sent to, for a shared item too. The phones drop a notice without it. */
      UserId: string;
    }
  | {
      Id: string;
      RevisionDate: unknown;
      UserId: string;
    }
  | {
      Id: string;
      UserId: string;
    }
  | {
      Date: unknown;
      UserId: string;
    };

export type MemberStatus = -1 | 0 | 1 | 2;

export type PrfStatus = 0 | 1 | 2;

export type PolicyType = 0 | 1 | 2 | 3 | 5 | 6 | 7 | 8 | 10 | 14;

export type ProviderDetails =
  | null
  | {
      Email: string;
    }
  | {
      Nfc: boolean;
    }
  | {
      [k: string]: unknown;
    };

/** A number in 2017. Today's phones demand a string. */
export type ProviderNumber = number | string;

export type SendAuthType = 0 | 1 | 2;

export type SendType = 0 | 1;

export type TwoFactorProvider = 0 | 1 | 3 | 5 | 7 | 8;

export interface Operations {
  CreateApiKey: {
    reply: NewApiKey;
    request: CreateApiKey;
  };
  DeleteOrganization: {
    reply: Done;
    request: DeleteOrganization;
  };
  DeleteUser: {
    reply: Done;
    request: DeleteUser;
  };
  GetAccess: {
    reply: Access;
    request: NoInput;
  };
  GetStatistics: {
    reply: Statistics;
    request: GetStatistics;
  };
  InviteUser: {
    reply: Invitation;
    request: InviteUser;
  };
  ListApiKeys: {
    reply: ApiKeyList;
    request: ListApiKeys;
  };
  ListBackups: {
    reply: Backups;
    request: ListBackups;
  };
  ListInvitations: {
    reply: InvitationPage;
    request: ListInvitations;
  };
  ListMembers: {
    reply: MemberIds;
    request: ListMembers;
  };
  ListOrganizations: {
    reply: OrganizationPage;
    request: ListOrganizations;
  };
  ListUsers: {
    reply: AccountPage;
    request: ListUsers;
  };
  LogOutUser: {
    reply: Done;
    request: LogOutUser;
  };
  ReadAuditLog: {
    reply: AuditPage;
    request: ReadAuditLog;
  };
  RemoveSecondFactors: {
    reply: Done;
    request: RemoveSecondFactors;
  };
  RevokeApiKey: {
    reply: Done;
    request: RevokeApiKey;
  };
  RunDoctor: {
    reply: Diagnosis;
    request: NoInput;
  };
  SetOperatorRole: {
    reply: Done;
    request: SetOperatorRole;
  };
  SetUserQuota: {
    reply: Done;
    request: SetUserQuota;
  };
  SetUserState: {
    reply: Done;
    request: SetUserState;
  };
  StartBackup: {
    reply: Summary;
    request: StartBackup;
  };
  WithdrawInvitation: {
    reply: Done;
    request: WithdrawInvitation;
  };
}

export interface NewApiKey {
  Key: string;
}

/** Makes a key for the StoredSafe API, which is shut while there is none. The key is shown only in this reply. */
export interface CreateApiKey {
  Name: string;
  /** Replace its tokens every minute. Most clients cannot follow that. */
  RotateTokens: boolean;
}

export interface Done {}

/** Deletes an organisation and all its items. */
export interface DeleteOrganization {
  TresorId: string;
}

/** Deletes an account and all that it owns. */
export interface DeleteUser {
  /** An account's id or its e-mail address. */
  UserId: string;
}

export interface Access {
  /** Null if the caller may use the console. */
  Obstacle: Obstacle | null;
}

export interface NoInput {}

export interface Statistics {
  Accounts: number;
  AttachmentBytes: number;
  Attachments: number;
  DisabledAccounts: number;
  Invitations: number;
  Items: number;
  /** Of the last backup that lacked nothing. */
  LastBackupAt: string | null;
  /** How many items in the last backup were damaged. */
  LastBackupDamagedItems: number;
  /** How many stored files the last backup lacked. */
  LastBackupMissingFiles: number;
  Organizations: number;
  Sessions: number;
  Version: string;
}

/** Counts what the server holds. */
export interface GetStatistics {}

export interface Invitation {
  ExpiresAt: string;
  Link: string;
}

/** Makes a single-use link that lets one address register, replacing any earlier one. */
export interface InviteUser {
  Email: string;
}

export interface ApiKeyList {
  ApiKeys: ApiKeySummary[];
}

export interface ApiKeySummary {
  CreatedAt: string;
  LastLoginAt: string | null;
  Name: string;
  RotateTokens: boolean;
}

/** Lists the keys of the StoredSafe API, by name. */
export interface ListApiKeys {}

export interface Backups {
  /** Newest first. */
  Archives: StoredBackup[];
  /** Null if there is no schedule. */
  EveryHours: number | null;
  /** A path on the server, or the URL of a bucket. */
  Folder: string;
  /** How many scheduled archives are kept, and how many requested ones. */
  Keep: number;
}

export interface StoredBackup {
  Bytes: number;
  CreatedAt: string;
  Encrypted: boolean;
  /** How many files and items it lacks. It is 0 for a whole archive. */
  Lacks: number;
  Name: string;
  Scheduled: boolean;
}

/** Lists the archives in the server's backup folder. */
export interface ListBackups {}

export interface InvitationPage {
  Invitations: OpenInvitation[];
  /** The next request's `After`. Null on the last page. */
  Next: string | null;
}

export interface OpenInvitation {
  Email: string;
  ExpiresAt: string;
}

/** Lists the invitations that are still open, a page at a time. */
export interface ListInvitations {
  After: string | null;
  Limit: PageSize | null;
}

/** The accounts that are confirmed and not revoked. */
export interface MemberIds {
  Members: string[];
}

/** Lists an organisation's members. */
export interface ListMembers {
  TresorId: string;
}

export interface OrganizationPage {
  /** Pass it as `After` for the next page. Null on the last. */
  Next: string | null;
  Organizations: OrganizationSummary[];
}

export interface OrganizationSummary {
  /** The address of the account whose storage quota it uses. Null if it has a quota of its own. */
  ChargedTo: string | null;
  Collections: number;
  CreatedAt: string;
  Id: string;
  Items: number;
  /** Those who are confirmed and not revoked. */
  Members: number;
  Name: string;
}

/** Lists organisations, which this scheme calls tresors, a page at a time. */
export interface ListOrganizations {
  After: string | null;
  Limit: PageSize | null;
}

export interface AccountPage {
  /** The next request's `After`. Null on the last page. */
  Next: string | null;
  Users: AccountSummary[];
}

export interface AccountSummary {
  /** All that counts against its quota: those, its Sends, and the files of the organisations that are charged to it. */
  ChargedBytes: number;
  CreatedAt: string;
  Email: string;
  Enabled: boolean;
  HasSecondFactor: boolean;
  IsOperator: boolean;
  Items: number;
  /** The last login or token refresh, to within ten minutes. */
  LastActiveAt: string | null;
  Name: string | null;
  /** Null means the server's setting. */
  QuotaBytes: number | null;
  /** The size of its attachments. */
  StorageBytes: number;
  UserId: string;
  /** Its key derivation is weaker than a new account's may be. */
  WeakKdf: boolean;
}

/** Lists accounts, a page at a time. */
export interface ListUsers {
  After: string | null;
  Limit: PageSize | null;
}

/** Logs an account out on every device. */
export interface LogOutUser {
  /** An account's id or its e-mail address. */
  UserId: string;
}

export interface AuditPage {
  /** Newest first. */
  Entries: AuditEntry[];
  /** The next request's `After`. Null on the last page. */
  Next: string | null;
}

export interface AuditEntry {
  /** A fixed word such as `login` or `account.disable`. */
  Action: string;
  Actor: string;
  /** Null for the command line and the schedule. */
  Address: string | null;
  At: string;
  Detail: string | null;
  Subject: string | null;
}

/** Reads the audit log, newest first, a page at a time. */
export interface ReadAuditLog {
  After: string | null;
  Limit: PageSize | null;
  Since: string | null;
}

/** Removes an account's second factors, and logs it out. */
export interface RemoveSecondFactors {
  /** An account's id or its e-mail address. */
  UserId: string;
}

/** Deletes a key of the StoredSafe API, which ends its tokens. */
export interface RevokeApiKey {
  Name: string;
}

export interface Diagnosis {
  Findings: Finding[];
}

export interface Finding {
  Check: Check;
  Message: string;
  /** Present unless all is well. */
  Remedy: string | null;
  Severity: Severity;
}

/** Grants or takes the operator role. */
export interface SetOperatorRole {
  IsOperator: boolean;
  /** An account's id or its e-mail address. */
  UserId: string;
}

/** Sets how much an account may store in files. */
export interface SetUserQuota {
  /** Must be given. Null means the server's setting. */
  QuotaBytes: number | null;
  /** An account's id or its e-mail address. */
  UserId: string;
}

/** Enables or disables an account. Disabling ends its tokens and sockets at once. */
export interface SetUserState {
  Enabled: boolean;
  /** An account's id or its e-mail address. */
  UserId: string;
}

/** What an archive holds, as found by reading it through. */
export interface Summary {
  /** The archive's path on the machine that read it, or its URL in a bucket. */
  Archive: string;
  Bytes: number;
  CreatedAt: string;
  /** Items whose content was damaged already. */
  DamagedItems: number;
  Encrypted: boolean;
  Files: number;
  /** Files that the database listed but that were lost or damaged, and that the archive therefore lacks. */
  MissingFiles: number;
  Rows: number;
}

/** Backs up into the server's backup folder, and replies once the archive has been verified. */
export interface StartBackup {}

/** Makes an invitation's link stop working. */
export interface WithdrawInvitation {
  Email: string;
}

export interface AccountKeys {
  publicKeyEncryptionKeyPair: EncryptionPair;
  securityState: SecurityState | null;
  signatureKeyPair: SignaturePair | null;
}

export interface EncryptionPair {
  publicKey: string;
  signedPublicKey: string | null;
  wrappedPrivateKey: string;
}

export interface SecurityState {
  securityState: string;
  securityVersion: number;
}

export interface SignaturePair {
  verifyingKey: string;
  wrappedSigningKey: string;
}

export interface ApiKey {
  apiKey: string;
  revisionDate: string;
}

export interface Attachment {
  fileName: string;
  id: string;
  key: string | null;
  /** iOS takes no number here. */
  size: string;
  sizeName: string;
  url: string;
}

export interface AttachmentUploadTarget {
  attachmentId: string;
  cipherMiniResponse: unknown;
  cipherResponse: unknown;
  fileUploadType: number;
  url: string;
}

export interface Authenticator {
  enabled: boolean;
  key: string;
}

export interface AutoEnrolment {
  id: string;
  resetPasswordEnabled: boolean;
}

export interface Automation {
  allowed: boolean;
}

/** With the caller's own grant. */
export interface Collection {
  externalId: string | null;
  hidePasswords: boolean;
  id: string;
  manage: boolean;
  name: string;
  object: string;
  organizationId: string;
  readOnly: boolean;
  type: number;
}

/** With everyone's grants. */
export interface CollectionDetails {
  assigned: boolean;
  externalId: string | null;
  groups: Grant[];
  hidePasswords: boolean;
  id: string;
  manage: boolean;
  name: string;
  object: string;
  organizationId: string;
  readOnly: boolean;
  type: number;
  unmanaged: boolean;
  users: Grant[];
}

/** A grant, with the id of whichever side of it the route does not name. */
export interface Grant {
  hidePasswords: boolean;
  id: string;
  manage: boolean;
  readOnly: boolean;
}

export interface Config {
  communication: null;
  environment: ServerUrls;
  featureStates: {
    [k: string]: boolean;
  };
  gitHash: string;
  push: PushInfo;
  server: ServerInfo;
  settings: ServerSettings;
  version: string;
}

export interface ServerUrls {
  api: string;
  cloudRegion: null;
  identity: string;
  notifications: string;
  sso: string;
  vault: string;
}

export interface PushInfo {
  pushTechnology: number;
  vapidPublicKey: null;
}

export interface ServerInfo {
  name: string;
  url: string;
}

export interface ServerSettings {
  disableUserRegistration: boolean;
  /** Our own addition: an item's notes may be ten times as long as on the official server. */
  longNotes: boolean;
  /** Our own addition: the web vault offers only what the server can carry out. */
  sendsMail: boolean;
  suppressOnboardingInterstitials: boolean;
}

export interface ConsentRequest {
  confirmed: boolean;
  organizationId: string;
  organizationName: string;
  owners: string[];
  /** The types of those that are on. */
  policies: number[];
  type: Role;
  withheld: boolean;
}

/** The name, address and colour are the other party's. */
export interface Contact {
  avatarColor: string | null;
  email: string;
  granteeId: string | null;
  id: string;
  name: string | null;
  object: string;
  status: ContactStatus;
  type: EmergencyAccessType;
  waitTimeDays: number;
}

export interface ContactKeyHolder {
  granteeEmail: string;
  granteeId: string | null;
  granteeName: string | null;
  id: string;
  publicKey: string | null;
}

export interface Device {
  creationDate: string;
  id: string;
  identifier: string;
  /** Trust belongs to single sign-on. */
  isTrusted: boolean;
  lastActivityDate: string;
  name: string;
  type: number;
}

export interface Domains {
  equivalentDomains: string[][];
  globalEquivalentDomains: GlobalDomainGroup[];
}

export interface GlobalDomainGroup {
  domains: string[];
  excluded: boolean;
  type: number;
}

/** All but `ciphers`, which is appended as stored. */
export interface EmergencyViewHead {
  keyEncrypted: string;
}

export interface ErrorModel {
  Message: string;
}

export interface ErrorReply {
  message: string;
  validationErrors: {
    [k: string]: string[];
  } | null;
}

export interface FlatKdf {
  kdf: KdfType;
  kdfIterations: number;
  kdfMemory: number | null;
  kdfParallelism: number | null;
}

export interface Folder {
  id: string;
  name: string;
  revisionDate: string;
}

export interface Group {
  /** Its members have every collection, those made later too. */
  accessAll: boolean;
  collections: Grant[];
  externalId: string | null;
  id: string;
  name: string;
  object: string;
  organizationId: string;
}

export interface GroupSummary {
  /** Its members have every collection, those made later too. */
  accessAll: boolean;
  externalId: string | null;
  id: string;
  name: string;
  object: string;
  organizationId: string;
}

export interface HubNotification {
  ContextId: string | null;
  Payload: NotificationPayload;
  Type: number;
}

/** Our own addition: on a server without mail, the grantor passes the link on. */
export interface InvitedContact {
  id: string;
  link: string | null;
}

export interface ItemEnvelope {
  archivedDate: string | null;
  attachments: Attachment[] | null;
  collectionIds: string[];
  creationDate: string;
  deletedDate: string | null;
  edit: boolean;
  favorite: boolean;
  folderId: string | null;
  id: string;
  object: string;
  organizationId: string | null;
  organizationUseTotp: boolean;
  permissions: ItemPermissions;
  revisionDate: string;
  viewPassword: boolean;
}

export interface ItemPermissions {
  delete: boolean;
  restore: boolean;
}

export interface KdfSettings {
  iterations: number;
  kdfType: KdfType;
  memory: number | null;
  parallelism: number | null;
}

export interface KeyRotationData {
  emergencyAccessKeyData: ContactKeyHolder[];
  organizationPasswordResetKeyData: OrganizationKeyHolder[];
  passkeyKeyData: PasskeyKeyHolder[];
  /**
   * Trust belongs to single sign-on.
   *
   * @maxItems 0
   */
  trustedDeviceKeyData: [];
}

export interface OrganizationKeyHolder {
  organizationId: string;
  organizationName: string;
  organizationPublicKey: string;
}

export interface PasskeyKeyHolder {
  encryptedPublicKey: string;
  encryptedUserKey: string;
  id: string;
}

export interface List {
  continuationToken: string | null;
  data: unknown[];
}

export interface LoggedEvent {
  actingUserId: string | null;
  cipherId: string | null;
  collectionId: string | null;
  date: string;
  deviceType: number | null;
  groupId: string | null;
  ipAddress: string | null;
  organizationId: string;
  organizationUserId: string | null;
  policyId: string | null;
  type: number;
  userId: string | null;
}

export interface LoginKdfSettings {
  Iterations: number;
  KdfType: number;
  Memory: number | null;
  Parallelism: number | null;
}

/** Android reads only this spelling, and the SDK refuses two at once. */
export interface LoginPasswordRules {
  EnforceOnLogin: boolean | null;
  MinComplexity: number | null;
  MinLength: number | null;
  RequireLower: boolean | null;
  RequireNumbers: boolean | null;
  RequireSpecial: boolean | null;
  RequireUpper: boolean | null;
}

export interface LoginPasswordUnlock {
  Kdf: LoginKdfSettings;
  MasterKeyEncryptedUserKey: string;
  MasterKeyWrappedUserKey: string;
  Salt: string;
}

export interface LoginPrfOption {
  CredentialId: string;
  EncryptedPrivateKey: string;
  EncryptedUserKey: string;
  Transports: string[];
}

export interface LoginReply {
  AccountKeys?: AccountKeys | null;
  ForcePasswordReset: boolean;
  Kdf: number;
  KdfIterations: number;
  KdfMemory: number | null;
  KdfParallelism: number | null;
  Key: string;
  MasterPasswordPolicy: LoginPasswordRules;
  PrivateKey?: string | null;
  ResetMasterPassword: boolean;
  TwoFactorToken?: string | null;
  UserDecryptionOptions: UserDecryptionOptions;
  access_token: string;
  expires_in: number;
  refresh_token?: string | null;
  scope: string;
  token_type: string;
}

export interface UserDecryptionOptions {
  HasMasterPassword: boolean;
  MasterPasswordUnlock: LoginPasswordUnlock;
  WebAuthnPrfOption?: LoginPrfOption | null;
}

export interface LoginRequest {
  creationDate: string;
  id: string;
  key: string | null;
  origin: string;
  publicKey: string;
  requestApproved: boolean;
  requestDeviceIdentifier: string;
  requestDeviceType: string;
  requestDeviceTypeValue: number;
  requestIpAddress: string;
  /** Null while it is pending. */
  responseDate: string | null;
}

export interface MasterPasswordUnlock {
  containedKeyId: string | null;
  kdf: KdfSettings;
  masterKeyEncryptedUserKey: string;
  masterKeyWrappedUserKey: string;
  salt: string;
}

export interface Member {
  /**
   * They have been given every collection in person. It is false for an admin, or a tool that demoted one by sending
   * this back would give it.
   */
  accessAll: boolean;
  avatarColor: string | null;
  /** Our own addition: their account was added without being asked, and has not agreed since. */
  awaitsConsent: boolean;
  collections: Grant[];
  creationDate: string;
  email: string;
  externalId: string | null;
  groups: string[];
  hasMasterPassword: boolean;
  id: string;
  name: string | null;
  permissions: PermissionFlags;
  resetPasswordEnrolled: boolean;
  status: MemberStatus;
  twoFactorEnabled: boolean;
  type: Role;
  userId: string | null;
  /** Our own addition: confirmed, but given nothing until they agree. */
  withheld: boolean;
}

export interface PermissionFlags {
  accessEventLogs: boolean;
  accessImportExport: boolean;
  accessReports: boolean;
  createNewCollections: boolean;
  deleteAnyCollection: boolean;
  editAnyCollection: boolean;
  manageAccessRules: boolean;
  manageGroups: boolean;
  managePolicies: boolean;
  manageResetPassword: boolean;
  manageScim: boolean;
  manageSso: boolean;
  manageUsers: boolean;
}

export interface MemberDetails {
  /**
   * They have been given every collection in person. It is false for an admin, or a tool that demoted one by sending
   * this back would give it.
   */
  accessAll: boolean;
  collections: Grant[];
  creationDate: string;
  email: string;
  externalId: string | null;
  groups: string[];
  hasMasterPassword: boolean;
  id: string;
  permissions: PermissionFlags;
  resetPasswordEnrolled: boolean;
  status: MemberStatus;
  twoFactorEnabled: boolean;
  type: Role;
  userId: string | null;
  /** Our own addition: confirmed, but given nothing until they agree. */
  withheld: boolean;
}

/** One member's part in a bulk reply. `email` and `link` are our own additions, for a server without mail. */
export interface MemberOutcome {
  email?: string | null;
  error: string;
  id: string;
  link?: string | null;
}

export interface MemberSummary {
  /**
   * They have been given every collection in person. It is false for an admin, or a tool that demoted one by sending
   * this back would give it.
   */
  accessAll: boolean;
  email: string;
  id: string;
  name: string | null;
  status: MemberStatus;
  type: Role;
  userId: string | null;
}

/** Clients hide what an organisation's plan lacks, so this says what the server has. */
export interface Membership {
  allowAdminAccessToAllCollectionItems: boolean;
  enabled: boolean;
  hasPublicAndPrivateKeys: boolean;
  id: string;
  key: string;
  limitCollectionCreation: boolean;
  limitCollectionDeletion: boolean;
  limitItemDeletion: boolean;
  maxStorageGb: number;
  name: string;
  organizationUserId: string;
  permissions: PermissionFlags;
  productTierType: number;
  resetPasswordEnrolled: boolean;
  selfHost: boolean;
  status: number;
  type: Role;
  useActivateAutofillPolicy: boolean;
  useApi: boolean;
  useCustomPermissions: boolean;
  useDirectory: boolean;
  useDisableSMAdsForUsers: boolean;
  useEvents: boolean;
  useGroups: boolean;
  usePasswordManager: boolean;
  usePolicies: boolean;
  useResetPassword: boolean;
  useTotp: boolean;
  userId: string;
  usersGetPremium: boolean;
}

/** Clients hide what an organisation's plan lacks, so this says what the server has. */
export interface Organization {
  allowAdminAccessToAllCollectionItems: boolean;
  /** Empty if there is none, since python-vaultwarden refuses null. */
  billingEmail: string;
  hasPublicAndPrivateKeys: boolean;
  id: string;
  limitCollectionCreation: boolean;
  limitCollectionDeletion: boolean;
  limitItemDeletion: boolean;
  maxStorageGb: number;
  name: string;
  planType: number;
  selfHost: boolean;
  useApi: boolean;
  useCustomPermissions: boolean;
  useDirectory: boolean;
  useDisableSmAdsForUsers: boolean;
  useEvents: boolean;
  useGroups: boolean;
  usePasswordManager: boolean;
  usePolicies: boolean;
  useResetPassword: boolean;
  useTotp: boolean;
  usersGetPremium: boolean;
}

export interface OrganizationPublicKey {
  publicKey: string;
}

export interface Passkey {
  creationDate: string;
  encryptedPublicKey: string | null;
  encryptedUserKey: string | null;
  id: string;
  name: string;
  prfStatus: PrfStatus;
}

export interface PasskeyCeremony {
  object: string;
  options: unknown;
  token: string;
}

export interface Policy {
  data: {
    [k: string]: unknown;
  } | null;
  enabled: boolean;
  id: string;
  organizationId: string;
  revisionDate: string;
  type: number;
}

/** A policy as an administrator sees it, which may never have been set. */
export interface PolicyStatus {
  canToggleState: boolean;
  data: {
    [k: string]: unknown;
  };
  enabled: boolean;
  /** Our own addition, by which the web vault names the policies in the event log. */
  id: string | null;
  organizationId: string;
  type: number;
}

/** The phones need the flat keys, and the TypeScript clients the nested ones. */
export interface Prelogin {
  kdf: KdfType;
  kdfIterations: number;
  kdfMemory: number | null;
  kdfParallelism: number | null;
  kdfSettings: KdfSettings;
  salt: string;
}

/** What a client needs to unlock with a passkey. */
export interface PrfOption {
  credentialId: string;
  encryptedPrivateKey: string;
  encryptedUserKey: string;
  transports: string[];
}

export interface Profile {
  accountKeys: AccountKeys | null;
  avatarColor: string | null;
  creationDate: string;
  culture: string;
  email: string;
  emailVerified: boolean;
  forcePasswordReset: boolean;
  id: string;
  key: string;
  /** Clients of 2017 expect the key. The hint itself is for its owner's mailbox alone. */
  masterPasswordHint: null;
  name: string | null;
  organizations: Membership[];
  /** Clients prefer this list, and read `organizations` only if it is null. */
  organizationsNew: null;
  premium: boolean;
  premiumFromOrganization: boolean;
  privateKey: string | null;
  providerOrganizations: [];
  providers: [];
  securityStamp: string;
  twoFactorEnabled: boolean;
  usesKeyConnector: boolean;
  verifyDevices: boolean;
}

export interface ReceivedSend {
  authType: SendAuthType;
  creatorIdentifier: string | null;
  expirationDate: string | null;
  file: SendFile | null;
  id: string;
  name: string;
  text: SendText | null;
  type: SendType;
}

export interface SendFile {
  fileName: string;
  id: string;
  size: string;
  sizeName: string;
}

export interface SendText {
  hidden: boolean;
  text: string | null;
}

export interface RecoveryCode {
  code: string | null;
}

export interface RecoveryDetails {
  encryptedPrivateKey: string;
  kdf: KdfType;
  kdfIterations: number;
  kdfMemory: number | null;
  kdfParallelism: number | null;
  masterPasswordSalt: string;
  organizationUserId: string;
  resetPasswordKey: string;
}

export interface SecurityKey {
  id: number;
  /** From U2F, which we never spoke. */
  migrated: boolean;
  name: string;
}

export interface SecurityKeys {
  enabled: boolean;
  keys: SecurityKey[];
}

export interface Send {
  accessCount: number;
  accessId: string;
  authType: SendAuthType;
  deletionDate: string;
  disabled: boolean;
  emails: string | null;
  expirationDate: string | null;
  file: SendFile | null;
  hideEmail: boolean;
  id: string;
  key: string;
  maxAccessCount: number | null;
  name: string;
  notes: string | null;
  password: string | null;
  revisionDate: string;
  text: SendText | null;
  type: SendType;
}

export interface SendAccessError {
  error: string;
  error_description: string;
  /** Clients choose their next prompt by this. */
  send_access_error_type: string;
}

export interface SendFileLink {
  id: string;
  url: string;
}

export interface SendUploadTarget {
  fileUploadType: number;
  sendResponse: Send;
  url: string;
}

/** All but `ciphers`, which is appended as stored. */
export interface SyncHead {
  collections: Collection[];
  domains: Domains | null;
  folders: Folder[];
  policies: Policy[];
  /** Clients prefer this list, and read `policies` only if it is null. */
  policiesNew: null;
  profile: Profile;
  sends: Send[];
  userDecryption: UserDecryption;
}

export interface UserDecryption {
  masterPasswordUnlock: MasterPasswordUnlock;
  userKeyId?: string | null;
  webAuthnPrfOptions?: PrfOption[];
}

export interface Takeover {
  kdf: KdfType;
  kdfIterations: number;
  kdfMemory: number | null;
  kdfParallelism: number | null;
  keyEncrypted: string;
  salt: string;
}

export interface TokenError {
  ErrorModel?: ErrorModel | null;
  MasterPasswordPolicy?: LoginPasswordRules;
  TwoFactorProviders?: ProviderNumber[];
  TwoFactorProviders2?: {
    [k: string]: ProviderDetails;
  };
  error: string;
  error_description: string;
}

export interface TokenReply {
  access_token: string;
  expires_in: number;
  refresh_token?: string | null;
  scope: string;
  token_type: string;
}

export interface TwoFactorStatus {
  enabled: boolean;
  type: TwoFactorProvider;
}

export interface UserPublicKey {
  publicKey: string;
  userId: string;
}

export interface YubiKeysReply {
  enabled: boolean;
  /** Whether a key can be enrolled without its secret. */
  hasValidationServer: boolean;
  nfc: boolean;
}

export interface AcceptContactRequest {
  token: string;
}

export interface AcceptMemberRequest {
  resetPasswordKey?: string | null;
  token: string;
}

/** The RSA pair comes flat, nested or both ways, and then the nested one counts. */
export interface AccountKeysRequest {
  accountPublicKey?: string | null;
  publicKeyEncryptionKeyPair?: EncryptionPairRequest | null;
  securityState?: SecurityState | null;
  signatureKeyPair?: SignaturePairRequest | null;
  userKeyEncryptedAccountPrivateKey?: string | null;
}

export interface EncryptionPairRequest {
  publicKey: string;
  signedPublicKey?: string | null;
  wrappedPrivateKey: string;
}

export interface SignaturePairRequest {
  signatureAlgorithm: string;
  verifyingKey: string;
  wrappedSigningKey: string;
}

export interface AddPasskeyRequest {
  deviceResponse: CredentialWithAttestationResponse;
  name: string;
  supportsPrf?: boolean | null;
  token: string;
}

export interface CredentialWithAttestationResponse {
  rawId: string;
  response: AttestationResponse;
}

export interface AttestationResponse {
  attestationObject: string;
  clientDataJson: string;
  transports?: string[] | null;
}

export interface AssertionResponse {
  authenticatorData: string;
  clientDataJson: string;
  signature: string;
  userHandle?: string | null;
}

export interface AttachmentKeysRequest {
  fileName: string;
  key?: string | null;
}

export interface AttachmentRequest {
  adminRequest?: boolean | null;
  fileName: string;
  /** A whole number that some clients send in quotes. */
  fileSize: number | string;
  key?: string | null;
  lastKnownRevisionDate?: string | null;
}

export interface AuthenticationRequest {
  kdf: KdfSettingsInput;
  masterPasswordAuthenticationHash: string;
  salt: string;
}

export interface KdfSettingsInput {
  iterations: number;
  kdfType: KdfType;
  memory?: number | null;
  parallelism?: number | null;
}

export interface AuthenticatorKeyRequest {
  key: string;
}

export interface AutomationRequest {
  allowed: boolean;
}

export interface BeginEmailChangeRequest {
  newEmail: string;
}

export interface BeginSignupRequest {
  email: string;
  name?: string | null;
}

export interface BulkCollectionsRequest {
  cipherIds: string[];
  collectionIds: string[];
  removeCollections?: boolean | null;
}

export interface ClientEventRequest {
  cipherId?: string | null;
  date?: string | null;
  organizationId?: string | null;
  type: number;
}

export interface CollectionAccessRequest {
  groups?: GrantRequest[] | null;
  users?: GrantRequest[] | null;
}

export interface GrantRequest {
  hidePasswords?: boolean | null;
  id: string;
  manage?: boolean | null;
  readOnly?: boolean | null;
}

/** Also an entry of an import, where the id may name a collection that exists. */
export interface CollectionRequest {
  externalId?: string | null;
  id?: string | null;
  name: string;
}

export interface CollectionRulesRequest {
  allowAdminAccessToAllCollectionItems?: boolean | null;
  limitCollectionCreation?: boolean | null;
  limitCollectionDeletion?: boolean | null;
  limitItemDeletion?: boolean | null;
}

export interface ConfirmContactRequest {
  key: string;
}

export interface ConfirmMemberRequest {
  key: string;
}

export interface ContactSettingsRequest {
  type: EmergencyAccessType;
  /** A whole number that some clients send in quotes. */
  waitTimeDays: number | string;
}

export interface CreateLoginRequest {
  accessCode: string;
  deviceIdentifier: string;
  email: string;
  publicKey: string;
  type?: number | null;
}

export interface CreateOrganizationRequest {
  billingEmail?: string | null;
  collectionName?: string | null;
  key: string;
  keys?: KeyPairRequest | null;
  name: string;
}

export interface KeyPairRequest {
  encryptedPrivateKey: string;
  publicKey: string;
}

export interface CredentialWithAssertionResponse {
  rawId: string;
  response: AssertionResponse;
}

export interface DisableFactorRequest {
  type: TwoFactorProvider;
}

export interface DomainsRequest {
  equivalentDomains?: string[][] | null;
  excludedGlobalEquivalentDomains?: number[] | null;
}

export interface EmailChangeRequest {
  newEmail: string;
  token?: string | null;
}

export interface EmailLinkRequest {
  token: string;
  userId: string;
}

export interface EmailRequest {
  email: string;
}

export interface EnrolmentRequest {
  resetPasswordKey?: string | null;
}

export interface FactorCodeRequest {
  /** A whole number that some clients send in quotes. */
  token: number | string;
}

export interface FirstPasswordRequest {
  masterPasswordAuthentication?: AuthenticationRequest | null;
  masterPasswordUnlock?: UnlockRequest | null;
}

export interface UnlockRequest {
  containedKeyId?: string | null;
  kdf: KdfSettingsInput;
  masterKeyWrappedUserKey: string;
  salt: string;
}

export interface FolderRequest {
  name: string;
}

export interface GroupRequest {
  accessAll?: boolean | null;
  collections?: GrantRequest[] | null;
  externalId?: string | null;
  name?: string | null;
  users?: string[] | null;
}

export interface HintRequest {
  masterPasswordHint?: string | null;
}

/** The body of a bulk action. */
export interface IdsRequest {
  ids: string[];
}

/** `key` is an item's position, and `value` its folder's or collection's. */
export interface ImportRelationship {
  key: number;
  value: number;
}

export interface ImportedFolder {
  id?: string | null;
  name: string;
}

export interface InviteContactRequest {
  email: string;
}

export interface InviteMembersRequest {
  emails: string[];
}

export interface ItemCollectionsRequest {
  collectionIds: string[];
}

export interface LoginCodeRequest {
  authRequestAccessCode?: string | null;
  authRequestId?: string | null;
  deviceIdentifier?: string | null;
  email: string;
  masterPasswordHash?: string | null;
}

export interface MailboxRequest {
  email: string;
}

export interface MemberSettingsRequest {
  /** Every collection, those made later too. An owner or an admin follows the organisation's setting instead. */
  accessAll?: boolean | null;
  collections?: GrantRequest[] | null;
  groups?: string[] | null;
  permissions?: PermissionFlagsInput | null;
  type: Role;
}

export interface PermissionFlagsInput {
  accessEventLogs?: boolean;
  accessImportExport?: boolean;
  accessReports?: boolean;
  createNewCollections?: boolean;
  deleteAnyCollection?: boolean;
  editAnyCollection?: boolean;
  manageAccessRules?: boolean;
  manageGroups?: boolean;
  managePolicies?: boolean;
  manageResetPassword?: boolean;
  manageScim?: boolean;
  manageSso?: boolean;
  manageUsers?: boolean;
}

export interface MoveRequest {
  folderId?: string | null;
  ids: string[];
}

export interface NewPasswordRequest {
  authenticationData?: AuthenticationRequest | null;
  unlockData?: UnlockRequest | null;
}

export interface PasskeyUnlockRequest {
  encryptedPrivateKey?: string | null;
  encryptedPublicKey?: string | null;
  encryptedUserKey?: string | null;
}

export interface PasswordProof {
  masterPasswordHash: string;
}

export interface PasswordRules {
  enforceOnLogin?: boolean | null;
  minComplexity?: number | null;
  minLength?: number | null;
  requireLower?: boolean | null;
  requireNumbers?: boolean | null;
  requireSpecial?: boolean | null;
  requireUpper?: boolean | null;
}

export interface PlacementRequest {
  favorite?: boolean | null;
  folderId?: string | null;
}

export interface PreloginRequest {
  email: string;
}

export interface ProfileRequest {
  name?: string | null;
}

export interface RegistrationKeysRequest {
  accountKeys?: AccountKeysRequest | null;
  keys?: KeyPairRequest | null;
  userAsymmetricKeys?: KeyPairRequest | null;
}

export interface RegistrationRequest {
  email: string;
  masterPasswordHint?: string | null;
  name?: string | null;
}

export interface RenameOrganizationRequest {
  billingEmail?: string | null;
  name?: string | null;
}

export interface RotatedContactKey {
  id: string;
  keyEncrypted?: string | null;
}

/** A client's "no folder" has no id, and may have no encrypted name. */
export interface RotatedFolder {
  id?: string | null;
  name?: string | null;
}

export interface RotatedKeyHolders {
  emergencyAccessUnlockData?: RotatedContactKey[] | null;
  organizationAccountRecoveryUnlockData?: RotatedRecoveryKey[] | null;
  passkeyUnlockData?: RotatedPasskey[] | null;
}

export interface RotatedRecoveryKey {
  organizationId: string;
  resetPasswordKey?: string | null;
}

export interface RotatedPasskey {
  encryptedPublicKey: string;
  encryptedUserKey: string;
  id: string;
}

export interface RotatedPassword {
  email: string;
  kdfIterations: number;
  kdfMemory?: number | null;
  kdfParallelism?: number | null;
  kdfType: number;
  masterKeyAuthenticationHash: string;
  masterKeyEncryptedUserKey: string;
  masterPasswordHint?: string | null;
  masterPasswordSalt?: string | null;
}

export interface RotatedSend {
  id: string;
  key: string;
}

export interface SecurityKeyIdRequest {
  /** A whole number that some clients send in quotes. */
  id: number | string;
}

export interface SendFileRequest {
  fileName?: string | null;
}

export interface SendRequest {
  authType?: SendAuthType | null;
  deletionDate: string;
  disabled?: boolean | null;
  emails?: string | null;
  expirationDate?: string | null;
  file?: SendFileRequest | null;
  /** A whole number that some clients send in quotes. */
  fileLength?: number | string | null;
  hideEmail?: boolean | null;
  key: string;
  /** A whole number that some clients send in quotes. */
  maxAccessCount?: number | string | null;
  name: string;
  notes?: string | null;
  password?: string | null;
  text?: SendTextRequest | null;
  type: SendType;
}

export interface SendTextRequest {
  hidden?: boolean | null;
  text?: string | null;
}

export interface SignupProofRequest {
  acceptEmergencyAccessId?: string | null;
  acceptEmergencyAccessInviteToken?: string | null;
  emailVerificationToken?: string | null;
  orgInviteToken?: string | null;
  organizationUserId?: string | null;
  token?: string | null;
}

export interface SignupTokenRequest {
  email: string;
  emailVerificationToken: string;
}

export interface YubiKeySecretRequest {
  aesKey: string;
  privateId: string;
}
