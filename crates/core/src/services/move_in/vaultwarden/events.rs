//! The organisations' event logs.

use strongroom_db::{FromRow, select};

use super::super::importer::Importer;
use super::super::source::{SourceTime, Unchecked};
use super::organizations::Organizations;
use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::ids::{AccountId, OrganizationId};
use crate::subjects::event_log::{EventKind, EventRow, EventSubject};

/// What an event counts for on the progress bar.
const WEIGHT: u64 = 256;

/// Clients report some of these ids themselves, and Vaultwarden stores them unchecked.
#[derive(FromRow)]
#[row(from = "event")]
struct SourceEvent {
    org_uuid: Unchecked<OrganizationId>,
    event_date: SourceTime,
    event_type: i64,
    act_user_uuid: Unchecked<AccountId>,
    device_type: Option<i64>,
    ip_address: Option<String>,
    user_uuid: Option<String>,
    cipher_uuid: Option<String>,
    collection_uuid: Option<String>,
    group_uuid: Option<String>,
    org_user_uuid: Option<String>,
    policy_uuid: Option<String>,
}

pub(super) fn load(from: &Reader, importer: &Importer<'_>, organizations: &Organizations) -> Result<()> {
    let mut serial = 0_i64;
    let carried = from.map(select!(SourceEvent, "ORDER BY event_date"), &[], |event| {
        let organization = event.org_uuid.0.filter(|id| organizations.contains_key(id));
        let Some((organization, kind)) = organization.zip(event.event_type.try_into().ok().map(EventKind)) else {
            return Ok(false);
        };
        let subject = match kind.subject() {
            EventSubject::Organization => Some(organization.to_string()),
            EventSubject::Account => event.user_uuid,
            EventSubject::Item => event.cipher_uuid,
            EventSubject::Collection => event.collection_uuid,
            EventSubject::Group => event.group_uuid,
            EventSubject::Member => event.org_user_uuid,
            EventSubject::Policy => event.policy_uuid,
        };
        serial += 1;
        importer.db.insert(&EventRow {
            organization_id: organization,
            happened_at: event.event_date.get()?,
            serial,
            kind,
            actor_id: event.act_user_uuid.0,
            subject_id: subject.as_deref().filter(|id| uuid::Uuid::try_parse(id).is_ok()),
            device_kind: event.device_type.and_then(|kind| kind.try_into().ok()),
            address: event.ip_address.as_deref().filter(|address| address.parse::<std::net::IpAddr>().is_ok()),
        })?;
        importer.files.advance(WEIGHT);
        Ok(true)
    })?;
    importer.left_behind("event", &carried, "are in no organisation's log, so Vaultwarden never showed them");
    Ok(())
}
