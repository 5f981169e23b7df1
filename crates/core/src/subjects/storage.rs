//! Disk. An organisation uses the quota of the account that it is charged to, so making one gains nothing.

use std::fmt;

use strongroom_db::{params, select, sql};

use crate::base::db::{Reader, Writer};
use crate::base::error::{Error, Limit, Result};
use crate::base::ids::{OrganizationId, Owner};
use crate::runtime::change::{Change, vaults};
use crate::subjects::organizations::{self, SHARING_A_QUOTA, charged_to};

/// The most that one account's or organisation's items may weigh.
const MAX_VAULT_MIB: usize = 512;
/// The same for all the organisations that are charged to one account.
const MAX_SHARED_MIB: usize = 1024;
const MAX_ATTACHMENTS: usize = 100_000;
const VAULT_IS_FULL: Error = Error::OverLimit(Limit::VaultMebibytes(MAX_VAULT_MIB));

/// A subquery for the `size` of each file under one quota, and its `id` if it is an attachment. Both fields are SQL.
pub(crate) struct ChargedFiles {
    pub(crate) account: &'static str,
    pub(crate) organization: &'static str,
}

impl fmt::Display for ChargedFiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { account, organization } = self;
        write!(f,
        "(SELECT size, attachments.id FROM items JOIN attachments ON item_id = items.id WHERE account_id = {account}
          UNION ALL
          SELECT size, attachments.id FROM organizations JOIN items ON organization_id = organizations.id
          JOIN attachments ON item_id = items.id WHERE organizations.id = {organization} OR charged_to = {account}
          UNION ALL
          SELECT file_size, NULL FROM sends WHERE account_id = {account}
          UNION ALL
          SELECT staged.size, NULL FROM staged_attachments AS staged
          JOIN loose_files ON loose_files.file = loose_file JOIN attachments ON attachments.id = attachment_id
          JOIN items ON items.id = item_id WHERE account_id = {account}) AS files")
    }
}

/// What the files under one quota take, unfinished uploads included.
pub(crate) struct FileUsage {
    bytes: u64,
    attachments: usize,
    quota: u64,
}

impl FileUsage {
    pub(crate) fn of(change: &Change<'_>, owner: Owner) -> Result<Self> {
        let account = match owner {
            Owner::Account(account) => Some(account),
            Owner::Organization(organization) => charged_to(change, organization)?,
        };
        let sql = select!(
            {
                bytes: u64 = "CAST(coalesce(sum(size), 0) AS BIGINT)",
                attachments: usize = "count(id)",
                quota: Option<u64> = "(SELECT storage_quota FROM accounts WHERE id = $1)",
            },
            "FROM {}",
            ChargedFiles { account: "$1", organization: "$2" }
        );
        let used = change.row(sql, params![account, owner.organization()])?;
        let quota = used.quota.unwrap_or(change.core.config().storage_quota);
        Ok(Self { bytes: used.bytes, attachments: used.attachments, quota })
    }

    pub(crate) fn room(&self) -> u64 {
        self.quota.saturating_sub(self.bytes)
    }

    pub(crate) fn require_within_quota(&self) -> Result<()> {
        (self.bytes <= self.quota).then_some(()).ok_or(Error::OverLimit(Limit::StorageForSharing))
    }

    pub(crate) fn require_place_for_attachment(&self) -> Result<()> {
        if self.attachments >= MAX_ATTACHMENTS {
            return Err(Error::OverLimit(Limit::AttachmentsOfAccount(MAX_ATTACHMENTS)));
        }
        Ok(())
    }
}

/// Refuses items that would not fit beside those that the owner has.
pub(crate) fn require_room_for_items(db: &Reader, owner: Owner, adding: i64) -> Result<()> {
    let (own, shared): (i64, i64) = match owner {
        Owner::Account(id) => (db.one(sql!("SELECT item_bytes FROM vaults WHERE account_id = $1"), params![id])?, 0),
        Owner::Organization(id) => {
            let sql = select!({ id: OrganizationId, item_bytes: i64 }, "FROM organizations WHERE {SHARING_A_QUOTA}");
            let sharing = db.all(sql, params![id])?;
            let own = sharing.iter().find(|it| it.id == id).map_or(0, |it| it.item_bytes);
            (own, sharing.iter().map(|it| it.item_bytes).sum())
        }
    };
    if exceeds(own.saturating_add(adding), MAX_VAULT_MIB) {
        return Err(VAULT_IS_FULL);
    }
    if exceeds(shared.saturating_add(adding), MAX_SHARED_MIB) {
        return Err(Error::OverLimit(Limit::SharedVaultsMebibytes(MAX_SHARED_MIB)));
    }
    Ok(())
}

/// Records that an owner's items have grown or shrunk. Only growth can fail the change.
pub(crate) fn add_weight(change: &Change<'_>, owner: Owner, bytes: i64) {
    change.add_weight(owner, bytes, store_weight);
}

fn store_weight(change: &Change<'_>, owner: Owner, bytes: i64) -> Result<()> {
    let personal_total = add_weight_unchecked(change, owner, bytes)?;
    match owner {
        Owner::Account(_) if bytes > 0 && personal_total.is_some_and(|total| exceeds(total, MAX_VAULT_MIB)) => {
            Err(VAULT_IS_FULL)
        }
        Owner::Organization(_) if bytes > 0 => require_room_for_items(change, owner, 0),
        _ => Ok(()),
    }
}

/// At once, and whatever the limits. Returns an account's new total.
pub(crate) fn add_weight_unchecked(db: &Writer, owner: Owner, bytes: i64) -> Result<Option<i64>> {
    match owner {
        Owner::Account(id) => vaults::add_item_bytes(db, id, bytes),
        Owner::Organization(id) => organizations::add_item_bytes(db, id, bytes).map(|()| None),
    }
}

fn exceeds(bytes: i64, mebibytes: usize) -> bool {
    usize::try_from(bytes).is_ok_and(|bytes| bytes > mebibytes << 20)
}
