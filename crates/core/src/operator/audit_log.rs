//! Reading the audit log.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Operator, PageSize};
use crate::Core;
use crate::db::params;
use crate::error::Result;
use crate::time::Timestamp;

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub struct AuditEntry {
    pub at: Timestamp,
    pub actor: String,
    /// A fixed word such as `login` or `account.disable`.
    pub action: String,
    pub subject: Option<String>,
    pub detail: Option<String>,
    /// Null for the command line and the schedule.
    pub address: Option<String>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub struct AuditPage {
    /// Newest first.
    pub entries: Vec<AuditEntry>,
    /// The next request's `After`. Null on the last page.
    pub next: Option<AuditCursor>,
}

/// A place in the log, which new entries do not move.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct AuditCursor {
    millis: i64,
    serial: i64,
}

impl From<AuditCursor> for String {
    fn from(cursor: AuditCursor) -> Self {
        format!("{}_{}", cursor.millis, cursor.serial)
    }
}

impl TryFrom<String> for AuditCursor {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let parse =
            |(millis, serial): (&str, &str)| Some(Self { millis: millis.parse().ok()?, serial: serial.parse().ok()? });
        text.split_once('_').and_then(parse).ok_or("must be the Next of an earlier page")
    }
}

impl Core {
    pub async fn read_audit_log(
        &self,
        operator: &Operator,
        since: Option<Timestamp>,
        after: Option<AuditCursor>,
        size: PageSize,
    ) -> Result<AuditPage> {
        let sql = "SELECT serial, happened_at, actor, action, subject, detail, address FROM audit_log
                   WHERE happened_at >= $1 AND (happened_at, serial) < ($2, $3)
                   ORDER BY happened_at DESC, serial DESC LIMIT $4";
        let since = since.map_or(i64::MIN, Timestamp::millis);
        let after = after.unwrap_or(AuditCursor { millis: i64::MAX, serial: i64::MAX });
        self.inspect(operator, "audit.read", move |db| {
            let mut rows = db.all(sql, params![since, after.millis, after.serial, size.rows_to_fetch()], |row| {
                let serial = row.next()?;
                let entry = AuditEntry {
                    at: row.next()?,
                    actor: row.next()?,
                    action: row.next()?,
                    subject: row.next()?,
                    detail: row.next()?,
                    address: row.next()?,
                };
                Ok((AuditCursor { millis: entry.at.millis(), serial }, entry))
            })?;
            let next = size.trim(&mut rows).map(|(cursor, _)| *cursor);
            Ok(AuditPage { entries: rows.into_iter().map(|(_, entry)| entry).collect(), next })
        })
        .await
    }
}
