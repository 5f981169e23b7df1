//! Items whose stored content has changed behind the server's back: finding them, mending them and giving them up.

use strongroom_db::{FromRow, Value, params, select};

use super::content::{Content, Kind, StoredContent};
use super::draft::weight_of;
use super::revisions::tell_viewers;
use super::{table, trash};
use crate::base::db::{Reader, Writer};
use crate::base::error::{Error, Refusal, Result};
use crate::base::ids::{AccountId, ItemId, OrganizationId, Owner};
use crate::base::time::Timestamp;
use crate::identity::access::{OwnerColumns, Targets};
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::notices::Event;
use crate::subjects::event_log::EventKind;
use crate::subjects::storage;

const CHECKSUMS_AT_ONCE: usize = 200;

/// An SQL expression for a query of `items`: whose an item is, as an operator knows them.
pub(crate) const OWNERS_NAME: &str = "coalesce((SELECT email FROM accounts WHERE accounts.id = items.account_id),
    'the organization ' || items.organization_id)";

#[derive(FromRow)]
#[row(from = "items")]
struct Checked {
    id: ItemId,
    #[column(flatten)]
    content: StoredContent,
}

#[derive(FromRow)]
#[row(from = "items")]
pub(crate) struct DamagedItem {
    pub(crate) id: ItemId,
    #[column(flatten, via = OwnerColumns)]
    pub(crate) owner: Owner,
    #[column("{OWNERS_NAME}")]
    pub(crate) owners_name: String,
    pub(crate) revised_at: Timestamp,
    #[column("octet_length(content)")]
    content_bytes: usize,
}

impl std::fmt::Display for DamagedItem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} of {}", self.id, self.owners_name)
    }
}

fn damaged_among(db: &Reader, only: Option<ItemId>) -> Result<Vec<DamagedItem>> {
    let mut ids = std::collections::BTreeSet::new();
    let note = |Checked { id, content }| {
        ids.extend(content.verified().is_none().then_some(id));
        Ok(())
    };
    match only {
        Some(id) => db.each(select!(Checked, "WHERE id = $1"), params![id], note),
        None => db.each(select!(Checked), &[], note),
    }?;
    db.all(select!(DamagedItem, "WHERE id = ANY($1) ORDER BY id"), params![ids])
}

/// Reads every item.
pub(crate) fn find_all(db: &Reader) -> Result<Vec<DamagedItem>> {
    damaged_among(db, None)
}

/// For an item that a client has left out, which it does if it was never sent it.
pub(crate) fn require_sound(db: &Reader, id: ItemId) -> Result<()> {
    if damaged_among(db, Some(id))?.is_empty() { Ok(()) } else { Err(Error::Refused(Refusal::ItemDamaged)) }
}

/// Takes its owner's lock. `None` if the item is sound, or gone.
pub(crate) fn lock(change: &Change<'_>, id: ItemId) -> Result<Option<DamagedItem>> {
    let Some(item) = damaged_among(change, Some(id))?.pop() else { return Ok(None) };
    change.lock_owner(item.owner)?;
    Ok(damaged_among(change, Some(id))?.pop())
}

/// The caller has seen to it that `content` is under the owner's present key.
pub(crate) fn repair(change: &Change<'_>, item: &DamagedItem, content: &Content, created_at: Timestamp) -> Result<()> {
    table::repair(change, item.id, content, created_at)?;
    storage::add_weight(change, item.owner, content.weight() - weight_of(item.content_bytes));
    let targets = Targets::load(change, &[item.id].into())?;
    table::advance_revisions(change, &targets)?;
    tell_viewers(change, &targets, &Event::Vault, EventKind::ITEM_UPDATED)
}

pub(crate) fn discard(change: &Change<'_>, item: &DamagedItem) -> Result<()> {
    trash::delete(change, &Targets::load(change, &[item.id].into())?)
}

/// What an archive holds for a part of an item's content that cannot be read. The item is then damaged, but keeps its
/// place for a repair.
pub(crate) fn blank_for(column: &str) -> Option<Value<'static>> {
    match column {
        "kind" => Some(Value::Int(Kind::SecureNote as i64)),
        "content" => Some(Value::Text("".into())),
        "checksum" => Some(Value::Null),
        _ => None,
    }
}

/// Makes each owner's recorded weight that of the items which are left.
pub(crate) fn reweigh(db: &Writer) -> Result<()> {
    const WEIGHT: &str = "SELECT CAST(coalesce(sum(octet_length(content) + $1), 0) AS BIGINT) FROM items";
    let overhead = weight_of(0);
    let personal = select!(
        { account_id: AccountId, error: i64 },
        "FROM (SELECT account_id, ({WEIGHT} WHERE account_id = vaults.account_id) - item_bytes AS error FROM vaults) AS it"
    );
    for it in db.all(personal, params![overhead])? {
        storage::add_weight_unchecked(db, Owner::Account(it.account_id), it.error)?;
    }
    let shared = select!(
        { id: OrganizationId, error: i64 },
        "FROM (SELECT id, ({WEIGHT} WHERE organization_id = organizations.id) - item_bytes AS error FROM organizations) AS it"
    );
    for it in db.all(shared, params![overhead])? {
        storage::add_weight_unchecked(db, Owner::Organization(it.id), it.error)?;
    }
    Ok(())
}

impl Core {
    /// For items that were stored before there were checksums. Until it has run, each sync parses them instead.
    pub(crate) async fn add_missing_checksums(&self) -> Result<()> {
        let sql = select!(Checked, "WHERE checksum IS NULL AND id > $1 ORDER BY id LIMIT $2");
        let mut after = String::new();
        loop {
            let checksum = |Checked { id, content }| Ok((id, content.verified().map(|it| it.checksum())));
            let page = self.db().look_up(move |db| db.map(sql, params![after, CHECKSUMS_AT_ONCE], checksum)).await?;
            let Some((last, _)) = page.last() else { return Ok(()) };
            after = last.to_string();
            let sound: Vec<_> = page.into_iter().filter_map(|(id, checksum)| Some((id, checksum?))).collect();
            // One at a time on PostgreSQL, where holding several rows could deadlock with a client's bulk edit.
            for batch in sound.chunks(if self.db().is_postgres() { 1 } else { CHECKSUMS_AT_ONCE }).map(<[_]>::to_vec) {
                self.change(move |db| batch.iter().try_for_each(|&(id, sum)| table::add_checksum(db, id, sum))).await?;
            }
        }
    }
}
