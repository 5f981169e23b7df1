//! The `instance` table, whose one row describes the installation itself.

use std::time::Duration;

use crate::runtime::keys::key_was_replaced;
use strongroom_db::{FromRow, params, select, sql};

use crate::base::db::{Reader, Writer};
use crate::base::error::Result;
use crate::base::secrets::RandomToken;
use crate::base::time::{Timestamp, days};
use crate::runtime::handle::Core;

/// The longest that a token of the server that the vault was moved in from lasts.
const FORMER_TOKEN_LIFETIME: Duration = days(90);

pub(crate) fn insert(db: &Writer, key_fingerprint: &Vec<u8>, now: Timestamp) -> Result<()> {
    let sql =
        sql!("INSERT INTO instance (singleton, key_fingerprint, created_at, has_served) VALUES (1, $1, $2, FALSE)");
    db.execute(sql, params![key_fingerprint, now]).map(drop)
}

/// `None` until the installation has been set up.
pub(crate) fn key_fingerprint(db: &Reader) -> Result<Option<Vec<u8>>> {
    if db.has_table("instance")? { db.value(sql!("SELECT key_fingerprint FROM instance"), &[]) } else { Ok(None) }
}

pub(crate) fn set_key_fingerprint(db: &Writer, old: &Vec<u8>, new: &Vec<u8>) -> Result<()> {
    let sql = sql!("UPDATE instance SET key_fingerprint = $2 WHERE key_fingerprint = $1");
    if db.execute(sql, params![old, new])? == 1 { Ok(()) } else { Err(key_was_replaced()) }
}

pub(crate) fn created_at(db: &Reader) -> Result<Timestamp> {
    db.one(sql!("SELECT created_at FROM instance"), &[])
}

pub(crate) fn has_served(db: &Reader) -> Result<bool> {
    db.one(sql!("SELECT has_served FROM instance"), &[])
}

pub(crate) fn set_has_served(db: &Writer, has_served: bool) -> Result<()> {
    db.execute(sql!("UPDATE instance SET has_served = $1"), params![has_served]).map(drop)
}

#[derive(FromRow)]
#[row(from = "instance")]
pub(crate) struct LastBackup {
    /// Of the last one that lacked nothing.
    #[column("backed_up_at")]
    pub(crate) whole_at: Option<Timestamp>,
    #[column("backup_missing_files")]
    pub(crate) missing_files: u64,
    #[column("backup_damaged_items")]
    pub(crate) damaged_items: u64,
}

pub(crate) fn last_backup(db: &Reader) -> Result<LastBackup> {
    db.row(select!(LastBackup), &[])
}

pub(crate) fn record_backup(db: &Writer, at: Timestamp, missing_files: u64, damaged_items: u64) -> Result<()> {
    let sql = sql!(
        "UPDATE instance SET backed_up_at = coalesce($1, backed_up_at), backup_missing_files = $2,
         backup_damaged_items = $3"
    );
    let whole_at = (missing_files == 0 && damaged_items == 0).then_some(at);
    db.execute(sql, params![whole_at, missing_files, damaged_items]).map(drop)
}

pub(crate) fn set_first_account_link(db: &Writer, token: &RandomToken, expires_at: Timestamp) -> Result<()> {
    let sql = sql!("UPDATE instance SET first_account_token_hash = $1, first_account_expires_at = $2");
    db.execute(sql, params![token.hash(), expires_at]).map(drop)
}

/// Says whether there was a link to end. Of two changes that race, only one hears yes.
pub(crate) fn end_first_account_link(db: &Writer) -> Result<bool> {
    let sql = sql!(
        "UPDATE instance SET first_account_token_hash = NULL, first_account_expires_at = NULL
         WHERE first_account_token_hash IS NOT NULL"
    );
    Ok(db.execute(sql, &[])? == 1)
}

/// It locks the row until the commit, and so waits for anyone who is using the link for the first account.
pub(crate) fn set_moved_in_at(db: &Writer, at: Timestamp) -> Result<()> {
    db.execute(sql!("UPDATE instance SET moved_in_at = $1"), params![at]).map(drop)
}

pub(crate) fn former_token_key(db: &Reader) -> Result<Option<Vec<u8>>> {
    db.one(sql!("SELECT former_token_key FROM instance"), &[])
}

pub(crate) fn set_former_token_key(db: &Writer, key: Option<&Vec<u8>>) -> Result<()> {
    db.execute(sql!("UPDATE instance SET former_token_key = $1"), params![key]).map(drop)
}

pub(crate) fn forget_expired_token_key(db: &Writer, now: Timestamp) -> Result<()> {
    let sql =
        sql!("UPDATE instance SET former_token_key = NULL WHERE former_token_key IS NOT NULL AND moved_in_at <= $1");
    db.execute(sql, params![now - FORMER_TOKEN_LIFETIME]).map(drop)
}

impl Core {
    /// What is older has had its term. The server that a vault came from may have kept things for ever, so their term
    /// starts no earlier than the move.
    pub(crate) async fn cutoff(&self, term: Option<Duration>) -> Result<Option<Timestamp>> {
        let Some(cutoff) = term.map(|term| self.now() - term) else { return Ok(None) };
        let moved_in_at: Option<Timestamp> =
            self.db().look_up_inline(|db| db.one(sql!("SELECT moved_in_at FROM instance"), &[])).await?;
        Ok(moved_in_at.is_none_or(|at| at <= cutoff).then_some(cutoff))
    }
}
