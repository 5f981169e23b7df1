//! The one list of what is encrypted under the user key, or holds a copy of it. A rotation goes through all of it.
//!
//! Whatever is missing here is lost at its owner's next rotation, so a test makes every new table choose a side.

use super::Rotation;
use super::items::rotate_items;
use crate::base::error::{Error, Result};
use crate::identity::accounts::{self, Account};
use crate::runtime::change::Change;
use crate::subjects::{emergency, folders, organizations, passkeys, sends};
use crate::workflows::logout::renew_stamp;

#[derive(Debug, Clone, Copy)]
pub enum UnderUserKey {
    /// The account's RSA and signing keys.
    PrivateKeys,
    /// The copies that organisations hold for account recovery.
    RecoveryKeys,
    /// The copies that emergency contacts hold.
    EmergencyKeys,
    /// Each passkey's copy, and its public key.
    PasskeyKeys,
    SendKeys,
    FolderNames,
    /// Personal items, with their attachments' names and keys.
    Items,
    /// The copies that scripts' tokens and approved logins hold. They are not replaced, but end with every session.
    Sessions,
}

impl UnderUserKey {
    pub const ALL: [Self; 8] = [
        Self::PrivateKeys,
        Self::RecoveryKeys,
        Self::EmergencyKeys,
        Self::PasskeyKeys,
        Self::SendKeys,
        Self::FolderNames,
        Self::Items,
        Self::Sessions,
    ];

    pub fn tables(self) -> &'static [&'static str] {
        match self {
            Self::PrivateKeys => &["accounts"],
            Self::RecoveryKeys => &["members"],
            Self::EmergencyKeys => &["emergency_contacts"],
            Self::PasskeyKeys => &["passkeys"],
            Self::SendKeys => &["sends"],
            Self::FolderNames => &["folders"],
            Self::Items => &["items", "attachments"],
            Self::Sessions => &["script_tokens", "login_requests"],
        }
    }

    pub(super) fn rotate(self, change: &Change<'_>, before: &Account, new: &Rotation) -> Result<()> {
        let account = before.id;
        match self {
            Self::PrivateKeys => rotate_private_keys(change, before, new),
            Self::RecoveryKeys => organizations::rotate_recovery_keys(change, account, &new.recoveries),
            Self::EmergencyKeys => emergency::rotate_contact_keys(change, account, &new.contacts),
            Self::PasskeyKeys => passkeys::rotate_passkeys(change, account, &new.passkeys),
            Self::SendKeys => sends::rotate_send_keys(change, account, &new.send_keys),
            Self::FolderNames => folders::rotate_names(change, account, &new.folders),
            Self::Items => rotate_items(change, account, &new.items),
            Self::Sessions => renew_stamp(change, account),
        }
    }
}

fn rotate_private_keys(change: &Change<'_>, before: &Account, new: &Rotation) -> Result<()> {
    new.keys.check_succeeds(before)?;
    if new.user_key_id.is_some() && new.user_key_id == before.user_key_id {
        return Err(Error::invalid("newUserKeyId", "is the id of the old key"));
    }
    new.keys.store(change, before.id)?;
    accounts::replace_user_key_id(change, before.id, new.user_key_id.as_ref())
}
