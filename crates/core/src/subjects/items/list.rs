//! Lists of items for a reply. One that fits in its caller's share of memory is read at once, as of one moment.
//!
//! A longer one is read a page at a time, as fast as its client takes it. Each page is then as of its own moment, and
//! passes the access decision anew. Whatever changed in between has moved the revision, so the client will sync again.

use std::collections::BTreeSet;
use std::sync::Arc;

use strongroom_db::{params, sql};

use super::pages::Pages;
use super::read::{self, Item, Selection, load};
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Result};
use crate::base::ids::{AccountId, ItemId, OrganizationId};
use crate::base::typed_future::TypedFuture;
use crate::identity::access::{NOT_PERMITTED, Reach, Standing, Viewer};
use crate::identity::caller::Caller;
use crate::runtime::budget::Reservation;
use crate::runtime::handle::Core;

/// A list that weighs no more than this is read at once, whatever else its caller has under way.
const LIGHT_BYTES: usize = 1024 * 1024;

type Load = Arc<dyn Fn(&Reader, &Selection<'_>) -> Result<Vec<Item>> + Send + Sync>;

pub enum ItemList {
    Whole(Vec<Item>),
    Paged(Box<PagedItems>),
}

pub struct PagedItems {
    core: Core,
    caller: Caller,
    load: Load,
    /// Absent once a page has failed.
    pages: Option<Pages>,
    _memory: Reservation,
}

impl PagedItems {
    /// `None` after the last page.
    pub async fn next_page(&mut self) -> Result<Option<Vec<Item>>> {
        let Some(mut pages) = self.pages.take().filter(|pages| !pages.is_empty()) else { return Ok(None) };
        let (caller, load) = (self.caller.clone(), Arc::clone(&self.load));
        let read = self.core.read_as(&self.caller, move |db| {
            // Items from after a rotation must not follow the keys from before it.
            caller.require_live(db)?;
            Ok((pages.next(db, |selection| load(db, selection))?, pages))
        });
        let (items, pages) = read.await?;
        self.pages = Some(pages);
        Ok(Some(items))
    }
}

/// What a list is made for.
#[derive(Clone, Copy)]
pub(crate) struct Listing<'a> {
    pub(crate) core: &'a Core,
    pub(crate) db: &'a Reader,
    pub(crate) caller: &'a Caller,
}

