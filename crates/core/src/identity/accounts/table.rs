//! Every write to the `accounts` table. Whoever calls one holds the account's lock, and has checked that they may.

use strongroom_crypto::EncString;
use strongroom_db::{ToRow, params, sql};

use super::keys::AccountKeys;
use super::password::KdfSettings;
use crate::base::db::Writer;
use crate::base::error::{Error, Refusal, Result};
use crate::base::ids::{AccountId, Stamp};
use crate::base::key_material::{KeyId, PublicKey};
use crate::base::text::{Email, Hint, Name};
use crate::base::time::Timestamp;
use crate::identity::hashing::StoredPassword;
use crate::runtime::change::vaults;

#[derive(ToRow)]
#[row(into = "accounts", on_conflict = "(email) DO NOTHING")]
pub(crate) struct AccountRow<'a> {
    pub(crate) id: AccountId,
    pub(crate) stamp: Stamp,
    pub(crate) created_at: Timestamp,
    pub(crate) email: &'a Email,
    pub(crate) email_verified: bool,
    pub(crate) name: Option<&'a Name>,
    pub(crate) password_hash: &'a StoredPassword,
    pub(crate) password_hint: Option<&'a Hint>,
    #[column(flatten)]
    pub(crate) kdf: KdfSettings,
    pub(crate) kdf_salt: &'a Email,
    pub(crate) user_key: &'a str,
    pub(crate) user_key_id: Option<&'a KeyId>,
    pub(crate) public_key: Option<&'a PublicKey>,
    pub(crate) private_key: Option<&'a str>,
    pub(crate) disabled: bool,
}

/// With an empty vault as of `now`.
pub(crate) fn insert(db: &Writer, account: &AccountRow<'_>, now: Timestamp) -> Result<()> {
    if !db.insert(account)? {
        return Err(Error::Refused(Refusal::AddressTaken));
    }
    vaults::insert(db, account.id, now)
}

/// Every other row of the account goes with it, by its foreign key.
pub(crate) fn delete(db: &Writer, id: AccountId) -> Result<()> {
    db.execute(sql!("DELETE FROM accounts WHERE id = $1"), params![id]).map(drop)
}

pub(crate) fn set_name(db: &Writer, id: AccountId, name: Option<&Name>) -> Result<()> {
    db.execute(sql!("UPDATE accounts SET name = $2 WHERE id = $1"), params![id, name]).map(drop)
}

pub(crate) fn set_avatar_color(db: &Writer, id: AccountId, color: Option<&str>) -> Result<()> {
    db.execute(sql!("UPDATE accounts SET avatar_color = $2 WHERE id = $1"), params![id, color]).map(drop)
}

pub(crate) fn set_password_hint(db: &Writer, id: AccountId, hint: Option<&Hint>) -> Result<()> {
    db.execute(sql!("UPDATE accounts SET password_hint = $2 WHERE id = $1"), params![id, hint]).map(drop)
}

/// The address is also the salt, so a password derived with it must follow.
pub(crate) fn set_email(db: &Writer, id: AccountId, email: &Email, is_verified: bool) -> Result<()> {
    let sql = sql!("UPDATE accounts SET email = $2, kdf_salt = $2, email_verified = $3 WHERE id = $1");
    db.execute(sql, params![id, email, is_verified]).map(drop)
}

pub(crate) fn mark_email_verified(db: &Writer, id: AccountId) -> Result<()> {
    db.execute(sql!("UPDATE accounts SET email_verified = TRUE WHERE id = $1"), params![id]).map(drop)
}

pub(super) fn set_password(
    db: &Writer,
    id: AccountId,
    hash: &StoredPassword,
    user_key: &EncString,
    kdf: KdfSettings,
) -> Result<()> {
    let sql = sql!(
        "UPDATE accounts SET password_hash = $2, user_key = $3, kdf_iterations = $4, kdf_memory = $5,
         kdf_parallelism = $6, must_change_password = FALSE WHERE id = $1"
    );
    db.execute(sql, params![id, hash, user_key.as_str(), kdf.iterations, kdf.memory, kdf.parallelism]).map(drop)
}

/// For a better hash of the same password, unless that has changed meanwhile.
pub(crate) fn upgrade_password_hash(
    db: &Writer,
    id: AccountId,
    old: &StoredPassword,
    new: &StoredPassword,
) -> Result<()> {
    let sql = sql!("UPDATE accounts SET password_hash = $3 WHERE id = $1 AND password_hash = $2");
    db.execute(sql, params![id, old, new]).map(drop)
}

