//! Proof that the access decision has been asked, for the items that an operation is about to touch.

use std::collections::{BTreeMap, BTreeSet};
use std::marker::PhantomData;
use std::ops::Deref;

use strongroom_db::{FromRow, params, select};

use super::{NOT_PERMITTED, OwnerColumns, Reach, Rights, Viewer};
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Result};
use crate::base::ids::{AccountId, CollectionId, ItemId, Owner};
use crate::runtime::change::Change;

pub(crate) trait Action {
    fn allowed_by(rights: Rights) -> bool;
}

macro_rules! actions {
    ($($(#[$doc:meta])* $name:ident: $rule:expr;)*) => {$(
        $(#[$doc])*
        pub(crate) enum $name {}

        impl Action for $name {
            fn allowed_by(rights: Rights) -> bool {
                let rule: fn(Rights) -> bool = $rule;
                rule(rights)
            }
        }
    )*};
}

actions! {
    /// Also covers what is a person's own: an item's folder, star and archive date.
    View: |_| true;
    Edit: |rights| rights.edit;
    Delete: |rights| rights.delete;
    /// Changing an item's collections, which could otherwise unhide its password.
    Reassign: |rights| rights.edit && rights.view_password;
}

/// Whose an item is, and which collections it is in.
#[derive(Clone)]
pub(crate) struct Place {
    pub(crate) owner: Owner,
    pub(crate) collections: Vec<CollectionId>,
}

#[derive(FromRow)]
#[row(from = "items LEFT JOIN collection_items ON item_id = id")]
struct PlaceRow {
    id: ItemId,
    #[column(flatten, via = OwnerColumns)]
    owner: Owner,
    collection_id: Option<CollectionId>,
}

/// Items that exist, with their places. It proves no right: only housekeeping acts on one directly.
pub(crate) struct Targets {
    ids: BTreeSet<ItemId>,
    places: BTreeMap<ItemId, Place>,
}

impl Targets {
    pub(crate) fn load(db: &Reader, ids: &BTreeSet<ItemId>) -> Result<Self> {
        let mut places = BTreeMap::new();
        db.each(select!(PlaceRow, "WHERE id = ANY($1)"), params![ids], |PlaceRow { id, owner, collection_id }| {
            places.entry(id).or_insert(Place { owner, collections: Vec::new() }).collections.extend(collection_id);
            Ok(())
        })?;
        Ok(Self { ids: places.keys().copied().collect(), places })
    }

    pub(crate) fn items(&self) -> &BTreeSet<ItemId> {
        &self.ids
    }

    pub(crate) fn places(&self) -> impl Iterator<Item = (ItemId, &Place)> {
        self.places.iter().map(|(&id, place)| (id, place))
    }

    pub(crate) fn place(&self, id: ItemId) -> Result<&Place> {
        self.places.get(&id).ok_or(Error::NotFound(Entity::Item))
    }

    pub(crate) fn owners(&self) -> impl Iterator<Item = Owner> {
        self.places.values().map(|place| place.owner)
    }
}

/// Proof that an account may do `A` to each of some items. Whatever changes an item takes one.
pub(crate) struct Permit<A> {
    targets: Targets,
    viewer: Viewer,
    reach: Reach,
    action: PhantomData<A>,
}

impl<A: Action> Permit<A> {
    /// For a change. It takes the organisations' locks, so that the answer holds until the commit.
    pub(crate) fn obtain(
        change: &Change<'_>,
        account: AccountId,
        ids: impl IntoIterator<Item = ItemId>,
        reach: Reach,
    ) -> Result<Self> {
        let permit = Self::check(change, account, ids, reach)?;
        let organizations: BTreeSet<_> = permit.owners().filter_map(Owner::organization).collect();
        if organizations.is_empty() {
            return Ok(permit);
        }
        change.lock_organizations(&organizations)?;
        let Targets { ids, places } = permit.targets;
        drop(places);
        // The first answer has paid for the memory of the second.
        change.unmetered(|| Self::check(change, account, ids, reach))
    }

    /// All or nothing. An empty list proves nothing, so it is refused too.
    pub(crate) fn check(
        db: &Reader,
        account: AccountId,
        ids: impl IntoIterator<Item = ItemId>,
        reach: Reach,
    ) -> Result<Self> {
        let ids: BTreeSet<_> = ids.into_iter().collect();
        if ids.is_empty() {
            return Err(Error::invalid("ids", "must name at least one item"));
        }
        let targets = Targets::load(db, &ids)?;
        let viewer = Viewer::load_for(db, account, targets.owners())?;
        let visible: Vec<_> =
            targets.places().filter_map(|(_, place)| viewer.decide(place.owner, &place.collections, reach)).collect();
        if visible.len() < ids.len() {
            return Err(Error::NotFound(Entity::Item));
        }
        if !visible.into_iter().all(A::allowed_by) {
            return Err(NOT_PERMITTED);
        }
        Ok(Self { targets, viewer, reach, action: PhantomData })
    }

    pub(crate) fn account(&self) -> AccountId {
        self.viewer.account
    }

    pub(crate) fn viewer(&self) -> &Viewer {
        &self.viewer
    }

    pub(crate) fn reach(&self) -> Reach {
        self.reach
    }
}

impl<A> Deref for Permit<A> {
    type Target = Targets;

    fn deref(&self) -> &Targets {
        &self.targets
    }
}
