//! What an operator may know of the accounts and of the server.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_crypto::Kdf;
use strongroom_db::{FromRow, params, select, sql};

use super::Operator;
use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::ids::AccountId;
use crate::base::time::Timestamp;
use crate::identity::accounts::{HAS_SECOND_FACTOR, KdfSettings, KeyMinimum};
use crate::runtime::handle::Core;
use crate::runtime::instance;
use crate::subjects::storage::ChargedFiles;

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

#[derive(Debug, Serialize, Deserialize, JsonSchema, FromRow)]
#[serde(rename_all = "PascalCase")]
#[row(from = "accounts")]
pub struct AccountSummary {
    #[column("id")]
    pub user_id: AccountId,
    pub email: String,
    pub name: Option<String>,
    #[column("NOT disabled")]
    pub enabled: bool,
    pub is_operator: bool,
    #[column("{HAS_SECOND_FACTOR}")]
    pub has_second_factor: bool,
    /// Its key derivation is weaker than a new account's may be.
    #[column(flatten, via = IsWeak)]
    pub weak_kdf: bool,
    pub created_at: Timestamp,
    /// The last login or token refresh, to within ten minutes.
    #[column("(SELECT max(active_at) FROM devices WHERE account_id = accounts.id)")]
    pub last_active_at: Option<Timestamp>,
    #[column("(SELECT count(*) FROM items WHERE account_id = accounts.id)")]
    pub items: u64,
    /// The size of its attachments.
    #[column(
        "(SELECT CAST(coalesce(sum(size), 0) AS BIGINT) FROM items JOIN attachments ON item_id = items.id
         WHERE items.account_id = accounts.id AND file IS NOT NULL)"
    )]
    pub storage_bytes: u64,
    /// All that counts against its quota: those, its Sends, and the files of the organisations that are charged to it.
    #[column("(SELECT CAST(coalesce(sum(size), 0) AS BIGINT) FROM {CHARGED_FILES})")]
    pub charged_bytes: u64,
    /// Null means the server's setting.
    #[column("storage_quota")]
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
    /// Of the last backup that lacked nothing.
    pub last_backup_at: Option<Timestamp>,
    /// How many stored files the last backup lacked.
    #[serde(default)]
    pub last_backup_missing_files: u64,
    /// How many items in the last backup were damaged.
    #[serde(default)]
    pub last_backup_damaged_items: u64,
}

const CHARGED_FILES: ChargedFiles = ChargedFiles { account: "accounts.id", organization: "NULL" };

#[derive(FromRow)]
struct IsWeak {
    #[column(flatten, via = KdfSettings)]
    kdf: Kdf,
}

impl From<IsWeak> for bool {
    fn from(columns: IsWeak) -> Self {
        KeyMinimum::Today.check_kdf(columns.kdf).is_err()
    }
}

impl AccountPage {
    /// In order of id, so that no account is skipped or repeated when others come and go.
    pub(crate) fn load(db: &Reader, after: Option<AccountId>, size: PageSize) -> Result<Self> {
        let sql = select!(AccountSummary, "WHERE id > $1 ORDER BY id LIMIT $2");
        let after = after.map(|id| id.to_string()).unwrap_or_default();
        let mut users = db.all(sql, params![after, size.rows_to_fetch()])?;
        let next = size.trim(&mut users).map(|last| last.user_id);
        Ok(Self { users, next })
    }
}

impl Statistics {
    fn load(db: &Reader, now: Timestamp) -> Result<Self> {
        let backup = instance::last_backup(db)?;
        Ok(Self {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            accounts: db.one(sql!("SELECT count(*) FROM accounts"), &[])?,
            disabled_accounts: db.one(sql!("SELECT count(*) FROM accounts WHERE disabled"), &[])?,
            invitations: db.one(sql!("SELECT count(*) FROM invitations WHERE expires_at > $1"), params![now])?,
            sessions: db.one(sql!("SELECT count(*) FROM sessions WHERE expires_at > $1"), params![now])?,
            organizations: db.one(sql!("SELECT count(*) FROM organizations"), &[])?,
            items: db.one(sql!("SELECT count(*) FROM items"), &[])?,
            attachments: db.one(sql!("SELECT count(file) FROM attachments"), &[])?,
            attachment_bytes: db.one(
                sql!("SELECT CAST(coalesce(sum(size), 0) AS BIGINT) FROM attachments WHERE file IS NOT NULL"),
                &[],
            )?,
            last_backup_at: backup.whole_at,
            last_backup_missing_files: backup.missing_files,
            last_backup_damaged_items: backup.damaged_items,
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