pub(crate) fn set_must_change_password(db: &Writer, id: AccountId, must: bool) -> Result<()> {
    db.execute(sql!("UPDATE accounts SET must_change_password = $2 WHERE id = $1"), params![id, must]).map(drop)
}

pub(crate) fn set_user_key(db: &Writer, id: AccountId, wrapped: &str) -> Result<()> {
    db.execute(sql!("UPDATE accounts SET user_key = $2 WHERE id = $1"), params![id, wrapped]).map(drop)
}

pub(crate) fn replace_user_key_id(db: &Writer, id: AccountId, key_id: Option<&KeyId>) -> Result<()> {
    db.execute(sql!("UPDATE accounts SET user_key_id = $2 WHERE id = $1"), params![id, key_id]).map(drop)
}

/// Returns false if the key has another id.
pub(crate) fn name_user_key(db: &Writer, id: AccountId, key_id: &KeyId) -> Result<bool> {
    let sql = sql!("UPDATE accounts SET user_key_id = $2 WHERE id = $1 AND (user_key_id IS NULL OR user_key_id = $2)");
    Ok(db.execute(sql, params![id, key_id])? == 1)
}

pub(super) fn set_key_pairs(db: &Writer, id: AccountId, keys: &AccountKeys) -> Result<()> {
    let signed = keys.signed.as_ref().map(serde_json::to_string).transpose()?;
    let sql = sql!("UPDATE accounts SET public_key = $2, private_key = $3, signed_keys = $4 WHERE id = $1");
    db.execute(sql, params![id, keys.pair.public_key, keys.pair.private_key, signed]).map(drop)
}

pub(crate) fn set_stamp(db: &Writer, id: AccountId, stamp: Stamp) -> Result<()> {
    db.execute(sql!("UPDATE accounts SET stamp = $2 WHERE id = $1"), params![id, stamp]).map(drop)
}

pub(crate) fn set_disabled(db: &Writer, id: AccountId, disabled: bool) -> Result<()> {
    db.execute(sql!("UPDATE accounts SET disabled = $2 WHERE id = $1"), params![id, disabled]).map(drop)
}

/// Says whether that changed anything.
pub(crate) fn set_operator(db: &Writer, id: AccountId, is_operator: bool) -> Result<bool> {
    let sql = sql!("UPDATE accounts SET is_operator = $2 WHERE id = $1 AND is_operator <> $2");
    Ok(db.execute(sql, params![id, is_operator])? == 1)
}

pub(crate) fn set_storage_quota(db: &Writer, id: AccountId, bytes: Option<u64>) -> Result<()> {
    db.execute(sql!("UPDATE accounts SET storage_quota = $2 WHERE id = $1"), params![id, bytes]).map(drop)
}

pub(crate) fn set_verifies_devices(db: &Writer, id: AccountId, verifies: bool) -> Result<()> {
    db.execute(sql!("UPDATE accounts SET verifies_devices = $2 WHERE id = $1"), params![id, verifies]).map(drop)
}

pub(crate) fn set_sealed_recovery_code(db: &Writer, id: AccountId, sealed: &Vec<u8>) -> Result<()> {
    db.execute(sql!("UPDATE accounts SET sealed_recovery_code = $2 WHERE id = $1"), params![id, sealed]).map(drop)
}

/// Says whether the account had a key or now has one.
pub(super) fn set_sealed_api_key(db: &Writer, id: AccountId, sealed: Option<&Vec<u8>>) -> Result<bool> {
    let sql =
        sql!("UPDATE accounts SET sealed_api_key = $2 WHERE id = $1 AND coalesce(sealed_api_key, $2) IS NOT NULL");
    Ok(db.execute(sql, params![id, sealed])? == 1)
}

/// When someone else last set the master password, for as long as that matters.
pub(crate) fn set_handed_over_at(db: &Writer, id: AccountId, at: Option<Timestamp>) -> Result<()> {
    db.execute(sql!("UPDATE accounts SET handed_over_at = $2 WHERE id = $1"), params![id, at]).map(drop)
}

/// The user key, or what a password for it must be derived with, has changed. Only its owner has the new one.
pub(crate) fn note_key_changed(db: &Writer, id: AccountId) -> Result<()> {
    db.execute(sql!("UPDATE accounts SET key_fetched_by = id WHERE id = $1"), params![id]).map(drop)
}

/// Call it when giving out the user key that a new password is going to wrap.
pub(crate) fn note_key_fetched(db: &Writer, id: AccountId, by: AccountId) -> Result<()> {
    let sql = sql!("UPDATE accounts SET key_fetched_by = $2 WHERE id = $1 AND key_fetched_by <> $2");
    db.execute(sql, params![id, by]).map(drop)
}
