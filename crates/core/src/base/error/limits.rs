//! The limits that a request can run into. `docs/limits.md` has their figures.

/// A fixed limit, which waiting does not lift. A single number is the most that is allowed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Limit {
    ApplicationKeys(usize),
    AttachmentsOfItem(usize),
    AttachmentsOfAccount(usize),
    Collections(usize),
    CollectionsOfOwner(usize),
    EmergencyContacts(usize),
    Folders(usize),
    Groups(usize),
    Members(usize),
    ObjectDepth(usize),
    OwnedOrganizations(usize),
    Passkeys(usize),
    Sends(usize),
    YubiKeys(usize),
    FileMebibytes(usize),
    ScriptFileMebibytes(usize),
    SendTextMebibytes(usize),
    VaultMebibytes(usize),
    SharedVaultsMebibytes(usize),
    /// A file does not fit in the storage quota.
    StorageForFile {
        bytes_left: u64,
    },
    /// The attachments of items that are being shared do not fit in the organisation's.
    StorageForSharing,
    DerivationMemory {
        needed_mib: u32,
        max_mib: u32,
    },
    RowsInRequest {
        of: Work,
        named: usize,
        max: usize,
    },
}

/// Something scarce, of which each payer has a share that comes back with time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Resource {
    Requests,
    Memory,
    ConnectorMemory,
    StrangerMemory,
    LargeTransfer,
    Reads,
    Writes,
    HashesOfAccount,
    HashesOfAddress,
    Derivations,
    Uploads,
    UploadedBytes,
    Downloads,
    VisitorDownloads,
    Sockets,
    QueuedPushes,
    ScriptCalls,
    Mail,
    Invitations,
    DirectoryInvitations,
    InvitationsToAddress,
    LogEntries,
    OrganizationRows,
}

/// A kind of row that a request writes, and is charged for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Work {
    Item,
    /// An item in a collection.
    Filing,
    Event,
    /// A member in a group.
    GroupLink,
    Collection,
    Group,
    Grant,
    Member,
}
