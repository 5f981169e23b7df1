//! Where one person keeps an item: its folder, star and archive date.

use super::list::Listing;
use super::{Item, ItemList, folders, load_permitted, revise, the_one};
use crate::access::{Action, Permit, Reach, View};
use crate::change::Change;
use crate::db::{Row, ToSql, params, values};
use crate::error::Result;
use crate::ids::{AccountId, FolderId, ItemId};
use crate::login::Caller;
use crate::notices::Event;
use crate::organizations::EventKind;
use crate::time::Timestamp;
use crate::{Core, Patch};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Placement {
    pub folder: Option<FolderId>,
    pub favorite: bool,
    pub archived_at: Option<Timestamp>,
}

impl Placement {
    /// Reads the columns `folder_id, favorite, archived_at`, which are all null where there is no row.
    pub(super) fn read(row: &mut Row<'_>) -> Result<Self> {
        Ok(Self { folder: row.next()?, favorite: row.next::<Option<bool>>()? == Some(true), archived_at: row.next()? })
    }
}

pub(super) fn insert(
    change: &Change<'_>,
    account: AccountId,
    placements: impl Iterator<Item = (ItemId, Placement)>,
) -> Result<()> {
    let placements: Vec<_> = placements.filter(|(_, placement)| *placement != Placement::default()).collect();
    change.insert_all(
        "placements (item_id, account_id, folder_id, favorite, archived_at)",
        placements.iter().map(|(item, at)| values![item, account, at.folder, at.favorite, at.archived_at]),
    )
}

pub(super) fn set<A: Action>(change: &Change<'_>, permit: &Permit<A>, item: ItemId, at: Placement) -> Result<()> {
    folders::require_own(change, permit.account(), at.folder)?;
    let sql =
        "INSERT INTO placements (item_id, account_id, folder_id, favorite, archived_at) VALUES ($1, $2, $3, $4, $5)
               ON CONFLICT (item_id, account_id) DO UPDATE SET folder_id = $3, favorite = $4, archived_at = $5";
    change.execute(sql, params![item, permit.account(), at.folder, at.favorite, at.archived_at]).map(drop)
}

fn set_folder(change: &Change<'_>, permit: &Permit<View>, folder: Option<FolderId>) -> Result<()> {
    folders::require_own(change, permit.account(), folder)?;
    set_column(change, permit, "folder_id", &folder)
}

fn set_column(change: &Change<'_>, permit: &Permit<View>, column: &'static str, value: &impl ToSql) -> Result<()> {
    let sql = format!(
        "INSERT INTO placements (item_id, account_id, {column}) SELECT id, $2, $3 FROM items WHERE id = ANY($1)
         ON CONFLICT (item_id, account_id) DO UPDATE SET {column} = excluded.{column}"
    );
    change.execute(&sql, params![permit.items(), permit.account(), value]).map(drop)
}

impl Core {
    /// Clients read no reply to this, so the items' own revisions stay as they are.
    pub async fn move_items(&self, caller: &Caller, ids: Vec<ItemId>, folder: Option<FolderId>) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            set_folder(change, &Permit::obtain(change, caller.account(), ids, Reach::Vault)?, folder)?;
            change.announce(caller.account(), Event::Vault);
            Ok(())
        })
        .await
    }

    pub async fn place_item(
        &self,
        caller: &Caller,
        id: ItemId,
        folder: Option<FolderId>,
        favorite: Patch<bool>,
    ) -> Result<Item> {
        self.change_as(caller, move |change, caller| {
            let permit = Permit::obtain(change, caller.account(), [id], Reach::Vault)?;
            set_folder(change, &permit, folder)?;
            if let Patch::Set(favorite) = favorite {
                set_column(change, &permit, "favorite", &favorite)?;
            }
            change.announce(caller.account(), Event::Vault);
            the_one(load_permitted(change, &permit)?)
        })
        .await
    }

    pub async fn set_archived(&self, caller: &Caller, ids: Vec<ItemId>, archived: bool) -> Result<ItemList> {
        self.change_as(caller, move |change, caller| {
            let permit = Permit::obtain(change, caller.account(), ids, Reach::Vault)?;
            set_column(change, &permit, "archived_at", &archived.then_some(change.now))?;
            // One member's archiving must not make every other member's copy stale.
            if permit.owners().all(|owner| owner.account().is_some()) {
                revise(change, &permit, EventKind::ITEM_UPDATED)?;
            } else {
                change.announce(caller.account(), Event::Vault);
            }
            Listing { core: change.core, db: change, caller }.changed(permit.viewer(), permit.items(), Reach::Vault)
        })
        .await
    }
}
