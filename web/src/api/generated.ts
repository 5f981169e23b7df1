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
  | 'MissingFiles'
  | 'OrphanedFiles'
  | 'Permissions'
  | 'Backup'
  | 'WeakAccounts';

export type Severity = 'Ok' | 'Warning' | 'Failure';

/** The keys inside are never respelt. For a legacy client, the capital is what tells the respelling so. */
export type Policy = {
  enabled: boolean;
  /** These two are null for a policy that has never been set. */
  id: string | null;
  organizationId: string;
  revisionDate: string | null;
  type: number;
} & Policy1;

export type Policy1 = {
  data: {
    [k: string]: unknown;
  } | null;
};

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
  LastBackupAt: string | null;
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
  /** On the server. */
  Folder: string;
  /** How many scheduled archives are kept, and how many requested ones. */
  Keep: number;
}

export interface StoredBackup {
  Bytes: number;
  CreatedAt: string;
  Encrypted: boolean;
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
  /** The archive's path, on the machine that read it. */
  Archive: string;
  Bytes: number;
  CreatedAt: string;
  Encrypted: boolean;
  Files: number;
  /** Files that the database listed but the store had lost, and that the archive therefore lacks. */
  MissingFiles: number;
  Rows: number;
}

/** Backs up into the server's backup folder, and replies once the archive has been verified. */
export interface StartBackup {}

/** Makes an invitation's link stop working. */
export interface WithdrawInvitation {
  Email: string;
}

export interface CollectionReply {
  assigned?: boolean;
  externalId: string | null;
  groups?: SelectionGroupId[];
  hidePasswords: boolean;
  id: string;
  manage: boolean;
  name: string;
  object: string;
  organizationId: string;
  readOnly: boolean;
  type: number;
  unmanaged?: boolean;
  users?: SelectionMemberId[];
}

/** A grant, with the id of whichever side of it the route does not name. */
export interface SelectionGroupId {
  hidePasswords: boolean | null;
  id: string;
  manage: boolean | null;
  readOnly: boolean | null;
}

/** A grant, with the id of whichever side of it the route does not name. */
export interface SelectionMemberId {
  hidePasswords: boolean | null;
  id: string;
  manage: boolean | null;
  readOnly: boolean | null;
}

export interface EncryptionPair {
  publicKey: string;
  signedPublicKey: string | null;
  wrappedPrivateKey: string;
}

