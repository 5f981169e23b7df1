//! Moving items between folders, starring them and archiving them.

use super::list::{ItemList, Listing};
use super::read::{Item, load_permitted, only_item};
use super::revisions::revise;
use crate::base::error::Result;
use crate::base::ids::{FolderId, ItemId};
use crate::base::patch::Patch;
use crate::identity::access::{Permit, Reach};
use crate::identity::caller::Caller;
use crate::runtime::handle::Core;
use crate::runtime::notices::Event;
use crate::subjects::event_log::EventKind;
use crate::subjects::folders::placements;

impl Core {
    /// Clients read no reply to this, so the items' own revisions stay as they are.
    pub async fn move_items(&self, caller: &Caller, ids: Vec<ItemId>, folder: Option<FolderId>) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            placements::set_folder(change, &Permit::obtain(change, caller.account(), ids, Reach::Vault)?, folder)?;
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
            placements::set_folder(change, &permit, folder)?;
            if let Patch::Set(favorite) = favorite {
                placements::set_favorite(change, &permit, favorite)?;
            }
            change.announce(caller.account(), Event::Vault);
            only_item(load_permitted(change, &permit)?)
        })
        .await
    }

    pub async fn set_archived(&self, caller: &Caller, ids: Vec<ItemId>, archived: bool) -> Result<ItemList> {
        self.change_as(caller, move |change, caller| {
            let permit = Permit::obtain(change, caller.account(), ids, Reach::Vault)?;
            placements::set_archived(change, &permit, archived)?;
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
