//! Accounts: who they are, and their passwords and keys.

mod api_key;
mod keys;
mod password;
mod table;

use strongroom_crypto::{EncString, Kdf};
use strongroom_db::{FromRow, params, select, sql};

pub(crate) use self::api_key::{
    api_key_matches, remove_api_key, replace_api_key, reseal_api_keys, store_api_key, stored_api_key,
};
pub use self::keys::AccountKeys;
pub(crate) use self::password::store_password;
pub use self::password::{KdfSettings, KeyMinimum, NewPassword, Prelogin};
pub(crate) use self::table::{
    AccountRow, delete, insert, mark_email_verified, name_user_key, note_key_changed, note_key_fetched,
    replace_user_key_id, set_avatar_color, set_disabled, set_email, set_handed_over_at, set_must_change_password,
    set_name, set_operator, set_password_hint, set_sealed_recovery_code, set_stamp, set_storage_quota, set_user_key,
    set_verifies_devices, upgrade_password_hash,
};
use crate::base::db::Reader;
use crate::base::error::{Error, Result};
use crate::base::ids::{AccountId, Stamp};
use crate::base::key_material::{KeyId, KeyPair, KeyPairColumns, SignedKeys};
use crate::base::text::{Email, Name, StoredEncString};
use crate::base::time::Timestamp;
use crate::runtime::handle::Core;

/// An SQL expression, for a query that has `accounts` in scope.
pub(crate) const HAS_SECOND_FACTOR: &str =
    "(EXISTS (SELECT 1 FROM authenticators WHERE authenticators.account_id = accounts.id)
      OR EXISTS (SELECT 1 FROM code_mailboxes WHERE code_mailboxes.account_id = accounts.id)
      OR EXISTS (SELECT 1 FROM yubikeys WHERE yubikeys.account_id = accounts.id)
      OR EXISTS (SELECT 1 FROM security_keys WHERE security_keys.account_id = accounts.id))";

/// What an account's own devices may know of it.
#[derive(Debug, FromRow)]
#[row(from = "accounts")]
pub struct Account {
    pub id: AccountId,
    pub stamp: Stamp,
    pub created_at: Timestamp,
    pub email: Email,
    pub name: Option<Name>,
    pub avatar_color: Option<String>,
    #[column(flatten, via = KdfSettings)]
    pub kdf: Kdf,
    pub kdf_salt: String,
    /// Wrapped by the master key.
    #[column(via = StoredEncString)]
    pub user_key: EncString,
    pub user_key_id: Option<KeyId>,
    #[column(flatten, via = KeyPairColumns)]
    pub key_pair: Option<KeyPair>,
    pub signed_keys: Option<SignedKeys>,
    #[column("{HAS_SECOND_FACTOR}")]
    pub has_second_factor: bool,
    /// The owner's choice, which counts only on a server that verifies new devices.
    pub(crate) verifies_devices: bool,
    /// By the operator. Disabling renews the stamp, so a disabled account has no live session.
    pub disabled: bool,
    /// After an account recovery, until the owner has chosen a password of their own.
    pub must_change_password: bool,
    email_verified: bool,
}

impl Account {
    /// Clients withhold features from an unverified account, which would be unfair where there is no way to verify.
    pub(crate) fn counts_as_verified(&self, core: &Core) -> bool {
        self.email_verified || !core.config().mail
    }

    /// For a caller's own account, which can be gone only if it was deleted a moment ago.
    pub(crate) fn load(db: &Reader, id: AccountId) -> Result<Self> {
        db.optional(select!(Account, "WHERE id = $1"), params![id])?.ok_or(Error::SessionEnded)
    }
}

pub(crate) fn account_id_of(db: &Reader, email: &Email) -> Result<Option<AccountId>> {
    db.value(sql!("SELECT id FROM accounts WHERE email = $1"), params![email])
}
