//! The trash, and deleting for good.

use strongroom_db::{params, select, sql};

use super::list::{ItemList, Listing};
use super::revisions::{item_event, revise, tell_viewers};
use super::table;
use crate::base::error::{Fault, Result};
use crate::base::ids::{ItemId, Owner};
use crate::base::time::Timestamp;
use crate::identity::access::{Delete, OwnerColumns, Permit, Reach, Standing, Targets};
use crate::identity::caller::Caller;
use crate::identity::proofs::Confirmed;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::notices::{Event, Verb};
use crate::subjects::event_log::EventKind;
use crate::subjects::{attachments, folders};

const DELETED_AT_ONCE: usize = 10_000;

pub(super) fn delete(change: &Change<'_>, targets: &Targets) -> Result<()> {
    attachments::discard_files_of_items(change, targets)?;
    table::delete(change, targets)?;
    let events = targets.places().take(2).map(|(id, place)| item_event(Verb::Deleted, id, place, change.now));
    tell_viewers(change, targets, &Event::summary_of(events.collect()), EventKind::ITEM_DELETED)
}

/// Deletes all of an owner's items, or those trashed by a given time. The caller holds the owner's lock, so an item
/// restored a moment ago is spared.
fn delete_owned(change: &Change<'_>, owner: Owner, trashed_by: Option<Timestamp>) -> Result<()> {
    let sql = sql!("SELECT id FROM items WHERE (account_id = $1 OR organization_id = $2) AND ($3 OR trashed_at <= $4)");

    // Emptying a vault is never refused for its size.
    change.unmetered(|| {
        let ids: Vec<ItemId> =
            change.column(sql, params![owner.account(), owner.organization(), trashed_by.is_none(), trashed_by])?;
        ids.chunks(DELETED_AT_ONCE)
            .try_for_each(|ids| delete(change, &Targets::load(change, &ids.iter().copied().collect())?))
    })
}

pub(crate) fn purge_organization(change: &Change<'_>, standing: &Standing) -> Result<()> {
    standing.require_owner()?;
    delete_owned(change, Owner::Organization(standing.organization()), None)
}

pub(crate) fn set_trashed(change: &Change<'_>, permit: &Permit<Delete>, trashed: bool) -> Result<()> {
    table::set_trashed(change, permit, trashed)?;
    revise(change, permit, if trashed { EventKind::ITEM_TRASHED } else { EventKind::ITEM_RESTORED })
}

impl Core {
    /// Moves items into the trash or out of it. An item that is there already keeps its date.
    pub async fn set_trashed(
        &self,
        caller: &Caller,
        ids: Vec<ItemId>,
        trashed: bool,
        reach: Reach,
    ) -> Result<ItemList> {
        self.change_as(caller, move |change, caller| {
            let permit = Permit::<Delete>::obtain(change, caller.account(), ids, reach)?;
            set_trashed(change, &permit, trashed)?;
            Listing { core: change.core, db: change, caller }.changed(permit.viewer(), permit.items(), reach)
        })
        .await
    }

    pub async fn delete_items(&self, caller: &Caller, ids: Vec<ItemId>, reach: Reach) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            let permit = Permit::<Delete>::obtain(change, caller.account(), ids, reach)?;
            delete(change, &permit)
        })
        .await
    }

    /// Deletes all of an account's own items and folders.
    pub async fn purge_vault(&self, confirmed: &Confirmed) -> Result<()> {
        self.change_as(confirmed, |change, caller| {
            let account = caller.account();
            delete_owned(change, Owner::Account(account), None)?;
            let folders = folders::load_folders(change, account)?;
            folders::delete(change, account, &folders.iter().map(|folder| folder.id).collect())
        })
        .await
    }

    pub(crate) async fn purge_old_trash(&self) -> Result<()> {
        let Some(cutoff) = self.cutoff(self.config().trash_retention).await? else { return Ok(()) };
        let sql = select!(OwnerColumns, "FROM items WHERE trashed_at <= $1 GROUP BY account_id, organization_id");
        for owner in self.db().look_up(move |db| db.all(sql, params![cutoff])).await? {
            let owner = Owner::try_from(owner).map_err(Fault::internal)?;
            self.change(move |change| {
                change.lock_owner(owner)?;
                delete_owned(change, owner, Some(cutoff))
            })
            .await?;
        }
        Ok(())
    }
}
