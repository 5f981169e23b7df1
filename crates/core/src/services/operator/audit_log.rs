//! Reading the audit log.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_db::{FromRow, params, select};

use super::Operator;
use super::reports::PageSize;
use crate::base::error::Result;
use crate::base::time::Timestamp;
use crate::runtime::handle::Core;

#[derive(Debug, Serialize, Deserialize, JsonSchema, FromRow)]
#[serde(rename_all = "PascalCase")]
pub struct AuditEntry {
    #[column("happened_at")]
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

#[derive(FromRow)]
#[row(from = "audit_log")]
struct NumberedEntry {
    serial: i64,
    #[column(flatten)]
    entry: AuditEntry,
}

impl Core {
    pub async fn read_audit_log(
        &self,
        operator: &Operator,
        since: Option<Timestamp>,
        after: Option<AuditCursor>,
        size: PageSize,
    ) -> Result<AuditPage> {
        let sql = select!(
            NumberedEntry,
            "WHERE happened_at >= $1 AND (happened_at, serial) < ($2, $3)
             ORDER BY happened_at DESC, serial DESC LIMIT $4"
        );
        let since = since.map_or(i64::MIN, Timestamp::millis);
        let after = after.unwrap_or(AuditCursor { millis: i64::MAX, serial: i64::MAX });
        self.inspect(operator, "audit.read", move |db| {
            let mut rows = db.all(sql, params![since, after.millis, after.serial, size.rows_to_fetch()])?;
            let next =
                size.trim(&mut rows).map(|last| AuditCursor { millis: last.entry.at.millis(), serial: last.serial });
            Ok(AuditPage { entries: rows.into_iter().map(|row| row.entry).collect(), next })
        })
        .await
    }
}
