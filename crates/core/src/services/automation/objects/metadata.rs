//! An item's template and parent.
//!
//! Apps know nothing of parents, and may move, trash or hide either item. So a link counts only while the caller sees
//! both in one vault. Otherwise the child is at the top, where it can still be found.

use std::collections::{BTreeSet, HashMap};

use strongroom_db::{FromRow, params, select, sql};

use crate::base::db::Reader;
use crate::base::error::{Error, Limit, Result};
use crate::base::ids::ItemId;
use crate::identity::access::{Place, Reach, Targets, Viewer};
use crate::runtime::change::Change;

pub(super) const MAX_DEPTH: usize = 32;

#[derive(Clone, Copy, FromRow)]
pub(super) struct ObjectMetadata {
    pub(super) template: u32,
    #[column("parent_id")]
    pub(super) parent: Option<ItemId>,
    pub(super) file_size: Option<u64>,
}

#[derive(FromRow)]
#[row(from = "item_shapes")]
struct MetadataRow {
    item_id: ItemId,
    #[column(flatten)]
    metadata: ObjectMetadata,
}

impl ObjectMetadata {
    /// An item that no script has written has none.
    pub(super) fn load_all(db: &Reader, items: &BTreeSet<ItemId>) -> Result<HashMap<ItemId, Self>> {
        let sql = select!(MetadataRow, "WHERE item_id = ANY($1)");
        Ok(db.all(sql, params![items])?.into_iter().map(|row| (row.item_id, row.metadata)).collect())
    }

    pub(super) fn load(db: &Reader, item: ItemId) -> Result<Option<Self>> {
        Ok(Self::load_all(db, &[item].into())?.remove(&item))
    }

    pub(super) fn save(self, change: &Change<'_>, item: ItemId) -> Result<()> {
        let sql = sql!(
            "INSERT INTO item_shapes (item_id, template, parent_id, file_size) VALUES ($1, $2, $3, $4)
             ON CONFLICT (item_id) DO UPDATE SET template = $2, parent_id = $3, file_size = $4"
        );
        change.execute(sql, params![item, self.template, self.parent, self.file_size]).map(drop)
    }
}

/// Refuses a parent that is the child itself, lies below it, or is too deep already.
pub(super) fn require_room_below(db: &Reader, parent: ItemId, child: ItemId) -> Result<()> {
    let mut above = Some(parent);
    for _ in 0..=MAX_DEPTH {
        match above {
            None => return Ok(()),
            Some(ancestor) if ancestor == child => {
                return Err(Error::invalid("parentid", "is this object, or lies within it"));
            }
            Some(ancestor) => above = ObjectMetadata::load(db, ancestor)?.and_then(|metadata| metadata.parent),
        }
    }
    Err(Error::OverLimit(Limit::ObjectDepth(MAX_DEPTH)))
}

/// The links to and from some items.
#[derive(Default)]
pub(super) struct ParentLinks {
    parents: HashMap<ItemId, ItemId>,
    children: HashMap<ItemId, BTreeSet<ItemId>>,
}

impl ParentLinks {
    pub(super) fn load(db: &Reader, viewer: &Viewer, items: &BTreeSet<ItemId>) -> Result<Self> {
        const LINKS: &str = "SELECT item_id, parent_id FROM item_shapes
                             JOIN items AS child ON child.id = item_id JOIN items AS parent ON parent.id = parent_id
                             WHERE child.trashed_at IS NULL AND parent.trashed_at IS NULL";
        let sql = select!(
            { item_id: ItemId, parent_id: ItemId },
            "FROM ({LINKS} AND item_id = ANY($1) UNION {LINKS} AND parent_id = ANY($1)) AS links"
        );
        let links = db.map(sql, params![items], |link| Ok([link.item_id, link.parent_id]))?;
        let mut parent_links = Self::default();
        if links.is_empty() {
            return Ok(parent_links);
        }
        let places = Targets::load(db, &links.iter().flatten().copied().collect())?;
        for [child, parent] in links {
            if share_a_vault(viewer, places.place(child)?, places.place(parent)?) {
                parent_links.parents.insert(child, parent);
                parent_links.children.entry(parent).or_default().insert(child);
            }
        }
        Ok(parent_links)
    }

    pub(super) fn parent_of(&self, item: ItemId) -> Option<ItemId> {
        self.parents.get(&item).copied()
    }

    pub(super) fn children_of(&self, item: ItemId) -> impl Iterator<Item = ItemId> {
        self.children.get(&item).into_iter().flatten().copied()
    }
}

fn share_a_vault(viewer: &Viewer, one: &Place, other: &Place) -> bool {
    let common: Vec<_> = one.collections.iter().copied().filter(|it| other.collections.contains(it)).collect();
    one.owner == other.owner
        && (one.owner.account().is_some() || !common.is_empty())
        && viewer.decide(one.owner, &common, Reach::Vault).is_some()
}
