//! What follows any change to items: their revisions, the notice to all who see them, and the organisation's log.

use crate::access::{Action, Permit, Place, Targets, audience};
use crate::change::Change;
use crate::db::params;
use crate::error::Result;
use crate::ids::ItemId;
use crate::notices::{Event, Verb};
use crate::organizations::{EventKind, record_all};
use crate::time::Timestamp;

/// Clients fetch a single shared item only if they know one of its collections.
pub(super) fn item_event(verb: Verb, id: ItemId, place: &Place, revised_at: Timestamp) -> Event {
    let organization = place.owner.organization();
    if organization.is_some() && !(1..=Event::MAX_COLLECTIONS).contains(&place.collections.len()) {
        return Event::Vault;
    }
    Event::Item { verb, id, revised_at, organization, collections: place.collections.clone() }
}

pub(super) fn tell_viewers(change: &Change<'_>, targets: &Targets, event: &Event, logged_as: EventKind) -> Result<()> {
    change.announce_to(audience::of_places(change, targets.places().map(|(_, place)| place))?, event);
    let shared = targets.places().filter_map(|(id, place)| Some((place.owner.organization()?, id)));
    record_all(change, logged_as, shared)
}

/// Moves the items' revisions, strictly upwards. Returns each new one.
pub(super) fn advance_revisions(change: &Change<'_>, targets: &Targets) -> Result<Vec<(ItemId, Timestamp)>> {
    change.all(
        "UPDATE items SET revised_at = CASE WHEN revised_at < $2 THEN $2 ELSE revised_at + 1 END
         WHERE id = ANY($1) RETURNING id, revised_at",
        params![targets.items(), change.now],
        |row| Ok((row.next()?, row.next()?)),
    )
}

/// For items that have been edited in place. The client must be given their new revisions.
pub(crate) fn revise<A: Action>(change: &Change<'_>, permit: &Permit<A>, logged_as: EventKind) -> Result<()> {
    let event = match advance_revisions(change, permit)?.as_slice() {
        &[(id, revised_at)] => item_event(Verb::Updated, id, permit.place(id)?, revised_at),
        _ => Event::Vault,
    };
    tell_viewers(change, permit, &event, logged_as)
}
