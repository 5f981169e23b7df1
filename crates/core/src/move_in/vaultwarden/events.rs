//! The organisations' event logs.

use super::organizations::Organizations;
use crate::db::{Reader, params};
use crate::error::Result;
use crate::ids::{AccountId, OrganizationId};
use crate::move_in::intake::Intake;
use crate::move_in::source::When;
use crate::organizations::{EventKind, Subject};

/// What an event counts for on the progress bar.
const WEIGHT: u64 = 256;

pub(super) fn load(from: &Reader, intake: &Intake<'_>, organizations: &Organizations) -> Result<()> {
    let sql = "SELECT org_uuid, event_date, event_type, act_user_uuid, device_type, ip_address,
                      user_uuid, cipher_uuid, collection_uuid, group_uuid, org_user_uuid, policy_uuid
               FROM event ORDER BY event_date";
    let mut serial = 0_i64;
    let carried = from.all(sql, &[], |row| {
        // Clients report some of these ids themselves, and Vaultwarden stores them unchecked.
        let organization = row.next::<Option<String>>()?.and_then(|id| id.parse::<OrganizationId>().ok());
        let (at, kind): (When, i64) = (row.next()?, row.next()?);
        let Some((organization, kind)) =
            organization.filter(|id| organizations.contains_key(id)).zip(kind.try_into().ok())
        else {
            return Ok(false);
        };
        let actor = row.next::<Option<String>>()?.and_then(|id| id.parse::<AccountId>().ok());
        let device_kind = row.next::<Option<i64>>()?.and_then(|kind| u8::try_from(kind).ok());
        let address = row.next::<Option<String>>()?.filter(|address| address.parse::<std::net::IpAddr>().is_ok());
        let mut subject = Some(organization.to_string());
        for column in
            [Subject::Account, Subject::Item, Subject::Collection, Subject::Group, Subject::Member, Subject::Policy]
        {
            let id: Option<String> = row.next()?;
            if column == EventKind(kind).subject() {
                subject = id.filter(|id| uuid::Uuid::try_parse(id).is_ok());
            }
        }
        serial += 1;
        intake.db.execute(
            "INSERT INTO events (organization_id, happened_at, serial, kind, actor_id, subject_id, device_kind, address)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8)",
            params![organization, at, serial, kind, actor, subject, device_kind, address],
        )?;
        intake.shelf.advance(WEIGHT);
        Ok(true)
    })?;
    intake.left_behind("event", &carried, "are in no organisation's log, so Vaultwarden never showed them");
    Ok(())
}