impl Listing<'_> {
    /// Everything in the caller's sync.
    pub(crate) fn vault(self, viewer: &Viewer) -> Result<ItemList> {
        let mut selections = vec![Selection::Personal];
        selections.extend(read::shared_selections(viewer.standings()));
        let weight = self.weight(Some(viewer.account), &viewer.standings().map(Standing::organization).collect())?;
        self.selected(viewer, &selections, Reach::Vault, weight)
    }

    pub(crate) fn organization(self, id: OrganizationId, reach: Reach) -> Result<ItemList> {
        let viewer = Viewer::load(self.db, self.caller.account())?;
        let standing = viewer.standing_in(id)?;
        let selections = match reach {
            Reach::Vault => Vec::from(read::shared_selections([standing].into_iter())),
            Reach::Administration if !standing.may_read_every_item() => return Err(NOT_PERMITTED),
            Reach::Administration => vec![Selection::OfOrganizations([id].into())],
        };
        self.selected(&viewer, &selections, reach, self.weight(None, &[id].into())?)
    }

    /// The personal items of an account whose owner lets the caller see them. `load` must check that this still holds.
    pub(crate) fn lent_by(
        self,
        owner: AccountId,
        load: impl Fn(&Reader, &Selection<'_>) -> Result<Vec<Item>> + Send + Sync + 'static,
    ) -> Result<ItemList> {
        let weight = self.weight(Some(owner), &BTreeSet::new())?;
        match self.at_once(weight, || load(self.db, &Selection::Personal))? {
            Some(items) => Ok(ItemList::Whole(items)),
            None => self.paged(read::ids(self.db, &Viewer::alone(owner), &[Selection::Personal])?, Arc::new(load)),
        }
    }

    /// The items that a change has just been made to, less any that it has put out of the caller's sight.
    pub(crate) fn changed(self, viewer: &Viewer, ids: &BTreeSet<ItemId>, reach: Reach) -> Result<ItemList> {
        let load = || load(self.db, viewer, &Selection::Ids(ids), reach);
        let items = match ids.len() {
            0 | 1 => Some(load()?),
            count if Pages::fit_in_one(count) => self.db.if_affordable(load)?,
            _ => None,
        };
        items.map_or_else(
            || self.paged(ids.iter().copied().collect(), self.as_caller(reach)),
            |it| Ok(ItemList::Whole(it)),
        )
    }

    fn selected(self, viewer: &Viewer, selections: &[Selection<'_>], reach: Reach, weight: usize) -> Result<ItemList> {
        match self.at_once(weight, || read::load_all(self.db, viewer, selections, reach))? {
            Some(items) => Ok(ItemList::Whole(items)),
            None => self.paged(read::ids(self.db, viewer, selections)?, self.as_caller(reach)),
        }
    }

    /// The items and their rendering are in memory together.
    fn at_once(self, weight: usize, load: impl FnOnce() -> Result<Vec<Item>>) -> Result<Option<Vec<Item>>> {
        let fits = weight <= LIGHT_BYTES || self.caller.budget().prepay(weight.saturating_mul(2));
        if fits { self.db.if_affordable(load) } else { Ok(None) }
    }

    fn paged(self, ids: Vec<ItemId>, load: Load) -> Result<ItemList> {
        let memory = self.caller.budget().hold(size_of_val(ids.as_slice()))?;
        let (core, caller) = (self.core.clone(), self.caller.clone());
        Ok(ItemList::Paged(Box::new(PagedItems { core, caller, load, pages: Some(Pages::of(ids)), _memory: memory })))
    }

    fn as_caller(self, reach: Reach) -> Load {
        let account = self.caller.account();
        Arc::new(move |db, selection| load(db, &Viewer::load(db, account)?, selection, reach))
    }

    /// Of all these owners' items, which is as much as the caller can see of them or more.
    fn weight(self, account: Option<AccountId>, organizations: &BTreeSet<OrganizationId>) -> Result<usize> {
        let sql = sql!(
            "SELECT item_bytes FROM vaults WHERE account_id = $1
             UNION ALL SELECT item_bytes FROM organizations WHERE id = ANY($2)"
        );
        let weights = self.db.column::<i64>(sql, params![account, organizations])?;
        Ok(weights.into_iter().filter_map(|bytes| usize::try_from(bytes).ok()).sum())
    }
}

impl ItemList {
    /// Of a change to a single item, which is never paged. `None` if it is now out of the caller's sight.
    pub fn into_only(self) -> Option<Item> {
        if let Self::Whole(mut items) = self { items.pop() } else { None }
    }

    pub fn into_one(self) -> Result<Item> {
        self.into_only().ok_or(Error::NotFound(Entity::Item))
    }
}

impl Core {
    pub async fn items(&self, caller: &Caller) -> Result<ItemList> {
        self.list_as(caller, |listing| listing.vault(&Viewer::load(listing.db, listing.caller.account())?)).await
    }

    pub async fn organization_items(&self, caller: &Caller, id: OrganizationId, reach: Reach) -> Result<ItemList> {
        self.list_as(caller, move |listing| listing.organization(id, reach)).await
    }

    pub(crate) fn list_as<T: Send + 'static>(
        &self,
        caller: &Caller,
        queries: impl FnOnce(Listing<'_>) -> Result<T> + Send + 'static,
    ) -> TypedFuture<'_, T> {
        let (core, owned) = (self.clone(), caller.clone());
        self.read_as(caller, move |db| queries(Listing { core: &core, db, caller: &owned }))
    }
}
