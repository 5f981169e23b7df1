//! The events that clients report of themselves.
//!
//! A client sends a refused batch again for ever, and its queue only grows. So what cannot be kept is left out, and
//! nothing that a batch holds is an error.

use std::collections::BTreeSet;

use super::{Entry, EventKind, account_entries, acting, insert};
use crate::base::error::Result;
use crate::base::ids::{AccountId, ItemId, OrganizationId};
use crate::base::time::{Timestamp, days};
use crate::identity::access::{Reach, Targets, Viewer};
use crate::identity::caller::Caller;
use crate::runtime::change::{Change, REPORTED_EVENTS_A_DAY, RateLimit};
use crate::runtime::handle::Core;

pub struct ClientEvent {
    pub kind: EventKind,
    pub at: Option<Timestamp>,
    pub item: Option<ItemId>,
    pub organization: Option<OrganizationId>,
}

/// Those that tell of the account's own use of what it may see. An item may have been taken from it since.
fn believable(change: &Change<'_>, account: AccountId, reported: &[ClientEvent]) -> Result<Vec<Entry>> {
    let viewer = Viewer::load(change, account)?;
    let items = Targets::load(change, &reported.iter().filter_map(|event| event.item).collect::<BTreeSet<_>>())?;
    let time_of = |event: &ClientEvent| event.at.unwrap_or(change.now).clamp(change.now - days(30), change.now);
    let entry_of = |event: &ClientEvent| {
        let (organization, subject) = if event.kind.is_item_use() {
            let (id, place) = event.item.and_then(|id| Some((id, items.place(id).ok()?)))?;
            viewer.decide(place.owner, &place.collections, Reach::Administration)?;
            (place.owner.organization()?, id.to_string())
        } else {
            let id = event.organization.filter(|_| event.kind == EventKind::VAULT_EXPORTED)?;
            (viewer.standing_in(id).ok()?.organization(), id.to_string())
        };
        Some((organization, time_of(event), event.kind, subject))
    };
    let mut entries: Vec<_> = reported.iter().filter_map(entry_of).collect();
    if reported.iter().any(|event| event.kind == EventKind::OWN_VAULT_EXPORTED) {
        entries.extend(account_entries(change, account, change.now, EventKind::OWN_VAULT_EXPORTED)?);
    }
    Ok(entries)
}

/// Clients list the oldest first.
fn newest<T>(list: &[T], count: usize) -> &[T] {
    list.split_at(list.len().saturating_sub(count)).1
}

impl Core {
    pub async fn report_events(&self, caller: &Caller, reported: Vec<ClientEvent>) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            let account = caller.account();
            let entries = believable(change, account, newest(&reported, REPORTED_EVENTS_A_DAY))?;
            // A token alone must not spend the allowance that logging in and changing the password need.
            let covered = RateLimit::ReportedEvents(account).covers_up_to(change, entries.len())?;
            // Only as it runs out, so that an account cannot fill the log.
            if (1..entries.len()).contains(&covered) {
                let dropped = entries.len() - covered;
                tracing::warn!(%account, dropped, "an account's apps have reported more events than a day allows");
            }
            insert(change, acting(change), newest(&entries, covered))
        })
        .await
    }
}
