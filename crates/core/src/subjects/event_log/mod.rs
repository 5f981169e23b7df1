//! An organisation's event log.

mod kinds;
mod read;
mod reported;

use std::collections::BTreeSet;
use std::fmt::Display;

use strongroom_db::{ToRow, params, sql};

pub use self::kinds::{EventKind, EventSubject};
pub use self::read::{EventFilter, EventPage, LoggedEvent};
pub(crate) use self::read::{EventScope, read_page};
pub use self::reported::ClientEvent;
use crate::base::address::Origin;
use crate::base::db::Writer;
use crate::base::error::{Result, Work};
use crate::base::ids::{AccountId, OrganizationId};
use crate::base::login_method::LoginMethod;
use crate::base::time::Timestamp;
use crate::identity::access::CONFIRMED;
use crate::runtime::change::{Change, RateLimit};

#[derive(ToRow)]
#[row(into = "events")]
pub(crate) struct EventRow<'a> {
    pub(crate) organization_id: OrganizationId,
    pub(crate) happened_at: Timestamp,
    pub(crate) serial: i64,
    pub(crate) kind: EventKind,
    pub(crate) actor_id: Option<AccountId>,
    pub(crate) subject_id: Option<&'a str>,
    pub(crate) device_kind: Option<u8>,
    pub(crate) address: Option<&'a str>,
}

/// Whose log, when, what, and the id of its subject.
type Entry = (OrganizationId, Timestamp, EventKind, String);

/// An organisation is told where an account was only if the account has consented to its membership.
fn insert(change: &Change<'_>, by: Option<(AccountId, Origin)>, entries: &[Entry]) -> Result<()> {
    if entries.is_empty() {
        return Ok(());
    }
    let (actor, origin) = by.unzip();
    let (device_kind, address) = origin.map(|origin| (origin.device_kind, origin.address.to_string())).unzip();
    let mut told = BTreeSet::<OrganizationId>::new();
    if let Some(actor) = actor {
        let sql = sql!(
            "SELECT organization_id FROM members WHERE account_id = $1 AND organization_id = ANY($2) AND consented"
        );
        told.extend(
            change.column::<OrganizationId>(
                sql,
                params![actor, entries.iter().map(|it| it.0).collect::<BTreeSet<_>>()],
            )?,
        );
    }
    change.insert_all(entries.iter().map(|(organization, at, kind, subject)| {
        let is_told = told.contains(organization);
        EventRow {
            organization_id: *organization,
            happened_at: *at,
            serial: change.next_serial(),
            kind: *kind,
            actor_id: actor,
            subject_id: Some(subject),
            device_kind: device_kind.filter(|_| is_told),
            address: address.as_deref().filter(|_| is_told),
        }
    }))
}

pub(crate) fn delete_before(db: &Writer, cutoff: Timestamp) -> Result<()> {
    db.execute(sql!("DELETE FROM events WHERE happened_at <= $1"), params![cutoff]).map(drop)
}

fn acting(change: &Change<'_>) -> Option<(AccountId, Origin)> {
    change.author().map(|author| (author.account, author.origin))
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
    insert(change, acting(change), &entries)
}

pub(crate) fn record(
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
    let payer = change.author().map(|author| RateLimit::AccountEvents(account, author.method));
    record_for_account(change, (account, origin), kind, payer)
}

/// Also pays for the login's line in the audit log.
pub(crate) fn record_login_event(
    change: &Change<'_>,
    account: AccountId,
    origin: Origin,
    method: LoginMethod,
) -> Result<()> {
    record_for_account(change, (account, origin), EventKind::LOGGED_IN, Some(RateLimit::AccountEvents(account, method)))
}

fn record_for_account(
    change: &Change<'_>,
    (account, origin): (AccountId, Origin),
    kind: EventKind,
    allowance: Option<RateLimit>,
) -> Result<()> {
    let entries = account_entries(change, account, change.now, kind)?;
    if let Some(allowance) = allowance {
        allowance.charge_for(change, 1 + entries.len())?;
    }
    insert(change, Some((account, origin)), &entries)
}

fn account_entries(change: &Change<'_>, account: AccountId, at: Timestamp, kind: EventKind) -> Result<Vec<Entry>> {
    let sql = sql!("SELECT organization_id FROM members WHERE account_id = $1 AND consented AND {CONFIRMED}");
    let organizations = change.column(sql, params![account])?;
    Ok(organizations.into_iter().map(|id| (id, at, kind, account.to_string())).collect())
}
