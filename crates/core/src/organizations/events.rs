//! An organisation's event log.

use std::collections::BTreeSet;
use std::fmt::Display;

use serde::{Deserialize, Serialize};

use super::roster;
use crate::Core;
use crate::access::{CONFIRMED, Permission, Permit, Reach, Targets, View, Viewer};
use crate::budget::{Bucket, Work};
use crate::change::Change;
use crate::db::{Reader, params, values};
use crate::error::{Error, Result};
use crate::ids::{AccountId, ItemId, MemberId, OrganizationId};
use crate::login::{Caller, LoginMethod, Origin};
use crate::time::{Timestamp, days};

const PAGE_LENGTH: usize = 100;
const MAX_REPORTED_AT_ONCE: usize = 1_000;

/// The protocol's number for what happened. Its hundreds say what kind of thing it happened to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct EventKind(pub(crate) u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Account,
    Item,
    Collection,
    Group,
    Member,
    Organization,
    Policy,
}

macro_rules! event_kinds {
    ($($name:ident = $number:literal,)*) => { impl EventKind { $(pub(crate) const $name: Self = Self($number);)* } };
}

event_kinds! {
    LOGGED_IN = 1000, PASSWORD_CHANGED = 1001, FACTOR_UPDATED = 1002, FACTOR_DISABLED = 1003, RECOVERY_CODE_USED = 1004,
    WRONG_PASSWORD = 1005, WRONG_SECOND_FACTOR = 1006, OWN_VAULT_EXPORTED = 1007,
    ITEM_CREATED = 1100, ITEM_UPDATED = 1101, ITEM_DELETED = 1102, ATTACHMENT_CREATED = 1103, ATTACHMENT_DELETED = 1104,
    ITEM_SHARED = 1105, ITEM_REASSIGNED = 1106, ITEM_VIEWED = 1107, ITEM_TRASHED = 1115, ITEM_RESTORED = 1116,
    COLLECTION_CREATED = 1300, COLLECTION_UPDATED = 1301, COLLECTION_DELETED = 1302,
    GROUP_CREATED = 1400, GROUP_UPDATED = 1401, GROUP_DELETED = 1402,
    MEMBER_INVITED = 1500, MEMBER_CONFIRMED = 1501, MEMBER_UPDATED = 1502, MEMBER_REMOVED = 1503,
    MEMBER_GROUPS_UPDATED = 1504, RECOVERY_ENROLLED = 1506, RECOVERY_WITHDRAWN = 1507, ACCOUNT_RECOVERED = 1508,
    MEMBER_REVOKED = 1511, MEMBER_RESTORED = 1512, MEMBER_LEFT = 1516, REVOKED_FOR_TWO_STEP = 1520,
    REVOKED_FOR_SECOND_ORGANIZATION = 1521,
    ORGANIZATION_UPDATED = 1600, VAULT_PURGED = 1601, VAULT_EXPORTED = 1602, COLLECTION_RULES_UPDATED = 1609,
    POLICY_UPDATED = 1700,
}

impl EventKind {
    pub fn subject(self) -> Subject {
        match self.0 / 100 {
            10 => Subject::Account,
            11 => Subject::Item,
            13 => Subject::Collection,
            14 => Subject::Group,
            15 => Subject::Member,
            17 => Subject::Policy,
            _ => Subject::Organization,
        }
    }

    /// Deleting, removing and revoking are never refused for want of budget. What they undo has been charged for.
    fn is_free(self) -> bool {
        matches!(
            self,
            Self::ITEM_DELETED
                | Self::COLLECTION_DELETED
                | Self::GROUP_DELETED
                | Self::MEMBER_REMOVED
                | Self::MEMBER_REVOKED
                | Self::MEMBER_LEFT
                | Self::REVOKED_FOR_TWO_STEP
                | Self::REVOKED_FOR_SECOND_ORGANIZATION
        )
    }

    /// Viewing, copying and filling, which only a client can know of.
    fn is_item_use(self) -> bool {
        matches!(self.0, 1107..=1114 | 1117..=1132)
    }
}

