//! Disk. An organisation uses the quota of the account that it is charged to, so making one gains nothing.

use crate::access::Owner;
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::{Error, Result};
use crate::ids::{AccountId, OrganizationId};

/// The most that one account's or organisation's items may weigh.
const MAX_VAULT_BYTES: i64 = 512 * 1024 * 1024;
/// The same for all the organisations that are charged to one account.
const MAX_SHARED_BYTES: i64 = 1024 * 1024 * 1024;
const MAX_ATTACHMENTS: u64 = 100_000;
pub(crate) const QUOTA_ADVICE: &str = "One quota covers an account's attachments, its Sends and the organizations that it \
                                       founded. Delete some files, or ask the server's operator to raise it.";

/// A condition on `organizations`: the one that `$1` names, and all that share its quota.
pub(crate) const SHARING_A_QUOTA: &str =
    "(organizations.id = $1 OR charged_to = (SELECT charged_to FROM organizations WHERE id = $1))";

/// `None` for an organisation that has a quota of its own.
pub(crate) fn charged_to(db: &Reader, organization: OrganizationId) -> Result<Option<AccountId>> {
    Ok(db.value("SELECT charged_to FROM organizations WHERE id = $1", params![organization])?.flatten())
}

/// A subquery for the `size` of each file under one quota, and its `id` if it is an attachment. Both arguments are SQL.
pub(crate) fn charged_files(account: &str, organization: &str) -> String {
    format!(
        "(SELECT size, attachments.id FROM items JOIN attachments ON item_id = items.id WHERE account_id = {account}
          UNION ALL
          SELECT size, attachments.id FROM organizations JOIN items ON organization_id = organizations.id
          JOIN attachments ON item_id = items.id WHERE organizations.id = {organization} OR charged_to = {account}
          UNION ALL
          SELECT file_size, NULL FROM sends WHERE account_id = {account}
          UNION ALL
          SELECT staged.size, NULL FROM staged_attachments AS staged
          JOIN loose_files ON loose_files.file = loose_file JOIN attachments ON attachments.id = attachment_id
          JOIN items ON items.id = item_id WHERE account_id = {account}) AS files"
    )
}

/// What the files under one quota take, unfinished uploads included.
pub(crate) struct FileUsage {
    bytes: u64,
    attachments: u64,
    quota: u64,
}

impl FileUsage {
    pub(crate) fn of(change: &Change<'_>, owner: Owner) -> Result<Self> {
        let account = match owner {
            Owner::Account(account) => Some(account),
            Owner::Organization(organization) => charged_to(change, organization)?,
        };
        let sql = format!("SELECT CAST(coalesce(sum(size), 0) AS BIGINT), count(id), (SELECT storage_quota FROM accounts WHERE id = $1)
             FROM {}", charged_files("$1", "$2"));
        let default = change.core.config().storage_quota;
        let usage = change.optional(&sql, params![account, owner.organization()], |row| {
            Ok(Self {
                bytes: row.next()?,
                attachments: row.next()?,
                quota: row.next::<Option<u64>>()?.unwrap_or(default),
            })
        })?;
        Ok(usage.unwrap_or(Self { bytes: 0, attachments: 0, quota: default }))
    }

    pub(crate) fn room(&self) -> u64 {
        self.quota.saturating_sub(self.bytes)
    }

    pub(crate) fn require_within_quota(&self) -> Result<()> {
        let within = self.bytes <= self.quota;
        within
            .then_some(())
            .ok_or_else(|| Error::OverLimit(format!("Not enough storage for the attachments. {QUOTA_ADVICE}")))
    }

    pub(crate) fn require_place_for_attachment(&self) -> Result<()> {
        if self.attachments >= MAX_ATTACHMENTS {
            let limit = format!("An account and its organizations have at most {MAX_ATTACHMENTS} attachments.");
            return Err(Error::OverLimit(limit));
        }
        Ok(())
    }
}

/// Refuses items that would not fit beside those that the owner has.
pub(crate) fn require_room_for_items(db: &Reader, owner: Owner, adding: i64) -> Result<()> {
    let (own, shared): (i64, i64) = match owner {
        Owner::Account(id) => (db.one("SELECT item_bytes FROM vaults WHERE account_id = $1", params![id])?, 0),
        Owner::Organization(id) => {
            let sql = format!("SELECT id = $1, item_bytes FROM organizations WHERE {SHARING_A_QUOTA}");
            let weights = db.all(&sql, params![id], |row| Ok((row.next::<bool>()?, row.next::<i64>()?)))?;
            let own = weights.iter().find_map(|&(is_this, bytes)| is_this.then_some(bytes));
            (own.unwrap_or(0), weights.iter().map(|(_, bytes)| bytes).sum())
        }
    };
    if own.saturating_add(adding) > MAX_VAULT_BYTES {
        return Err(vault_is_full());
    }
    if shared.saturating_add(adding) > MAX_SHARED_BYTES {
        let limit = MAX_SHARED_BYTES >> 20;
        return Err(Error::OverLimit(format!("One owner's organizations hold at most {limit} MiB of items together.")));
    }
    Ok(())
}

fn vault_is_full() -> Error {
    Error::OverLimit(format!("A vault holds at most {} MiB of items. Delete some.", MAX_VAULT_BYTES >> 20))
}

/// Records that an owner's items have grown or shrunk. Only growth can fail.
pub(crate) fn add_item_bytes(change: &Change<'_>, owner: Owner, bytes: i64) -> Result<()> {
    match owner {
        Owner::Account(id) => {
            let sql = "UPDATE vaults SET item_bytes = item_bytes + $2 WHERE account_id = $1 RETURNING item_bytes";
            let total: Option<i64> = change.value(sql, params![id, bytes])?;
            if bytes > 0 && total > Some(MAX_VAULT_BYTES) { Err(vault_is_full()) } else { Ok(()) }
        }
        Owner::Organization(id) => {
            change
                .execute("UPDATE organizations SET item_bytes = item_bytes + $2 WHERE id = $1", params![id, bytes])?;
            if bytes > 0 { require_room_for_items(change, owner, 0) } else { Ok(()) }
        }
    }
}
