//! Reading items, with a fixed number of queries and always through the access decision.

use std::collections::{BTreeSet, HashMap};

use strongroom_db::{FromRow, Query, Statement, ToSql, Value, select, sql};

use super::content::{Content, StoredContent};
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Refusal, Result};
use crate::base::ids::{CollectionId, ItemId, OrganizationId, Owner};
use crate::base::time::Timestamp;
use crate::identity::access::{Action, OwnerColumns, Permit, Reach, Rights, Standing, View, Viewer};
use crate::identity::caller::Caller;
use crate::runtime::handle::Core;
use crate::subjects::attachments::{self, Attachment};
use crate::subjects::folders::Placement;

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

/// The viewer's account is `$2`.
#[derive(FromRow)]
#[row(from = "items LEFT JOIN placements ON placements.item_id = id AND placements.account_id = $2")]
struct StoredItem {
    id: ItemId,
    #[column(flatten, via = OwnerColumns)]
    owner: Owner,
    created_at: Timestamp,
    revised_at: Timestamp,
    trashed_at: Option<Timestamp>,
    #[column(flatten)]
    content: StoredContent,
    #[column(flatten)]
    placement: Placement,
    #[column("EXISTS (SELECT 1 FROM attachments WHERE attachments.item_id = items.id)")]
    has_attachments: bool,
}

#[derive(FromRow)]
#[row(from = "items JOIN collection_items AS filed ON filed.item_id = items.id")]
struct ItemInCollection {
    item_id: ItemId,
    collection_id: CollectionId,
}

/// The queries for the items that meet one condition.
struct Queries {
    ids: &'static Statement,
    items: &'static Query<StoredItem>,
    filing: &'static Query<ItemInCollection>,
}

macro_rules! queries {
    ($condition:literal) => {
        Queries {
            ids: sql!("SELECT id FROM items WHERE {}", $condition),
            items: select!(StoredItem, "WHERE {}", $condition),
            filing: select!(ItemInCollection, "WHERE {}", $condition),
        }
    };
}

impl Selection<'_> {
    /// Its queries, and the value of their `$1`. `None` where nothing could match.
    fn selector<'a>(&'a self, viewer: &'a Viewer) -> Option<(Queries, Value<'a>)> {
        match self {
            Self::Personal => Some((queries!("items.account_id = $1"), viewer.account.to_sql())),
            Self::Ids(ids) => (!ids.is_empty()).then(|| (queries!("items.id = ANY($1)"), ids.to_sql())),
            Self::OfOrganizations(ids) => {
                (!ids.is_empty()).then(|| (queries!("items.organization_id = ANY($1)"), ids.to_sql()))
            }
            Self::InCollections(ids) => {
                let queries =
                    queries!("items.id IN (SELECT item_id FROM collection_items WHERE collection_id = ANY($1))");
                (!ids.is_empty()).then(|| (queries, ids.to_sql()))
            }
        }
    }
}

/// Leaves out damaged items, so that their owner keeps the others.
pub(crate) fn load(db: &Reader, viewer: &Viewer, selection: &Selection<'_>, reach: Reach) -> Result<Vec<Item>> {
    load_noting_damage(db, viewer, selection, reach).map(|(items, _)| items)
}

/// For work that must pass over none.
pub(super) fn load_whole(db: &Reader, viewer: &Viewer, selection: &Selection<'_>, reach: Reach) -> Result<Vec<Item>> {
    let (items, damaged) = load_noting_damage(db, viewer, selection, reach)?;
    if damaged.is_empty() { Ok(items) } else { Err(Error::Refused(Refusal::ItemDamaged)) }
}

fn load_noting_damage(
    db: &Reader,
    viewer: &Viewer,
    selection: &Selection<'_>,
    reach: Reach,
) -> Result<(Vec<Item>, Vec<ItemId>)> {
    let Some((queries, selector)) = selection.selector(viewer) else { return Ok(Default::default()) };
    let params = [selector, viewer.account.to_sql()];
    let selector = params.get(..1).unwrap_or_default();

    let mut filing = HashMap::<ItemId, Vec<CollectionId>>::new();
    if viewer.standings().next().is_some() && !matches!(selection, Selection::Personal) {
        db.each(queries.filing, selector, |filed| {
            filing.entry(filed.item_id).or_default().push(filed.collection_id);
            Ok(())
        })?;
    }
    let (mut items, mut damaged, mut with_files) = (Vec::new(), Vec::new(), BTreeSet::new());
    db.each(queries.items, &params, |stored| {
        let StoredItem { id, owner, created_at, revised_at, trashed_at, content, placement, has_attachments } = stored;
        let mut collections = filing.remove(&id).unwrap_or_default();
        let Some(rights) = viewer.decide(owner, &collections, reach) else { return Ok(()) };
        let Some(content) = content.verified() else {
            damaged.push(id);
            return Ok(());
        };
        collections.retain(|&collection| viewer.decide(owner, &[collection], reach).is_some());
        collections.sort_unstable();
        items.push(Item {
            id,
            owner,
            collections,
            rights,
            created_at,
            revised_at,
            trashed_at,
            content,
            placement,
            attachments: Vec::new(),
        });
        if has_attachments {
            with_files.insert(id);
        }
        Ok(())
    })?;
    if !with_files.is_empty() {
        add_attachments(db, &mut items, &with_files)?;
    }
    if let Some(first) = damaged.first() {
        tracing::error!(%first, count = damaged.len(), "damaged items were withheld: run `strongroom doctor`");
    }
    Ok((items, damaged))
}

/// By id, since a join on the selection would read every item's row a second time.
fn add_attachments(db: &Reader, items: &mut [Item], with_files: &BTreeSet<ItemId>) -> Result<()> {
    let mut attachments = HashMap::<ItemId, Vec<Attachment>>::new();
    for attachment in attachments::of_items(db, with_files)? {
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

/// Before the access decision. An id takes far less memory than the row that it is read from, so the caller pays for
/// it.
pub(crate) fn ids(db: &Reader, viewer: &Viewer, selections: &[Selection<'_>]) -> Result<Vec<ItemId>> {
    let mut ids = Vec::new();
    for (queries, selector) in selections.iter().filter_map(|selection| selection.selector(viewer)) {
        ids.append(&mut db.unmetered(|| db.column(queries.ids, &[selector]))?);
    }
    Ok(ids)
}

/// The items as they are now, less any that the change has put out of the caller's sight.
pub(crate) fn load_permitted<A: Action>(db: &Reader, permit: &Permit<A>) -> Result<Vec<Item>> {
    load_whole(db, permit.viewer(), &Selection::Ids(permit.items()), permit.reach())
}

pub(crate) fn only_item(mut items: Vec<Item>) -> Result<Item> {
    items.pop().ok_or(Error::NotFound(Entity::Item))
}

impl Core {
    pub async fn item(&self, caller: &Caller, id: ItemId, reach: Reach) -> Result<Item> {
        let account = caller.account();
        self.read_as(caller, move |db| {
            only_item(load_permitted(db, &Permit::<View>::check(db, account, [id], reach)?)?)
        })
        .await
    }
}