pub struct LoggedEvent {
    pub organization: OrganizationId,
    pub at: Timestamp,
    pub kind: EventKind,
    pub actor: Option<AccountId>,
    pub subject: Option<String>,
    pub device_kind: Option<u8>,
    pub address: Option<String>,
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

pub struct ClientEvent {
    pub kind: EventKind,
    pub at: Option<Timestamp>,
    pub item: Option<ItemId>,
    pub organization: Option<OrganizationId>,
}

/// An organisation is told where an account was only if the account has consented to its membership.
fn insert(
    change: &Change<'_>,
    by: Option<(AccountId, Origin)>,
    entries: Vec<(OrganizationId, Timestamp, EventKind, String)>,
) -> Result<()> {
    if entries.is_empty() {
        return Ok(());
    }
    let (actor, origin) = by.unzip();
    let (device_kind, address) = origin.map(|origin| (origin.device_kind, origin.address.to_string())).unzip();
    let mut told = BTreeSet::<OrganizationId>::new();
    if let Some(actor) = actor {
        let sql =
            "SELECT organization_id FROM members WHERE account_id = $1 AND organization_id = ANY($2) AND consented";
        told.extend(
            change.column::<OrganizationId>(
                sql,
                params![actor, entries.iter().map(|it| it.0).collect::<BTreeSet<_>>()],
            )?,
        );
    }
    let entries: Vec<_> = entries.into_iter().map(|entry| (entry, change.next_serial())).collect();
    let (known, unknown) = ((device_kind, address), (None, None));
    change.insert_all(
        "events (organization_id, happened_at, serial, kind, actor_id, subject_id, device_kind, address)",
        entries.iter().map(|((organization, at, kind, subject), serial)| {
            let (device_kind, address) = if told.contains(organization) { &known } else { &unknown };
            values![organization, at, serial, kind.0, actor, subject, device_kind, address]
        }),
    )
}

fn acting(change: &Change<'_>) -> Option<(AccountId, Origin)> {
    change.actor().map(|caller| (caller.account(), caller.origin()))
}

pub(crate) fn record_all(
    change: &Change<'_>,
    kind: EventKind,
    subjects: impl IntoIterator<Item = (OrganizationId, impl Display)>,
) -> Result<()> {
    let entries: Vec<_> = subjects
        .into_iter()
        .map(|(organization, subject)| (organization, change.now, kind, subject.to_string()))
        .collect();
    if !kind.is_free() {
        change.spend(Work::Event, entries.len())?;
    }
    insert(change, acting(change), entries)
}

pub(super) fn record(
    change: &Change<'_>,
    organization: OrganizationId,
    kind: EventKind,
    subject: &impl Display,
) -> Result<()> {
    record_all(change, kind, [(organization, subject)])
}

/// Something that an account did to itself goes into the log of each organisation that it has agreed to belong to.
pub(crate) fn record_account_event(
    change: &Change<'_>,
    account: AccountId,
    origin: Origin,
    kind: EventKind,
) -> Result<()> {
    // Without a session it is a failed login or a recovery code, which the throttles bound.
    let payer = change.actor().map(|caller| Bucket::AccountEvents(account, caller.method()));
    record_for_account(change, (account, origin), kind, payer)
}

/// Also pays for the login's line in the audit log.
pub(crate) fn record_login_event(
    change: &Change<'_>,
    account: AccountId,
    origin: Origin,
    method: LoginMethod,
) -> Result<()> {
    record_for_account(change, (account, origin), EventKind::LOGGED_IN, Some(Bucket::AccountEvents(account, method)))
}

fn record_for_account(
    change: &Change<'_>,
    (account, origin): (AccountId, Origin),
    kind: EventKind,
    allowance: Option<Bucket>,
) -> Result<()> {
    let sql = format!("SELECT organization_id FROM members WHERE account_id = $1 AND consented AND {CONFIRMED}");
    let organizations = change.column(&sql, params![account])?;
    if let Some(allowance) = allowance {
        allowance.charge_for(change, 1 + organizations.len())?;
    }
    let entries = organizations.into_iter().map(|id| (id, change.now, kind, account.to_string()));
    insert(change, Some((account, origin)), entries.collect())
}

/// With `column`, only events that have `value` there.
fn page(
    db: &Reader,
    organization: OrganizationId,
    only: Option<(&str, String)>,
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
    let (column, value) = only.unwrap_or(("organization_id", organization.to_string()));
    let sql = format!(
        "SELECT happened_at, serial, kind, actor_id, subject_id, device_kind, address FROM events
         WHERE organization_id = $1 AND {column} = $2 AND happened_at >= $3 AND (happened_at, serial) < ($4, $5)
         ORDER BY happened_at DESC, serial DESC LIMIT $6"
    );
    let mut last = None;
    let start = filter.start.map_or(i64::MIN, Timestamp::millis);
    let events = db.all(&sql, params![organization, value, start, before.0, before.1, PAGE_LENGTH], |row| {
        let (at, serial): (Timestamp, i64) = (row.next()?, row.next()?);
        last = Some(format!("{}.{serial}", at.millis()));
        let (kind, actor, subject) = (EventKind(row.next()?), row.next()?, row.next()?);
        Ok(LoggedEvent { organization, at, kind, actor, subject, device_kind: row.next()?, address: row.next()? })
    })?;
    Ok(EventPage { continuation: last.filter(|_| events.len() == PAGE_LENGTH), events })
}

impl Core {
    /// With `member`, only what that member did.
    pub async fn events(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        member: Option<MemberId>,
        filter: EventFilter,
    ) -> Result<EventPage> {
        self.read_organization(caller, organization, move |db, standing| {
            standing.require(Permission::AccessEventLogs)?;
            let member = member.map(|id| roster::load_one(db, organization, id)).transpose()?;
            let only = member.map(|member| ("actor_id", member.account.map(|id| id.to_string()).unwrap_or_default()));
            page(db, organization, only, &filter)
        })
        .await
    }

