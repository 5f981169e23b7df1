//! Creating and editing items.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::aftermath::item_event;
use super::draft::check_encryption;
use super::{
    Draft, Item, Selection, folders, load, load_permitted, placement, require_current, revise, sharing, the_one,
};
use crate::Core;
use crate::access::{Edit, Owner, Permit, Place, Reach, Viewer, audience};
use crate::attachments;
use crate::budget::{Size, Work, storage};
use crate::change::Change;
use crate::db::{params, values};
use crate::error::{Error, Result};
use crate::ids::{AccountId, CollectionId, ItemId};
use crate::login::Caller;
use crate::notices::Verb;
use crate::organizations::{EventKind, record_all, require_personal_vault_allowed};

/// Adds items whose owner and folders the caller has checked.
pub(super) fn insert(change: &Change<'_>, author: AccountId, owner: Owner, drafts: &[Draft]) -> Result<Vec<ItemId>> {
    check_encryption(change, author, drafts)?;
    let (account, organization) = (owner.account(), owner.organization());
    if drafts.iter().any(|draft| draft.organization.is_some_and(|stated| Some(stated) != organization)) {
        return Err(Error::invalid("organizationId", "is not the vault that these items are for"));
    }
    let weight = drafts.iter().map(|draft| draft.content.weight()).sum();
    change.spend(Work::Item, drafts.len())?;
    // The commit checks this too, but an import should not be written first.
    if drafts.len() > 1 {
        storage::require_room_for_items(change, owner, weight)?;
    }
    // In order, they touch each page of an index once.
    let mut ids: Vec<_> = drafts.iter().map(|_| ItemId::generate()).collect();
    ids.sort_unstable();
    let new: Vec<_> = ids.iter().zip(drafts).map(|(&id, draft)| (id, draft.content.kind(), draft)).collect();
    change.insert_all(
        "items (id, account_id, organization_id, kind, created_at, revised_at, content)",
        new.iter().map(|(id, kind, draft)| {
            values![id, account, organization, kind, change.now, change.now, draft.content.as_json()]
        }),
    )?;
    placement::insert(change, author, new.iter().map(|(id, _, draft)| (*id, draft.placement(None))))?;
    change.add_weight(owner, weight);
    record_all(change, EventKind::ITEM_CREATED, new.iter().filter_map(|(id, ..)| Some((organization?, *id))))?;
    Ok(ids)
}

/// Writes a draft over the item that it was made from. Its owner, revision and notice are the caller's to see to.
pub(super) fn overwrite(change: &Change<'_>, permit: &Permit<Edit>, before: &Item, draft: &Draft) -> Result<()> {
    permit.place(before.id)?;
    require_current(before, draft.guards.known_revision)?;
    let sql = "UPDATE items SET kind = $2, content = $3 WHERE id = $1";
    change.execute(sql, params![before.id, draft.content.kind(), draft.content.as_json()])?;
    attachments::rekey(change, permit, before.id, &draft.attachments)?;
    let placement = draft.placement(before.placement.archived_at);
    // An administrator's view of an item has no folder or star, so an edit from there says nothing of them.
    if placement != before.placement && permit.reach() == Reach::Vault {
        placement::set(change, permit, before.id, placement)?;
    }
    change.add_weight(before.owner, -before.content.weight());
    let owner = draft.organization.map_or(before.owner, Owner::Organization);
    change.add_weight(owner, draft.content.weight());
    Ok(())
}

pub(crate) fn create(
    change: &Change<'_>,
    account: AccountId,
    draft: Draft,
    collections: BTreeSet<CollectionId>,
    reach: Reach,
) -> Result<Item> {
    folders::require_own(change, account, draft.folder)?;
    let (viewer, owner) = match draft.organization {
        Some(organization) => {
            let viewer = sharing::require_filing(change, account, organization, &collections, reach)?;
            (viewer, Owner::Organization(organization))
        }
        None if collections.is_empty() => {
            require_personal_vault_allowed(change, account)?;
            (Viewer::alone(account), Owner::Account(account))
        }
        None => return Err(Error::invalid("organizationId", "is required for an item in collections")),
    };
    let id = insert(change, account, owner, &[draft])?.pop().ok_or(Error::NotFound("Item"))?;
    let place = Place { owner, collections: collections.into_iter().collect() };
    sharing::file(change, [(id, &place)])?;
    change.announce_to(audience::of_places(change, [&place])?, &item_event(Verb::Created, id, &place, change.now));
    the_one(load(change, &viewer, &Selection::Ids(&[id].into()), reach)?)
}

pub(crate) fn update(change: &Change<'_>, account: AccountId, id: ItemId, draft: &Draft, reach: Reach) -> Result<Item> {
    let permit = Permit::<Edit>::obtain(change, account, [id], reach)?;
    let before = the_one(load_permitted(change, &permit)?)?;
    // Otherwise the item would be stored under a key that its owner does not have.
    if draft.organization != before.owner.organization() {
        return Err(Error::invalid("organizationId", "is not this item's. Sync the client and try again"));
    }
    check_encryption(change, account, [draft])?;
    overwrite(change, &permit, &before, draft)?;
    revise(change, &permit, EventKind::ITEM_UPDATED)?;
    the_one(load_permitted(change, &permit)?)
}

/// A shared item has any number of collections and members to tell.
fn size_of_saving(draft: &Draft) -> Size {
    if draft.organization.is_none() && draft.attachments.is_empty() { Size::Small } else { Size::Any }
}

impl Core {
    /// Any known revision is ignored, since a clone carries its source's.
    pub async fn create_item(
        &self,
        caller: &Caller,
        draft: Draft,
        collections: BTreeSet<CollectionId>,
        reach: Reach,
    ) -> Result<Item> {
        self.change_of_size(caller, size_of_saving(&draft), move |change, caller| {
            create(change, caller.account(), draft, collections, reach)
        })
        .await
    }

    pub async fn update_item(&self, caller: &Caller, id: ItemId, draft: Draft, reach: Reach) -> Result<Item> {
        let (size, draft) = (size_of_saving(&draft), Arc::new(draft));
        let save = async |size| {
            let draft = Arc::clone(&draft);
            let saved = self.change_of_size(caller, size, move |change, caller| {
                // That the item is a personal one is so far only the client's word.
                let sql = "SELECT EXISTS (SELECT 1 FROM items WHERE id = $1 AND organization_id IS NOT NULL)";
                if size == Size::Small && change.one(sql, params![id])? {
                    return Ok(None);
                }
                update(change, caller.account(), id, &draft, reach).map(Some)
            });
            saved.await
        };
        match save(size).await? {
            Some(item) => Ok(item),
            None => save(Size::Any).await?.ok_or(Error::NotFound("Item")),
        }
    }
}
