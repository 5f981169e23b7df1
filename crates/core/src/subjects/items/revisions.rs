//! What follows any change to items: their revisions, the notice to all who see them, and the organisation's log.

use super::table::{self, Revision};
use crate::base::error::Result;
use crate::base::ids::ItemId;
use crate::base::time::Timestamp;
use crate::identity::access::{Action, Permit, Place, Targets, audience};
use crate::runtime::change::Change;
use crate::runtime::notices::{Event, Verb};
use crate::subjects::event_log::{EventKind, record_all};

/// Clients fetch a single shared item only if they know one of its collections.
pub(super) fn item_event(verb: Verb, id: ItemId, place: &Place, revised_at: Timestamp) -> Event {
    let organization = place.owner.organization();
    if organization.is_some() && !(1..=Event::MAX_COLLECTIONS).contains(&place.collections.len()) {
        return Event::Vault;
    }
    Event::Item { verb, id, revised_at, organization, collections: place.collections.clone() }
}

pub(crate) fn tell_viewers(change: &Change<'_>, targets: &Targets, event: &Event, logged_as: EventKind) -> Result<()> {
    change.announce_to(audience::of_places(change, targets.places().map(|(_, place)| place))?, event);
    let shared = targets.places().filter_map(|(id, place)| Some((place.owner.organization()?, id)));
    record_all(change, logged_as, shared)
}

/// For items that have been edited in place. The client must be given their new revisions.
pub(crate) fn revise<A: Action>(change: &Change<'_>, permit: &Permit<A>, logged_as: EventKind) -> Result<()> {
    let event = match table::advance_revisions(change, permit)?.as_slice() {
        &[Revision { id, revised_at }] => item_event(Verb::Updated, id, permit.place(id)?, revised_at),
        _ => Event::Vault,
    };
    tell_viewers(change, permit, &event, logged_as)
}
