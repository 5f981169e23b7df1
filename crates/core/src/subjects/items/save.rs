//! Creating and editing items.

use std::collections::BTreeSet;
use std::sync::Arc;

use strongroom_db::{params, sql};

use super::collections::{self, add_to_collections};
use super::content::ItemLimits;
use super::content::Replaced;
use super::draft::{Draft, check_encryption, require_current};
use super::read::{Item, Selection, load, load_permitted, only_item};
use super::revisions::{item_event, revise};
use super::table::{self, ItemRow};
use crate::base::error::{Entity, Error, Result, Work};
use crate::base::ids::{AccountId, CollectionId, ItemId, Owner};
use crate::identity::access::{Edit, Permit, Place, Reach, Viewer, audience};
use crate::identity::caller::Caller;
use crate::runtime::budget::Size;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::notices::Verb;
use crate::subjects::event_log::{EventKind, record_all};
use crate::subjects::folders::{self, placements};
use crate::subjects::organizations::require_personal_vault_allowed;
use crate::subjects::{attachments, storage};

/// For a change to many items, whose owner could not otherwise tell which one was refused.
pub(crate) fn naming(id: ItemId) -> impl FnOnce(Error) -> Error {
    move |error| match error {
        Error::Invalid { field, problem } => Error::invalid(field, format_args!("{problem} (item {id})")),
        other => other,
    }
}

fn require_within_limits(change: &Change<'_>, draft: &Draft, before: Option<&Item>) -> Result<()> {
    let limits = ItemLimits::of(change.core.config());
    let replaced = match before {
        None => Replaced::Nothing,
        Some(item) if item.owner.organization() != draft.organization => Replaced::ByShare(&item.content),
        Some(item) => Replaced::InPlace(&item.content),
    };
    draft.content.check_limits(draft.fit, limits, replaced).map_err(|error| {
        let field = if error.path().is_empty() { "The request body" } else { error.path() };
        Error::invalid(field, error.problem())
    })
}

/// Adds items whose owner and folders the caller has checked.
pub(crate) fn insert(change: &Change<'_>, author: AccountId, owner: Owner, drafts: &[Draft]) -> Result<Vec<ItemId>> {
    check_encryption(change, author, drafts)?;
    let (account, organization) = (owner.account(), owner.organization());
    if drafts.iter().any(|draft| draft.organization.is_some_and(|stated| Some(stated) != organization)) {
        return Err(Error::invalid("organizationId", "is not the vault that these items are for"));
    }
    drafts.iter().try_for_each(|draft| require_within_limits(change, draft, None))?;
    let weight = drafts.iter().map(|draft| draft.content.weight()).sum();
    change.spend(Work::Item, drafts.len())?;
    // The commit checks this too, but an import should not be written first.
    if drafts.len() > 1 {
        storage::require_room_for_items(change, owner, weight)?;
    }
    // In order, they touch each page of an index once.
    let mut ids: Vec<_> = drafts.iter().map(|_| ItemId::generate()).collect();
    ids.sort_unstable();
    let new = || ids.iter().copied().zip(drafts);
    change.insert_all(new().map(|(id, draft)| ItemRow {
        id,
        account_id: account,
        organization_id: organization,
        content: &draft.content,
        created_at: change.now,
        revised_at: change.now,
        trashed_at: None,
    }))?;
    placements::insert(change, new().map(|(id, draft)| (id, author, draft.placement(None))))?;
    storage::add_weight(change, owner, weight);
    record_all(change, EventKind::ITEM_CREATED, ids.iter().filter_map(|id| Some((organization?, id))))?;
    Ok(ids)
}

/// Every edit, share and rotation comes through here.
pub(crate) fn replace_content(change: &Change<'_>, permit: &Permit<Edit>, before: &Item, draft: &Draft) -> Result<()> {
    // First, since a stale draft may be long only because the stored item has since been shortened.
    require_current(before, draft.guards.known_revision)?;
    require_within_limits(change, draft, Some(before))?;
    table::replace_content(change, permit, before, draft)
}

/// Writes a draft over the item that it was made from. Its owner, revision and notice are the caller's to see to.
pub(crate) fn overwrite(change: &Change<'_>, permit: &Permit<Edit>, before: &Item, draft: &Draft) -> Result<()> {
    replace_content(change, permit, before, draft)?;
    attachments::rekey(change, permit, before.id, &before.attachments, &draft.attachments)?;
    let placement = draft.placement(before.placement.archived_at);
    // An administrator's view of an item has no folder or star, so an edit from there says nothing of them.
    if placement != before.placement && permit.reach() == Reach::Vault {
        placements::set(change, permit, before.id, placement)?;
    }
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
            let viewer = collections::require_filing(change, account, organization, &collections, reach)?;
            (viewer, Owner::Organization(organization))
        }
        None if collections.is_empty() => {
            require_personal_vault_allowed(change, account)?;
            (Viewer::alone(account), Owner::Account(account))
        }
        None => return Err(Error::invalid("organizationId", "is required for an item in collections")),
    };
    let id = insert(change, account, owner, &[draft])?.pop().ok_or(Error::NotFound(Entity::Item))?;
    let place = Place { owner, collections: collections.into_iter().collect() };
    add_to_collections(change, [(id, &place)])?;
    change.announce_to(audience::of_places(change, [&place])?, &item_event(Verb::Created, id, &place, change.now));
    only_item(load(change, &viewer, &Selection::Ids(&[id].into()), reach)?)
}

pub(crate) fn update(change: &Change<'_>, account: AccountId, id: ItemId, draft: &Draft, reach: Reach) -> Result<Item> {
    let permit = Permit::<Edit>::obtain(change, account, [id], reach)?;
    let before = only_item(load_permitted(change, &permit)?)?;
    // Otherwise the item would be stored under a key that its owner does not have.
    if draft.organization != before.owner.organization() {
        return Err(Error::invalid("organizationId", "is not this item's. Sync the client and try again"));
    }
    check_encryption(change, account, [draft])?;
    overwrite(change, &permit, &before, draft)?;
    revise(change, &permit, EventKind::ITEM_UPDATED)?;
    only_item(load_permitted(change, &permit)?)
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
                let sql = sql!("SELECT EXISTS (SELECT 1 FROM items WHERE id = $1 AND organization_id IS NOT NULL)");
                if size == Size::Small && change.one(sql, params![id])? {
                    return Ok(None);
                }
                update(change, caller.account(), id, &draft, reach).map(Some)
            });
            saved.await
        };
        match save(size).await? {
            Some(item) => Ok(item),
            None => save(Size::Any).await?.ok_or(Error::NotFound(Entity::Item)),
        }
    }
}
