//! The `vaults` table: for each account, when its sync last changed, and what its own items weigh.

use std::collections::BTreeSet;

use strongroom_db::{params, sql};

use crate::base::db::Writer;
use crate::base::error::Result;
use crate::base::ids::AccountId;
use crate::base::time::Timestamp;

/// Clients compare a revision with their own clocks, so it follows the time in `$1`, and never stands still.
const ADVANCE: &str = "UPDATE vaults SET revised_at = CASE WHEN revised_at < $1 THEN $1 ELSE revised_at + 1 END";

pub(crate) fn insert(db: &Writer, account: AccountId, now: Timestamp) -> Result<()> {
    db.execute(sql!("INSERT INTO vaults (account_id, revised_at) VALUES ($1, $2)"), params![account, now]).map(drop)
}

pub(super) fn lock(db: &Writer, accounts: &BTreeSet<AccountId>) -> Result<()> {
    let sql = sql!("SELECT 1 FROM vaults WHERE account_id = ANY($1) ORDER BY account_id FOR NO KEY UPDATE");
    db.run(sql, params![accounts])
}

pub(super) fn advance_revisions(db: &Writer, accounts: &BTreeSet<AccountId>, now: Timestamp) -> Result<()> {
    db.execute(sql!("{ADVANCE} WHERE account_id = ANY($2)"), params![now, accounts]).map(drop)
}

pub(crate) fn advance_every_revision(db: &Writer, now: Timestamp) -> Result<()> {
    db.execute(sql!("{ADVANCE}"), params![now]).map(drop)
}

/// Returns the new total, unless the account is gone.
pub(crate) fn add_item_bytes(db: &Writer, account: AccountId, bytes: i64) -> Result<Option<i64>> {
    let sql = sql!("UPDATE vaults SET item_bytes = item_bytes + $2 WHERE account_id = $1 RETURNING item_bytes");
    db.value(sql, params![account, bytes])
}
