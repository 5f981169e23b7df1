//! The trash, and deleting for good.

use super::aftermath::{item_event, tell_viewers};
use super::draft::weight_of;
use super::list::Listing;
use super::{ItemList, folders, revise};
use crate::Core;
use crate::access::{Delete, Owner, Permit, Reach, Standing, Targets};
use crate::attachments;
use crate::change::Change;
use crate::db::params;
use crate::error::Result;
use crate::ids::ItemId;
use crate::login::{Caller, Confirmed};
use crate::notices::{Event, Verb};
use crate::organizations::EventKind;
use crate::time::Timestamp;

const DELETED_AT_ONCE: usize = 10_000;

fn delete(change: &Change<'_>, targets: &Targets) -> Result<()> {
    attachments::discard_files_of_items(change, targets)?;
    let sql = "DELETE FROM items WHERE id = ANY($1) RETURNING account_id, organization_id, octet_length(content)";
    change.each(sql, params![targets.items()], |row| {
        change.add_weight(Owner::read(row)?, -weight_of(row.next()?));
        Ok(())
    })?;
    let events = targets.places().take(2).map(|(id, place)| item_event(Verb::Deleted, id, place, change.now));
    tell_viewers(change, targets, &Event::summary_of(events.collect()), EventKind::ITEM_DELETED)
}

/// Deletes all of an owner's items, or those trashed by a given time. The caller holds the owner's lock, so an item
/// restored a moment ago is spared.
fn delete_owned(change: &Change<'_>, owner: Owner, trashed_by: Option<Timestamp>) -> Result<()> {
    let sql = "SELECT id FROM items WHERE (account_id = $1 OR organization_id = $2) AND ($3 OR trashed_at <= $4)";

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
    change.execute(
        "UPDATE items SET trashed_at = $2 WHERE id = ANY($1) AND (trashed_at IS NULL) = $3",
        params![permit.items(), trashed.then_some(change.now), trashed],
    )?;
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
        let sql = "SELECT DISTINCT account_id, organization_id FROM items WHERE trashed_at <= $1";
        for owner in self.db().look_up(move |db| db.all(sql, params![cutoff], Owner::read)).await? {
            self.change(move |change| {
                match owner {
                    Owner::Account(account) => change.lock_account(account).map(drop)?,
                    Owner::Organization(organization) => change.lock_organizations(&[organization].into())?,
                }
                delete_owned(change, owner, Some(cutoff))
            })
            .await?;
        }
        Ok(())
    }
}
