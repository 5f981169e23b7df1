//! Every write to the `items` table.

use crate::base::db::Writer;
use strongroom_db::{FromRow, ToRow, params, returning, sql};

use super::content::Content;
use super::draft::{Draft, require_current, weight_of};
use super::read::Item;
use crate::base::error::Result;
use crate::base::ids::{AccountId, ItemId, OrganizationId, Owner};
use crate::base::time::Timestamp;
use crate::identity::access::{Delete, Edit, OwnerColumns, Permit, Targets};
use crate::runtime::change::Change;
use crate::subjects::storage;

#[derive(ToRow)]
#[row(into = "items")]
pub(crate) struct ItemRow<'a> {
    pub(crate) id: ItemId,
    pub(crate) account_id: Option<AccountId>,
    pub(crate) organization_id: Option<OrganizationId>,
    #[column(flatten)]
    pub(crate) content: &'a Content,
    pub(crate) created_at: Timestamp,
    pub(crate) revised_at: Timestamp,
    pub(crate) trashed_at: Option<Timestamp>,
}

/// The one place where a client replaces an item's content. It refuses a draft that was made from an older one.
pub(crate) fn replace_content(change: &Change<'_>, permit: &Permit<Edit>, before: &Item, draft: &Draft) -> Result<()> {
    permit.place(before.id)?;
    require_current(before, draft.guards.known_revision)?;
    let (content, owner) = (&draft.content, draft.organization.map_or(before.owner, Owner::Organization));
    let sql = sql!("UPDATE items SET kind = $2, content = $3, checksum = $4 WHERE id = $1");
    change.execute(sql, params![before.id, content.kind(), content.as_json(), content.checksum()])?;
    storage::add_weight(change, before.owner, -before.content.weight());
    storage::add_weight(change, owner, content.weight());
    Ok(())
}

/// Puts content from a backup in place of what is damaged. A salvage may have lost the date too.
pub(super) fn repair(db: &Writer, id: ItemId, content: &Content, created_at: Timestamp) -> Result<()> {
    let sql = sql!("UPDATE items SET kind = $2, content = $3, checksum = $4, created_at = $5 WHERE id = $1");
    db.execute(sql, params![id, content.kind(), content.as_json(), content.checksum(), created_at]).map(drop)
}

/// Does nothing if the item has been saved since the checksum was taken, as it has one then.
pub(super) fn add_checksum(db: &Writer, id: ItemId, checksum: u32) -> Result<()> {
    let sql = sql!("UPDATE items SET checksum = $2 WHERE id = $1 AND checksum IS NULL");
    db.execute(sql, params![id, checksum]).map(drop)
}

pub(crate) fn give_to(change: &Change<'_>, permit: &Permit<Edit>, organization: OrganizationId) -> Result<()> {
    let sql = sql!("UPDATE items SET account_id = NULL, organization_id = $2 WHERE id = ANY($1)");
    change.execute(sql, params![permit.items(), organization]).map(drop)
}

/// An item that is in the trash already keeps its date.
pub(super) fn set_trashed(change: &Change<'_>, permit: &Permit<Delete>, trashed: bool) -> Result<()> {
    let sql = sql!("UPDATE items SET trashed_at = $2 WHERE id = ANY($1) AND (trashed_at IS NULL) = $3");
    change.execute(sql, params![permit.items(), trashed.then_some(change.now), trashed]).map(drop)
}

#[derive(FromRow)]
pub(crate) struct Revision {
    pub(super) id: ItemId,
    pub(super) revised_at: Timestamp,
}

/// Moves the items' revisions, strictly upwards. Returns each new one.
pub(crate) fn advance_revisions(change: &Change<'_>, targets: &Targets) -> Result<Vec<Revision>> {
    let sql = returning!(
        Revision,
        "UPDATE items SET revised_at = CASE WHEN revised_at < $2 THEN $2 ELSE revised_at + 1 END WHERE id = ANY($1)"
    );
    change.all(sql, params![targets.items(), change.now])
}

#[derive(FromRow)]
struct Deleted {
    #[column(flatten, via = OwnerColumns)]
    owner: Owner,
    #[column("octet_length(content)")]
    content_bytes: usize,
}

pub(super) fn delete(change: &Change<'_>, targets: &Targets) -> Result<()> {
    change.each(returning!(Deleted, "DELETE FROM items WHERE id = ANY($1)"), params![targets.items()], |deleted| {
        storage::add_weight(change, deleted.owner, -weight_of(deleted.content_bytes));
        Ok(())
    })
}
