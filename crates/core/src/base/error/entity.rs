//! What a request can name, and fail to find.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Entity {
    Account,
    AdminKey,
    ApiKey,
    Attachment,
    Collection,
    Device,
    EmergencyContact,
    File,
    Folder,
    Group,
    Invitation,
    Item,
    LoginRequest,
    Member,
    /// An item, as a script sees it.
    Object,
    Organization,
    OrganizationKey,
    ParentObject,
    Passkey,
    Policy,
    PublicKey,
    SecurityKey,
    Send,
    /// An account, as a script sees it.
    User,
    /// A collection or the personal items, as a script sees them.
    Vault,
    VaultMember,
}
