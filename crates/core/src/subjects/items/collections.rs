//! Which collections an item is in.

use std::collections::BTreeSet;

use strongroom_db::{ToRow, params, sql};

use super::list::{ItemList, Listing};
use super::revisions::tell_viewers;
use crate::base::error::{Entity, Error, Refusal, Result, Work};
use crate::base::ids::{AccountId, CollectionId, ItemId, OrganizationId, Owner};
use crate::identity::access::{NOT_PERMITTED, Permit, Place, Reach, Reassign, Viewer, audience};
use crate::identity::caller::Caller;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::notices::Event;
use crate::subjects::event_log::EventKind;
use crate::subjects::organizations::require_collections;

const NEEDS_A_COLLECTION: &str = "must name at least one collection";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reassignment {
    /// Collections that the caller cannot file in stay as they are.
    Replace,
    Add,
    Remove,
}

/// Checks that an account may put new items into these collections, and takes the organisation's lock.
pub(crate) fn require_filing(
    change: &Change<'_>,
    account: AccountId,
    organization: OrganizationId,
    collections: &BTreeSet<CollectionId>,
    reach: Reach,
) -> Result<Viewer> {
    change.lock_organizations(&[organization].into())?;
    let viewer = Viewer::load(change, account)?;
    let standing = viewer.standing_in(organization)?;
    require_collections(change, organization, collections)?;
    if !collections.iter().all(|&collection| standing.may_file_in(collection, reach)) {
        return Err(NOT_PERMITTED);
    }
    if collections.is_empty() && !viewer.decide(Owner::Organization(organization), &[], reach).is_some_and(|it| it.edit)
    {
        return Err(Error::invalid("collectionIds", NEEDS_A_COLLECTION));
    }
    Ok(viewer)
}

#[derive(ToRow)]
#[row(into = "collection_items")]
pub(crate) struct CollectionItemRow {
    pub(crate) organization_id: OrganizationId,
    pub(crate) collection_id: CollectionId,
    pub(crate) item_id: ItemId,
}

/// Records the collections of items that are in none yet.
pub(crate) fn add_to_collections<'a>(
    change: &Change<'_>,
    places: impl IntoIterator<Item = (ItemId, &'a Place)>,
) -> Result<()> {
    let links = places.into_iter().filter_map(|(item, place)| Some((item, place.owner.organization()?, place)));
    let links = links.flat_map(|(item_id, organization_id, place)| {
        place.collections.iter().map(move |&collection_id| CollectionItemRow {
            organization_id,
            collection_id,
            item_id,
        })
    });
    let links: Vec<_> = links.collect();
    change.spend(Work::Filing, links.len())?;
    change.insert_all(links)
}

fn reassigned(
    permit: &Permit<Reassign>,
    before: &Place,
    named: &BTreeSet<CollectionId>,
    how: Reassignment,
) -> Result<Place> {
    let (viewer, reach) = (permit.viewer(), permit.reach());
    let standing = viewer.standing_in(before.owner.organization().ok_or(Error::NotFound(Entity::Organization))?)?;
    let current: BTreeSet<_> = before.collections.iter().copied().collect();
    let wanted = match how {
        Reassignment::Add => &current | named,
        Reassignment::Remove => current.iter().filter(|id| !named.contains(id)).copied().collect(),
        Reassignment::Replace => current
            .iter()
            .filter(|&&collection| !standing.may_file_in(collection, reach))
            .chain(named)
            .copied()
            .collect(),
    };
    // An administrator who may rescue an item from having no collection may put it in any.
    let rescuing = current.is_empty() && reach == Reach::Administration;
    if !rescuing && !(&current ^ &wanted).into_iter().all(|collection| standing.may_file_in(collection, reach)) {
        return Err(NOT_PERMITTED);
    }

    let after = Place { owner: before.owner, collections: wanted.into_iter().collect() };
    let rights = |place: &Place| viewer.decide(place.owner, &place.collections, reach);
    match (rights(before), rights(&after)) {
        (_, None) if after.collections.is_empty() => Err(Error::invalid("collectionIds", NEEDS_A_COLLECTION)),
        (Some(had), Some(has)) if !had.covers(has) => Err(Error::Refused(Refusal::WouldGainItemRights)),
        _ => Ok(after),
    }
}

pub(crate) fn reassign(
    change: &Change<'_>,
    permit: &Permit<Reassign>,
    collections: &BTreeSet<CollectionId>,
    how: Reassignment,
) -> Result<()> {
    for owner in permit.owners().collect::<BTreeSet<_>>() {
        let organization = owner.organization().ok_or(Error::Refused(Refusal::PersonalItemHasNoCollections))?;
        require_collections(change, organization, collections)?;
    }
    let places = permit.places().map(|(id, before)| Ok((id, reassigned(permit, before, collections, how)?)));
    let places = places.collect::<Result<Vec<_>>>()?;

    change.execute(sql!("DELETE FROM collection_items WHERE item_id = ANY($1)"), params![permit.items()])?;
    add_to_collections(change, places.iter().map(|(id, place)| (*id, place)))?;
    change.announce_to(audience::of_places(change, places.iter().map(|(_, place)| place))?, &Event::Vault);
    tell_viewers(change, permit, &Event::Vault, EventKind::ITEM_REASSIGNED)
}

impl Core {
    /// Returns those of the items that the caller can still see. Their own revisions stay, since not every route
    /// that does this returns them.
    pub async fn reassign_items(
        &self,
        caller: &Caller,
        ids: Vec<ItemId>,
        collections: BTreeSet<CollectionId>,
        how: Reassignment,
        reach: Reach,
    ) -> Result<ItemList> {
        self.change_as(caller, move |change, caller| {
            if how != Reassignment::Remove {
                change.require_affordable(Work::Filing, ids.len().saturating_mul(collections.len()))?;
            }
            let permit = Permit::<Reassign>::obtain(change, caller.account(), ids, reach)?;
            reassign(change, &permit, &collections, how)?;
            Listing { core: change.core, db: change, caller }.changed(permit.viewer(), permit.items(), reach)
        })
        .await
    }
}
