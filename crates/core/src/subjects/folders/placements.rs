//! Where one person keeps an item: its folder, star and archive date.

use std::collections::BTreeSet;

use strongroom_db::{FromRow, ToRow, params, sql};

use super::require_own;
use crate::base::db::Writer;
use crate::base::error::Result;
use crate::base::ids::{AccountId, FolderId, ItemId, OrganizationId};
use crate::base::time::Timestamp;
use crate::identity::access::{Action, Permit, View};
use crate::runtime::change::Change;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, FromRow)]
pub struct Placement {
    #[column("folder_id")]
    pub folder: Option<FolderId>,
    #[column("coalesce(favorite, FALSE)")]
    pub favorite: bool,
    pub archived_at: Option<Timestamp>,
}

#[derive(ToRow)]
#[row(
    into = "placements",
    on_conflict = "(item_id, account_id) DO UPDATE SET folder_id = excluded.folder_id,
                   favorite = excluded.favorite, archived_at = excluded.archived_at"
)]
struct PlacementRow {
    item_id: ItemId,
    account_id: AccountId,
    folder_id: Option<FolderId>,
    favorite: bool,
    archived_at: Option<Timestamp>,
}

impl PlacementRow {
    fn new((item_id, account_id, at): (ItemId, AccountId, Placement)) -> Self {
        Self { item_id, account_id, folder_id: at.folder, favorite: at.favorite, archived_at: at.archived_at }
    }
}

/// For new items, whose folders the caller has checked.
pub(crate) fn insert(db: &Writer, placements: impl Iterator<Item = (ItemId, AccountId, Placement)>) -> Result<()> {
    db.insert_all(placements.filter(|(.., placement)| *placement != Placement::default()).map(PlacementRow::new))
}

pub(crate) fn set<A: Action>(change: &Change<'_>, permit: &Permit<A>, item: ItemId, at: Placement) -> Result<()> {
    require_own(change, permit.account(), at.folder)?;
    change.insert(&PlacementRow::new((item, permit.account(), at))).map(drop)
}

pub(crate) fn set_folder(change: &Change<'_>, permit: &Permit<View>, folder: Option<FolderId>) -> Result<()> {
    require_own(change, permit.account(), folder)?;
    change.execute(sql!("{}", set_column("folder_id")), params![permit.items(), permit.account(), folder]).map(drop)
}

pub(crate) fn set_favorite(change: &Change<'_>, permit: &Permit<View>, favorite: bool) -> Result<()> {
    change.execute(sql!("{}", set_column("favorite")), params![permit.items(), permit.account(), favorite]).map(drop)
}

pub(crate) fn set_archived(change: &Change<'_>, permit: &Permit<View>, archived: bool) -> Result<()> {
    let at = archived.then_some(change.now);
    change.execute(sql!("{}", set_column("archived_at")), params![permit.items(), permit.account(), at]).map(drop)
}

/// SQL that sets one column to `$3`, for the items `$1` and the account `$2`.
fn set_column(column: &str) -> String {
    format!(
        "INSERT INTO placements (item_id, account_id, {column}) SELECT id, $2, $3 FROM items WHERE id = ANY($1)
         ON CONFLICT (item_id, account_id) DO UPDATE SET {column} = excluded.{column}"
    )
}

pub(super) fn empty_folders(db: &Writer, account: AccountId, folders: &BTreeSet<FolderId>) -> Result<()> {
    let sql = sql!("UPDATE placements SET folder_id = NULL WHERE account_id = $1 AND folder_id = ANY($2)");
    db.execute(sql, params![account, folders]).map(drop)
}

/// For an account that has left the organisation.
pub(crate) fn forget_items_of(db: &Writer, organization: OrganizationId, account: AccountId) -> Result<()> {
    let sql = sql!(
        "DELETE FROM placements WHERE account_id = $1
         AND EXISTS (SELECT 1 FROM items WHERE id = item_id AND organization_id = $2)"
    );
    db.execute(sql, params![account, organization]).map(drop)
}

/// After a salvage: an item whose folder is lost keeps its star and its archive date.
pub(crate) fn forget_lost_folders(db: &Writer) -> Result<()> {
    let sql = sql!(
        "UPDATE placements SET folder_id = NULL WHERE folder_id IS NOT NULL
         AND NOT EXISTS (SELECT 1 FROM folders WHERE id = folder_id AND folders.account_id = placements.account_id)"
    );
    db.execute(sql, &[]).map(drop)
}
