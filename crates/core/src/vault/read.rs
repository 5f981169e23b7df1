//! Reading items, with a fixed number of queries and always through the access decision.

use std::collections::{BTreeSet, HashMap};

use super::{Content, Placement};
use crate::Core;
use crate::access::{Action, Owner, Permit, Reach, Rights, Standing, View, Viewer};
use crate::attachments::Attachment;
use crate::db::{Reader, ToSql, Value};
use crate::error::{Error, Result};
use crate::ids::{CollectionId, ItemId, OrganizationId};
use crate::login::Caller;
use crate::time::Timestamp;

/// An item as one account sees it.
pub struct Item {
    pub id: ItemId,
    pub owner: Owner,
    /// Those of its collections that the viewer may know of.
    pub collections: Vec<CollectionId>,
    pub rights: Rights,
    pub created_at: Timestamp,
    pub revised_at: Timestamp,
    pub trashed_at: Option<Timestamp>,
    pub content: Content,
    pub placement: Placement,
    pub attachments: Vec<Attachment>,
}

/// Which rows to look at. It only narrows the search: the access decision has the last word on each.
pub(crate) enum Selection<'a> {
    Personal,
    Ids(&'a BTreeSet<ItemId>),
    OfOrganizations(BTreeSet<OrganizationId>),
    InCollections(BTreeSet<CollectionId>),
}

impl Selection<'_> {
    /// A condition on `items`, and the value of its `$1`. `None` where nothing could match.
    fn condition<'a>(&'a self, viewer: &'a Viewer) -> Option<(&'static str, Value<'a>)> {
        match self {
            Self::Personal => Some(("items.account_id = $1", viewer.account.to_sql())),
            Self::Ids(ids) => (!ids.is_empty()).then(|| ("items.id = ANY($1)", ids.to_sql())),
            Self::OfOrganizations(ids) => (!ids.is_empty()).then(|| ("items.organization_id = ANY($1)", ids.to_sql())),
            Self::InCollections(ids) => (!ids.is_empty()).then(|| {
                ("items.id IN (SELECT item_id FROM collection_items WHERE collection_id = ANY($1))", ids.to_sql())
            }),
        }
    }
}

pub(crate) fn load(db: &Reader, viewer: &Viewer, selection: &Selection<'_>, reach: Reach) -> Result<Vec<Item>> {
    let Some((condition, selector)) = selection.condition(viewer) else { return Ok(Vec::new()) };
    let params = [selector, viewer.account.to_sql()];
    let selector = params.get(..1).unwrap_or_default();

    let mut filing = HashMap::<ItemId, Vec<CollectionId>>::new();
    if viewer.standings().next().is_some() && !matches!(selection, Selection::Personal) {
        let sql = format!(
            "SELECT items.id, filed.collection_id FROM items JOIN collection_items AS filed ON filed.item_id = items.id WHERE {condition}"
        );
        db.each(&sql, selector, |row| {
            filing.entry(row.next()?).or_default().push(row.next()?);
            Ok(())
        })?;
    }

    let sql = format!(
        "SELECT items.account_id, organization_id, id, created_at, revised_at, trashed_at, kind, content,
                folder_id, favorite, archived_at, EXISTS (SELECT 1 FROM attachments WHERE attachments.item_id = items.id)
         FROM items LEFT JOIN placements ON placements.item_id = id AND placements.account_id = $2
         WHERE {condition}"
    );
    let (mut items, mut with_files) = (Vec::new(), BTreeSet::new());
    db.each(&sql, &params, |row| {
        let (owner, id) = (Owner::read(row)?, row.next()?);
        let mut collections = filing.remove(&id).unwrap_or_default();
        let Some(rights) = viewer.decide(owner, &collections, reach) else { return Ok(()) };
        collections.retain(|&collection| viewer.decide(owner, &[collection], reach).is_some());
        collections.sort_unstable();
        items.push(Item {
            id,
            owner,
            collections,
            rights,
            created_at: row.next()?,
            revised_at: row.next()?,
            trashed_at: row.next()?,
            content: Content::stored(row.next()?, row.next()?),
            placement: Placement::read(row)?,
            attachments: Vec::new(),
        });
        if row.next()? {
            with_files.insert(id);
        }
        Ok(())
    })?;
    if !with_files.is_empty() {
        add_attachments(db, &mut items, &with_files)?;
    }
    Ok(items)
}

/// By id, since a join on the selection would read every item's row a second time.
fn add_attachments(db: &Reader, items: &mut [Item], with_files: &BTreeSet<ItemId>) -> Result<()> {
    let sql = format!(
        "SELECT {} FROM attachments WHERE item_id = ANY($1) AND file IS NOT NULL ORDER BY created_at",
        Attachment::COLUMNS
    );
    let mut attachments = HashMap::<ItemId, Vec<Attachment>>::new();
    for attachment in db.all(&sql, &[with_files.to_sql()], Attachment::read)? {
        attachments.entry(attachment.item).or_default().push(attachment);
    }
    for item in items {
        item.attachments = attachments.remove(&item.id).unwrap_or_default();
    }
    Ok(())
}

/// Between them, every item that these standings put in a sync.
pub(crate) fn shared_selections<'a>(standings: impl Iterator<Item = &'a Standing>) -> [Selection<'static>; 2] {
    let (whole, partial): (Vec<_>, Vec<_>) = standings.partition(|standing| standing.reaches_all());
    [
        Selection::OfOrganizations(whole.into_iter().map(Standing::organization).collect()),
        Selection::InCollections(partial.into_iter().flat_map(Standing::granted_collections).collect()),
    ]
}

pub(super) fn load_all(db: &Reader, viewer: &Viewer, selections: &[Selection<'_>], reach: Reach) -> Result<Vec<Item>> {
    let mut items = Vec::new();
    for selection in selections {
        match load(db, viewer, selection, reach)? {
            first if items.is_empty() => items = first,
            mut more => items.append(&mut more),
        }
    }
    Ok(items)
}

/// Before the access decision. An id takes far less memory than the row that it is read from, so the caller pays for it.
pub(super) fn ids(db: &Reader, viewer: &Viewer, selections: &[Selection<'_>]) -> Result<Vec<ItemId>> {
    let mut ids = Vec::new();
    for (condition, selector) in selections.iter().filter_map(|selection| selection.condition(viewer)) {
        ids.append(&mut db.unmetered(|| db.column(&format!("SELECT id FROM items WHERE {condition}"), &[selector]))?);
    }
    Ok(ids)
}

/// The items as they are now, less any that the change has put out of the caller's sight.
pub(crate) fn load_permitted<A: Action>(db: &Reader, permit: &Permit<A>) -> Result<Vec<Item>> {
    load(db, permit.viewer(), &Selection::Ids(permit.items()), permit.reach())
}

pub(crate) fn the_one(mut items: Vec<Item>) -> Result<Item> {
    items.pop().ok_or(Error::NotFound("Item"))
}

impl Core {
    pub async fn item(&self, caller: &Caller, id: ItemId, reach: Reach) -> Result<Item> {
        let account = caller.account();
        self.read_as(caller, move |db| the_one(load_permitted(db, &Permit::<View>::check(db, account, [id], reach)?)?))
            .await
    }
}
