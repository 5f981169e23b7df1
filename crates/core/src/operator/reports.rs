//! What an operator may know of the accounts and of the server.

use crate::budget::storage::charged_files;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_crypto::Kdf;

use super::Operator;
use crate::Core;
use crate::accounts::Floor;
use crate::db::{Reader, Row, params};
use crate::error::Result;
use crate::ids::AccountId;
use crate::login::HAS_SECOND_FACTOR;
use crate::time::Timestamp;

/// Entries in one page: 1 to 1,000, and 100 unless given.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "u32")]
#[schemars(extend("minimum" = 1, "maximum" = PageSize::MAX.0))]
pub struct PageSize(u32);

impl PageSize {
    pub const MAX: Self = Self(1000);

    /// One row more than fits, which shows whether another page follows.
    pub(super) fn rows_to_fetch(self) -> u32 {
        self.0 + 1
    }

    /// Drops that row, and returns the page's last if there was one to drop.
    pub(super) fn trim<T>(self, rows: &mut Vec<T>) -> Option<&T> {
        let has_more = rows.len() > self.0 as usize;
        rows.truncate(self.0 as usize);
        rows.last().filter(|_| has_more)
    }
}

impl Default for PageSize {
    fn default() -> Self {
        Self(100)
    }
}

impl TryFrom<u32> for PageSize {
    type Error = String;

    fn try_from(size: u32) -> Result<Self, String> {
        let fits = (1..=Self::MAX.0).contains(&size);
        fits.then_some(Self(size)).ok_or_else(|| format!("must be between 1 and {}", Self::MAX.0))
    }
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub struct AccountSummary {
    pub user_id: AccountId,
    pub email: String,
    pub name: Option<String>,
    pub enabled: bool,
    pub is_operator: bool,
    pub has_second_factor: bool,
    /// Its key derivation is weaker than a new account's may be.
    pub weak_kdf: bool,
    pub created_at: Timestamp,
    /// The last login or token refresh, to within ten minutes.
    pub last_active_at: Option<Timestamp>,
    pub items: u64,
    /// The size of its attachments.
    pub storage_bytes: u64,
    /// All that counts against its quota: those, its Sends, and the files of the organisations that are charged to it.
    pub charged_bytes: u64,
    /// Null means the server's setting.
    pub quota_bytes: Option<u64>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub struct AccountPage {
    pub users: Vec<AccountSummary>,
    /// The next request's `After`. Null on the last page.
    pub next: Option<AccountId>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub struct Statistics {
    pub version: String,
    pub accounts: u64,
    pub disabled_accounts: u64,
    pub invitations: u64,
    pub sessions: u64,
    pub organizations: u64,
    pub items: u64,
    pub attachments: u64,
    pub attachment_bytes: u64,
    pub last_backup_at: Option<Timestamp>,
}

impl AccountSummary {
    fn read(row: &mut Row<'_>) -> Result<Self> {
        Ok(Self {
            user_id: row.next()?,
            email: row.next()?,
            name: row.next()?,
            enabled: !row.next::<bool>()?,
            is_operator: row.next()?,
            has_second_factor: row.next()?,
            weak_kdf: is_weak(match (row.next()?, row.next()?, row.next()?) {
                (iterations, Some(memory_mib), Some(parallelism)) => {
                    Kdf::Argon2id { iterations, memory_mib, parallelism }
                }
                (iterations, ..) => Kdf::Pbkdf2 { iterations },
            }),
            created_at: row.next()?,
            last_active_at: row.next()?,
            items: row.next()?,
            storage_bytes: row.next()?,
            charged_bytes: row.next()?,
            quota_bytes: row.next()?,
        })
    }
}

fn is_weak(kdf: Kdf) -> bool {
    Floor::Today.check_kdf(kdf).is_err()
}

impl AccountPage {
    /// In order of id, so that no account is skipped or repeated when others come and go.
    pub(crate) fn load(db: &Reader, after: Option<AccountId>, size: PageSize) -> Result<Self> {
        let charged = charged_files("accounts.id", "NULL");
        let sql = format!(
            "SELECT id, email, name, disabled, is_operator, {HAS_SECOND_FACTOR},
                    kdf_iterations, kdf_memory, kdf_parallelism, created_at,
                    (SELECT max(active_at) FROM devices WHERE account_id = accounts.id),
                    (SELECT count(*) FROM items WHERE account_id = accounts.id),
                    (SELECT CAST(coalesce(sum(size), 0) AS BIGINT) FROM items JOIN attachments ON item_id = items.id
                     WHERE items.account_id = accounts.id AND file IS NOT NULL),
                    (SELECT CAST(coalesce(sum(size), 0) AS BIGINT) FROM {charged}),
                    storage_quota
             FROM accounts WHERE id > $1 ORDER BY id LIMIT $2"
        );
        let after = after.map(|id| id.to_string()).unwrap_or_default();
        let mut users = db.all(&sql, params![after, size.rows_to_fetch()], AccountSummary::read)?;
        let next = size.trim(&mut users).map(|last| last.user_id);
        Ok(Self { users, next })
    }
}

impl Statistics {
    fn load(db: &Reader, now: Timestamp) -> Result<Self> {
        Ok(Self {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            accounts: db.one("SELECT count(*) FROM accounts", &[])?,
            disabled_accounts: db.one("SELECT count(*) FROM accounts WHERE disabled", &[])?,
            invitations: db.one("SELECT count(*) FROM invitations WHERE expires_at > $1", params![now])?,
            sessions: db.one("SELECT count(*) FROM sessions WHERE expires_at > $1", params![now])?,
            organizations: db.one("SELECT count(*) FROM organizations", &[])?,
            items: db.one("SELECT count(*) FROM items", &[])?,
            attachments: db.one("SELECT count(file) FROM attachments", &[])?,
            attachment_bytes: db
                .one("SELECT CAST(coalesce(sum(size), 0) AS BIGINT) FROM attachments WHERE file IS NOT NULL", &[])?,
            last_backup_at: db.one("SELECT backed_up_at FROM instance", &[])?,
        })
    }
}

impl Core {
    pub async fn list_accounts(
        &self,
        operator: &Operator,
        after: Option<AccountId>,
        size: PageSize,
    ) -> Result<AccountPage> {
        self.inspect(operator, "account.list", move |db| AccountPage::load(db, after, size)).await
    }

    pub async fn statistics(&self, operator: &Operator) -> Result<Statistics> {
        let now = self.now();
        self.inspect(operator, "statistics.read", move |db| Statistics::load(db, now)).await
    }

    /// The same totals for a monitoring system, whose every poll would drown the audit log.
    pub async fn statistics_for_metrics(&self) -> Result<Statistics> {
        let now = self.now();
        self.db().read(move |db| Statistics::load(db, now)).await
    }
}
