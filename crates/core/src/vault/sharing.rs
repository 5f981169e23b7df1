//! Moving items into an organisation, and between its collections.

use std::collections::{BTreeMap, BTreeSet};

use super::aftermath::{advance_revisions, tell_viewers};
use super::draft::check_encryption;
use super::list::Listing;
use super::pages::for_each_permitted;
use super::{Draft, ItemList, items};
use crate::Core;
use crate::access::{Edit, NOT_PERMITTED, Owner, Permit, Place, Reach, Reassign, Targets, Viewer, audience};
use crate::attachments;
use crate::budget::{Work, storage::FileUsage};
use crate::change::Change;
use crate::db::{params, values};
use crate::error::{Error, Result};
use crate::ids::{AccountId, CollectionId, ItemId, OrganizationId};
use crate::login::Caller;
use crate::notices::Event;
use crate::organizations::{EventKind, require_collections};

const NEEDS_A_COLLECTION: &str = "must name at least one collection";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reassignment {
    /// Collections that the caller cannot file in stay as they are.
    Replace,
    Add,
    Remove,
}

/// Checks that an account may put new items into these collections, and takes the organisation's lock.
pub(super) fn require_filing(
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

/// Records the collections of items that are in none yet.
pub(super) fn file<'a>(change: &Change<'_>, places: impl IntoIterator<Item = (ItemId, &'a Place)>) -> Result<()> {
    let links = places.into_iter().flat_map(|(item, place)| {
        place.collections.iter().map(move |collection| (place.owner.organization(), *collection, item))
    });
    let links: Vec<_> = links.collect();
    change.spend(Work::Filing, links.len())?;
    let rows = links.iter().map(|(organization, collection, item)| values![organization, collection, item]);
    change.insert_all("collection_items (organization_id, collection_id, item_id)", rows)
}

fn reassigned(
    permit: &Permit<Reassign>,
    before: &Place,
    named: &BTreeSet<CollectionId>,
    how: Reassignment,
) -> Result<Place> {
    let (viewer, reach) = (permit.viewer(), permit.reach());
    let standing = viewer.standing_in(before.owner.organization().ok_or(Error::NotFound("Organization"))?)?;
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
        (Some(had), Some(has)) if !had.covers(has) => {
            Err(Error::Refused("That would give you more rights on the item."))
        }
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
        let organization = owner.organization().ok_or(Error::Refused("A personal item has no collections."))?;
        require_collections(change, organization, collections)?;
    }
    let places = permit.places().map(|(id, before)| Ok((id, reassigned(permit, before, collections, how)?)));
    let places = places.collect::<Result<Vec<_>>>()?;

    change.execute("DELETE FROM collection_items WHERE item_id = ANY($1)", params![permit.items()])?;
    file(change, places.iter().map(|(id, place)| (*id, place)))?;
    change.announce_to(audience::of_places(change, places.iter().map(|(_, place)| place))?, &Event::Vault);
    tell_viewers(change, permit, &Event::Vault, EventKind::ITEM_REASSIGNED)
}

impl Core {
    /// Gives personal items to an organisation. Each draft is the item encrypted anew under its key.
    pub async fn share_items(
        &self,
        caller: &Caller,
        drafts: BTreeMap<ItemId, Draft>,
        collections: BTreeSet<CollectionId>,
    ) -> Result<ItemList> {
        self.change_as(caller, move |change, caller| {
            change.require_affordable(Work::Filing, drafts.len().saturating_mul(collections.len()))?;
            let account = caller.account();
            let permit = Permit::<Edit>::obtain(change, account, drafts.keys().copied(), Reach::Vault)?;
            if permit.owners().any(|owner| owner != Owner::Account(account)) {
                return Err(Error::Refused("The item already belongs to an organization."));
            }
            let organization = drafts.values().next().and_then(|draft| draft.organization);
            let organization =
                organization.filter(|&first| drafts.values().all(|draft| draft.organization == Some(first)));
            let organization =
                organization.ok_or_else(|| Error::invalid("organizationId", "must name one organization"))?;
            let viewer = require_filing(change, account, organization, &collections, Reach::Vault)?;

            let mut has_files = false;
            for_each_permitted(change, &permit, |before| {
                has_files |= !before.attachments.is_empty();
                let draft = drafts.get(&before.id).ok_or(Error::NotFound("Item"))?;
                check_encryption(change, account, [draft])?;
                attachments::hand_over(change, &permit, &before, draft, organization)?;
                items::overwrite(change, &permit, &before, draft)
            })?;
            attachments::drop_unfinished(change, &permit)?;
            let sql = "UPDATE items SET account_id = NULL, organization_id = $2 WHERE id = ANY($1)";
            change.execute(sql, params![permit.items(), organization])?;
            let place =
                Place { owner: Owner::Organization(organization), collections: collections.into_iter().collect() };
            file(change, permit.items().iter().map(|&id| (id, &place)))?;
            if has_files {
                FileUsage::of(change, place.owner)?.require_within_quota()?;
            }

            let shared = Targets::load(change, permit.items())?;
            advance_revisions(change, &shared)?;
            tell_viewers(change, &shared, &Event::Vault, EventKind::ITEM_SHARED)?;
            Listing { core: change.core, db: change, caller }.changed(&viewer, shared.items(), Reach::Vault)
        })
        .await
    }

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