export interface Envelope {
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
  permissions: Permissions;
  revisionDate: string;
  viewPassword: boolean;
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

export interface Permissions {
  delete: boolean;
  restore: boolean;
}

export interface Environment {
  api: string;
  cloudRegion: null;
  identity: string;
  notifications: string;
  sso: string;
  vault: string;
}

export interface FileReply {
  fileName: string;
  id: string;
  size: string;
  sizeName: string;
}

export interface GlobalGroup {
  domains: string[];
  excluded: boolean;
  type: number;
}

export interface KeyedContactReply {
  granteeEmail: string;
  granteeId: string | null;
  granteeName: string | null;
  id: string;
  publicKey: string | null;
}

export interface LoginReply {
  AccountKeys?: PrivateKeys | null;
  ForcePasswordReset: boolean;
  Kdf: number;
  KdfIterations: number;
  KdfMemory: number | null;
  KdfParallelism: number | null;
  Key: string;
  MasterPasswordPolicy: MasterPasswordPolicy;
  PrivateKey: string | null;
  ResetMasterPassword: boolean;
  TwoFactorToken?: string | null;
  UserDecryptionOptions: UserDecryptionOptions;
  access_token: string;
  expires_in: number;
  refresh_token?: string | null;
  scope: string;
  token_type: string;
}

export interface PrivateKeys {
  publicKeyEncryptionKeyPair: EncryptionPair;
  securityState: SecurityState | null;
  signatureKeyPair: SignaturePairReply | null;
}

export interface SecurityState {
  securityState: string;
  securityVersion: number;
}

export interface SignaturePairReply {
  verifyingKey: string;
  wrappedSigningKey: string;
}

export interface MasterPasswordPolicy {
  enforceOnLogin?: boolean | null;
  minComplexity?: number | null;
  minLength?: number | null;
  requireLower?: boolean | null;
  requireNumbers?: boolean | null;
  requireSpecial?: boolean | null;
  requireUpper?: boolean | null;
}

export interface UserDecryptionOptions {
  HasMasterPassword: boolean;
  MasterPasswordUnlock: PascalUnlock;
  WebAuthnPrfOption?: PrfOption | null;
}

export interface PascalUnlock {
  Kdf: PascalKdf;
  MasterKeyEncryptedUserKey: string;
  MasterKeyWrappedUserKey: string;
  Salt: string;
}

export interface PascalKdf {
  Iterations: number;
  KdfType: number;
  Memory: number | null;
  Parallelism: number | null;
}

/** What a client needs to unlock with a passkey. Clients read these keys in either case. */
export interface PrfOption {
  credentialId: string;
  encryptedPrivateKey: string;
  encryptedUserKey: string;
  transports: string[];
}

export interface MasterPasswordUnlock {
  kdf: NestedKdf;
  masterKeyEncryptedUserKey: string;
  masterKeyWrappedUserKey: string;
  salt: string;
}

export interface NestedKdf {
  iterations: number;
  kdfType: number;
  memory: number | null;
  parallelism: number | null;
}

export interface PermissionFlags {
  accessEventLogs: boolean;
  accessImportExport: boolean;
  accessReports: boolean;
  createNewCollections: boolean;
  deleteAnyCollection: boolean;
  editAnyCollection: boolean;
  manageGroups: boolean;
  managePolicies: boolean;
  manageResetPassword: boolean;
  manageScim: boolean;
  manageSso: boolean;
  manageUsers: boolean;
}

/** The phones need the flat keys, and the TypeScript clients the nested ones. */
export interface PreloginReply {
  kdf: number | null;
  kdfIterations: number | null;
  kdfMemory: number | null;
  kdfParallelism: number | null;
  kdfSettings: NestedKdf;
  salt: string;
}

export interface Push {
  pushTechnology: number;
  vapidPublicKey: null;
}

export interface RecoveringOrganization {
  organizationId: string;
  organizationName: string;
  organizationPublicKey: string;
}

export interface SecurityKeyReply {
  id: number;
  /** From U2F, which we never spoke. */
  migrated: boolean;
  name: string;
}

export interface Server {
  name: string;
  url: string;
}

export interface Settings {
  disableUserRegistration: boolean;
  /** Our own addition: the web vault offers only what the server can carry out. */
  sendsMail: boolean;
}

export interface TextReply {
  hidden: boolean;
  text: string | null;
}

export interface TokenReply {
  access_token: string;
  expires_in: number;
  refresh_token?: string | null;
  scope: string;
  token_type: string;
}

export interface UserDecryption {
  masterPasswordUnlock: MasterPasswordUnlock;
  userKeyId?: string | null;
  webAuthnPrfOptions?: PrfOption[];
}

export interface AttachmentFileUpload {
  attachmentId: string;
  /** The same, for an administrator. */
  cipherMiniResponse: {
    [k: string]: unknown;
  };
  cipherResponse: unknown;
  fileUploadType: number;
  url: string;
}

export interface AuthRequest {
  creationDate: string;
  id: string;
  key: string | null;
  origin: string;
  publicKey: string;
  requestApproved: boolean;
  requestDeviceId: string;
  requestDeviceIdentifier: string;
  requestDeviceType: string;
  requestDeviceTypeValue: number;
  requestIpAddress: string;
  /** Null while it is pending. */
  responseDate: string | null;
}

export interface Config {
  communication: null;
  environment: Environment;
  featureStates: {
    [k: string]: boolean;
  };
  gitHash: string;
  push: Push;
  server: Server;
  settings: Settings;
  version: string;
}

export interface ConsentRequest {
  confirmed: boolean;
  organizationId: string;
  organizationName: string;
  owners: string[];
  /** The types of those that are on. */
  policies: number[];
  /** The role. */
  type: number;
  withheld: boolean;
}

export interface Domains {
  equivalentDomains: string[][];
  globalEquivalentDomains: GlobalGroup[];
}

export interface Folder {
  id: string;
  name: string;
  revisionDate: string;
}

export interface KeyRotationData {
  emergencyAccessKeyData: KeyedContactReply[];
  organizationPasswordResetKeyData: RecoveringOrganization[];
  passkeyKeyData: WebauthnCredential[];
  /**
   * Trust belongs to single sign-on.
   *
   * @maxItems 0
   */
  trustedDeviceKeyData: [];
}

export interface WebauthnCredential {
  creationDate: string;
  encryptedPublicKey: string | null;
  encryptedUserKey: string | null;
  id: string;
  name: string;
  prfStatus: number;
}

export interface Profile {
  accountKeys: PrivateKeys | null;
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
  organizations: ProfileOrganization[];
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

/** Clients hide what an organisation's plan lacks, so this says what the server has. */
export interface ProfileOrganization {
  accessSecretsManager: boolean;
  allowAdminAccessToAllCollectionItems: boolean;
  enabled: boolean;
  hasPublicAndPrivateKeys: boolean;
  id: string;
  key: string;
  keyConnectorEnabled: boolean;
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
  ssoBound: boolean;
  status: number;
  type: number;
  /** Duo for a whole organisation. */
  use2fa: boolean;
  useApi: boolean;
  useCustomPermissions: boolean;
  useDirectory: boolean;
  useEvents: boolean;
  useGroups: boolean;
  useKeyConnector: boolean;
  usePasswordManager: boolean;
  usePolicies: boolean;
  useResetPassword: boolean;
  useScim: boolean;
  useSecretsManager: boolean;
  useSso: boolean;
  useTotp: boolean;
  userId: string;
  usersGetPremium: boolean;
}

export interface Send {
  accessCount: number;
  accessId: string;
  authType: number;
  deletionDate: string;
  disabled: boolean;
  emails: string | null;
  expirationDate: string | null;
  file: FileReply | null;
  hideEmail: boolean;
  id: string;
  key: string;
  maxAccessCount: number | null;
  name: string;
  notes: string | null;
  password: string | null;
  revisionDate: string;
  text: TextReply | null;
  type: number;
}

/** All but `ciphers`, which is appended as stored. */
export interface Sync {
  collections: CollectionReply[];
  domains: Domains | null;
  folders: Folder[];
  policies: Policy[];
  profile: Profile;
  sends: Send[];
  userDecryption: UserDecryption;
}

export interface TwoFactorWebAuthn {
  enabled: boolean;
  keys: SecurityKeyReply[];
}
