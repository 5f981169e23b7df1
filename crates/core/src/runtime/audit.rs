//! Writing the audit log: every login, and everything an operator does.

use strongroom_db::{params, sql};

use crate::base::address::ClientAddress;
use crate::base::db::Writer;
use crate::base::error::Result;
use crate::base::time::Timestamp;
use crate::runtime::change::Change;

pub(crate) struct AuditRecord<'a> {
    pub(crate) actor: &'a str,
    /// A fixed word such as `login` or `account.disable`. Scripts match on it, so it never changes.
    pub(crate) action: &'static str,
    pub(crate) subject: Option<&'a str>,
    pub(crate) detail: Option<&'a str>,
    pub(crate) address: Option<ClientAddress>,
}

impl AuditRecord<'_> {
    /// It commits with what it records, or not at all.
    pub(crate) fn record(&self, change: &Change<'_>) -> Result<()> {
        self.insert(change, change.now, change.next_serial())
    }

    /// For a restore, which has a transaction but no open installation.
    pub(crate) fn insert(&self, db: &Writer, at: Timestamp, serial: i64) -> Result<()> {
        let address = self.address.map(|address| address.to_string());
        let sql = sql!(
            "INSERT INTO audit_log (happened_at, serial, actor, action, subject, detail, address)
             VALUES ($1, $2, $3, $4, $5, $6, $7)"
        );
        db.execute(sql, params![at, serial, self.actor, self.action, self.subject, self.detail, address]).map(drop)
    }
}

pub(crate) fn delete_before(db: &Writer, cutoff: Timestamp) -> Result<()> {
    db.execute(sql!("DELETE FROM audit_log WHERE happened_at <= $1"), params![cutoff]).map(drop)
}
