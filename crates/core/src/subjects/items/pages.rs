//! Going through any number of items with little memory.

use std::collections::BTreeSet;

use super::read::{self, Item, Selection, load};
use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::ids::ItemId;
use crate::identity::access::{Action, Permit, Reach, Viewer};

const PAGE_LENGTH: usize = 500;

/// The ids of the items that are still to be read.
pub(super) struct Pages {
    ids: Vec<ItemId>,
    length: usize,
}

impl Pages {
    pub(super) fn of(ids: Vec<ItemId>) -> Self {
        Self { ids, length: PAGE_LENGTH }
    }

    pub(super) fn fit_in_one(items: usize) -> bool {
        items <= PAGE_LENGTH
    }

    pub(super) fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    /// Pages get shorter if their items turn out too large for the caller's share of memory.
    pub(super) fn next(
        &mut self,
        db: &Reader,
        load: impl Fn(&Selection<'_>) -> Result<Vec<Item>>,
    ) -> Result<Vec<Item>> {
        loop {
            let page: BTreeSet<_> = self.ids.iter().rev().take(self.length).copied().collect();
            let load = || load(&Selection::Ids(&page));
            let items = if page.len() > 1 { db.if_affordable(load)? } else { Some(load()?) };
            if let Some(items) = items {
                self.ids.truncate(self.ids.len() - page.len());
                return Ok(items);
            }
            self.length = page.len().div_ceil(4);
        }
    }
}

/// Visits each of the permitted items, and keeps none.
pub(crate) fn for_each_permitted<A: Action>(
    db: &Reader,
    permit: &Permit<A>,
    mut visit: impl FnMut(Item) -> Result<()>,
) -> Result<()> {
    let mut pages = Pages::of(permit.items().iter().copied().collect());
    while !pages.is_empty() {
        db.with_refund(|| {
            let items = pages.next(db, |selection| read::load_whole(db, permit.viewer(), selection, permit.reach()))?;
            items.into_iter().try_for_each(&mut visit)
        })?;
    }
    Ok(())
}

/// Digests the selected items: all at once if the caller can afford that, and otherwise a page at a time.
pub(crate) fn digest<T>(
    db: &Reader,
    viewer: &Viewer,
    selections: &[Selection<'_>],
    digest: impl Fn(Vec<Item>) -> Result<T>,
    weight: impl Fn(&T) -> usize,
) -> Result<Vec<T>> {
    if let Some(whole) = db.if_affordable(|| digest(read::load_all(db, viewer, selections, Reach::Vault)?))? {
        return Ok(vec![whole]);
    }
    let (mut pages, mut parts) = (Pages::of(read::ids(db, viewer, selections)?), Vec::new());
    while !pages.is_empty() {
        let part = db.with_refund(|| digest(pages.next(db, |selection| load(db, viewer, selection, Reach::Vault))?))?;
        db.charge(weight(&part))?;
        parts.push(part);
    }
    Ok(parts)
}