    pub async fn item_events(&self, caller: &Caller, item: ItemId, filter: EventFilter) -> Result<EventPage> {
        let account = caller.account();
        self.read_as(caller, move |db| {
            let permit = Permit::<View>::check(db, account, [item], Reach::Administration)?;
            let organization =
                permit.place(item)?.owner.organization().ok_or(Error::Refused("A personal item has no event log."))?;
            permit.viewer().standing_in(organization)?.require(Permission::AccessEventLogs)?;
            page(db, organization, Some(("subject_id", item.to_string())), &filter)
        })
        .await
    }

    /// Keeps what a client reports of its own use of what it may see. The rest is dropped without an error, since a
    /// client sends a refused batch again for ever, and an item may have been taken from it since.
    pub async fn report_events(&self, caller: &Caller, reported: Vec<ClientEvent>) -> Result<()> {
        if reported.len() > MAX_REPORTED_AT_ONCE {
            return Err(Error::OverLimit(format!("At most {MAX_REPORTED_AT_ONCE} events can be reported at once.")));
        }
        self.change_as(caller, move |change, caller| {
            let viewer = Viewer::load(change, caller.account())?;
            let items =
                Targets::load(change, &reported.iter().filter_map(|event| event.item).collect::<BTreeSet<_>>())?;
            let believable = |event: &ClientEvent| {
                let (organization, subject) = if event.kind.is_item_use() {
                    let (id, place) = event.item.and_then(|id| Some((id, items.place(id).ok()?)))?;
                    viewer.decide(place.owner, &place.collections, Reach::Administration)?;
                    (place.owner.organization()?, id.to_string())
                } else {
                    let id = event.organization.filter(|_| event.kind == EventKind::VAULT_EXPORTED)?;
                    (viewer.standing_in(id).ok()?.organization(), id.to_string())
                };
                Some((
                    organization,
                    event.at.unwrap_or(change.now).clamp(change.now - days(30), change.now),
                    event.kind,
                    subject,
                ))
            };
            let believed: Vec<_> = reported.iter().filter_map(believable).collect();
            Bucket::ReportedEvents(caller.account()).charge_for(change, believed.len())?;
            insert(change, acting(change), believed)?;
            if reported.iter().any(|event| event.kind == EventKind::OWN_VAULT_EXPORTED) {
                // A token alone must not spend the allowance that logging in and changing the password need.
                let (actor, allowance) =
                    ((caller.account(), caller.origin()), Bucket::ReportedEvents(caller.account()));
                record_for_account(change, actor, EventKind::OWN_VAULT_EXPORTED, Some(allowance))?;
            }
            Ok(())
        })
        .await
    }
}
