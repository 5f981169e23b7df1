//! Why a well-formed request is not allowed as things stand.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    // Proofs and rights
    NotPermitted,
    ApiKeyLoginTooWeak,
    SecondStepSkipped,

    // Logging in
    AccountDisabled,
    AppTooOld,
    SecondFactorMissing,
    NoSuchSecondFactor,
    NoDeviceCodeNeeded,
    DeviceVerificationOff,
    NoCodeMailbox,
    NoYubicoServer,
    YubiKeyNeedsOtp,
    ChallengeExpired,
    HostNameRequired,
    UnknownDevice,
    LoginRequestAnswered,
    OwnLoginRequest,

    // Accounts
    AddressTaken,
    AlreadyInvited,
    InvitationDisabled,
    SignupClosed,
    SignupLinkInvalid,
    SignupNeedsLink,
    MailedLinkInvalid,
    NoMail,
    NoTemporaryPassword,
    AccountHasKeyPair,
    UserKeyHasId,
    KeysChangedSinceFetched,

    // Items, files and Sends
    ItemAlreadyShared,
    ItemDamaged,
    PersonalItemHasNoCollections,
    PersonalItemHasNoEvents,
    WouldGainItemRights,
    UploadExpired,
    AttachmentAlreadyUploaded,
    SendAlreadyUploaded,

    // Emergency access
    WrongEmergencyStage,
    EmergencyAccessNotApproved,
    GrantorDisabled,
    GrantorKeysChanged,
    OwnEmergencyContact,
    ContactExists,

    // Memberships
    InvitationInvalid,
    InviterLacksRights,
    AlreadyConsented,
    MemberHoldsUngrantableCollection,
    LastOwner,
    RestorerIsRecoverer,
    Outranked,
    PermissionNotHeld,
    ActionOnSelf,
    WouldGainAccess,
    AccessToAllNotGivable,
    MemberNotInvited,
    MembershipRevoked,
    MemberNotAccepted,
    MemberAlreadyRevoked,
    MemberNotRevoked,
    OrganizationHasKeyPair,

    // Policies
    PolicyUnsupported,
    PolicyRequiresTwoStep,
    PolicyRequiresSingleOrganization,
    OtherPolicyForbidsJoining,
    PolicyForbidsPersonalItems,
    PolicyForbidsSends,
    PolicyForbidsHiddenAddress,
    PolicyForbidsWithdrawal,

    // Account recovery
    RecoveryOff,
    RecoveryOfSelf,
    MemberNotRecoverable,
    SoleOwnerElsewhere,

    // Scripts
    NoApplicationKeys,
    AutomationNotAllowed,
    TemporaryPassword,
    UserKeyUnreadable,
    OrganizationKeyUnreadable,
    PublicKeyUnusable,
    ItemUnreadable,
    FileUnreadable,
    VaultNameUnreadable,
    CannotChangeHiddenPasswords,
    CannotReadHiddenPasswords,
    AmbiguousId,
    ObjectHasChildren,
    VaultHasOtherKey,
    VaultNotEmpty,
    PersonalVaultIsFixed,
    AlreadyInVault,
    AccessIsInherited,
    OperatorLocksOutSelf,
    AddressIsOwnersToChange,

    // The operator
    BackupUnderWay,
    AccountMadeDuringImport,
    ApplicationKeyNameTaken,
}
