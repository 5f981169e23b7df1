//! Reading the log, a page at a time.

use strongroom_db::{FromRow, params, select};

use super::kinds::EventKind;
use crate::base::db::Reader;
use crate::base::error::{Error, Refusal, Result};
use crate::base::ids::{AccountId, ItemId, OrganizationId};
use crate::base::time::Timestamp;
use crate::identity::access::{Permission, Permit, Reach, View};
use crate::identity::caller::Caller;
use crate::runtime::handle::Core;

const PAGE_LENGTH: usize = 100;
const PAGE: &str = "WHERE organization_id = $1 AND happened_at >= $3 AND (happened_at, serial) < ($4, $5)";
const NEWEST_FIRST: &str = "ORDER BY happened_at DESC, serial DESC LIMIT $6";

#[derive(FromRow)]
#[row(from = "events")]
pub struct LoggedEvent {
    #[column("organization_id")]
    pub organization: OrganizationId,
    #[column("happened_at")]
    pub at: Timestamp,
    pub kind: EventKind,
    #[column("actor_id")]
    pub actor: Option<AccountId>,
    #[column("subject_id")]
    pub subject: Option<String>,
    pub device_kind: Option<u8>,
    pub address: Option<String>,
    serial: i64,
}

pub struct EventFilter {
    pub start: Option<Timestamp>,
    pub end: Option<Timestamp>,
    /// From the page before.
    pub continuation: Option<String>,
}

/// Newest first.
pub struct EventPage {
    pub events: Vec<LoggedEvent>,
    pub continuation: Option<String>,
}

/// Which of an organisation's events are wanted.
#[derive(Clone, Copy)]
pub(crate) enum EventScope {
    All,
    /// `None` for a member who has no account yet, and so has done nothing.
    ByAccount(Option<AccountId>),
    OfItem(ItemId),
}

pub(crate) fn read_page(
    db: &Reader,
    organization: OrganizationId,
    scope: EventScope,
    filter: &EventFilter,
) -> Result<EventPage> {
    let end = filter.end.map_or(i64::MAX, Timestamp::millis);
    let before = match &filter.continuation {
        None => (end, i64::MAX),
        Some(token) => token
            .split_once('.')
            .and_then(|(at, serial)| at.parse::<i64>().ok().zip(serial.parse().ok()))
            .ok_or_else(|| Error::invalid("continuationToken", "is not one that this server gave"))?,
    };
    let (sql, value) = match scope {
        EventScope::All => {
            (select!(LoggedEvent, "{PAGE} AND organization_id = $2 {NEWEST_FIRST}"), Some(organization.to_string()))
        }
        EventScope::ByAccount(actor) => {
            (select!(LoggedEvent, "{PAGE} AND actor_id = $2 {NEWEST_FIRST}"), actor.map(|id| id.to_string()))
        }
        EventScope::OfItem(item) => {
            (select!(LoggedEvent, "{PAGE} AND subject_id = $2 {NEWEST_FIRST}"), Some(item.to_string()))
        }
    };
    let start = filter.start.map_or(i64::MIN, Timestamp::millis);
    let events = db.all(sql, params![organization, value, start, before.0, before.1, PAGE_LENGTH])?;
    let last = events.last().filter(|_| events.len() == PAGE_LENGTH);
    Ok(EventPage { continuation: last.map(|last| format!("{}.{}", last.at.millis(), last.serial)), events })
}

impl Core {
    pub async fn item_events(&self, caller: &Caller, item: ItemId, filter: EventFilter) -> Result<EventPage> {
        let account = caller.account();
        self.read_as(caller, move |db| {
            let permit = Permit::<View>::check(db, account, [item], Reach::Administration)?;
            let organization =
                permit.place(item)?.owner.organization().ok_or(Error::Refused(Refusal::PersonalItemHasNoEvents))?;
            permit.viewer().standing_in(organization)?.require(Permission::AccessEventLogs)?;
            read_page(db, organization, EventScope::OfItem(item), &filter)
        })
        .await
    }
}
