//! Emergency contacts. A request under way keeps its clock.

use strongroom_db::{FromRow, FromSql, Value, select};

use super::super::importer::Importer;
use super::super::source::{SourceTime, Unchecked};
use super::Vaultwarden;
use super::accounts::Invited;
use crate::base::db::Reader;
use crate::base::error::{Error, Result};
use crate::base::ids::{AccountId, ContactId};
use crate::base::text::{Email, WrappedKey};
use crate::subjects::emergency::{ContactRow, ContactSettings, State};

#[derive(FromRow)]
#[row(from = "emergency_access")]
struct SourceContact {
    uuid: ContactId,
    grantor_uuid: AccountId,
    grantee_uuid: Option<AccountId>,
    email: Unchecked<Email>,
    key_encrypted: Unchecked<WrappedKey>,
    status: i64,
    recovery_initiated_at: Option<SourceTime>,
    last_notification_at: Option<SourceTime>,
    #[column("atype = 1")]
    takeover: bool,
    wait_time_days: i64,
}

pub(super) fn load(source: &Vaultwarden, from: &Reader, importer: &Importer<'_>, invited: &Invited) -> Result<()> {
    // Of two rows for the same pair, the further advanced is kept.
    from.each(select!(SourceContact, "ORDER BY status DESC"), &[], |contact| {
        let (id, grantor, grantee) = (contact.uuid, contact.grantor_uuid, contact.grantee_uuid);
        let email = grantee.map_or(contact.email.0, |id| importer.email_of(id).or_else(|| invited.get(&id).cloned()));
        let Some((email, grantor_email)) = email.zip(importer.email_of(grantor)) else {
            importer.not_carried(format_args!("emergency contact {id}"), "one of its two accounts is gone");
            return Ok(());
        };
        let subject = format!("emergency contact {email} of {grantor_email}");
        if !source.emergency_access_allowed {
            importer.not_carried(subject, "it had no effect, since EMERGENCY_ACCESS_ALLOWED is off");
            return Ok(());
        }
        let key = contact.key_encrypted.0;
        let unknown = || Error::invalid(&subject, "has an unknown status");
        let state = match State::from_sql(Value::Int(contact.status)).ok_or_else(unknown)? {
            _ if !grantee.is_some_and(|id| importer.has_account(id)) => State::Invited,
            state if state >= State::Confirmed && key.is_none() => {
                importer.repaired(&subject, "their copy of the key was unusable: confirm them again");
                State::Accepted
            }
            state => state,
        };
        if state == State::Invited {
            importer.to_do(&subject, "their invitation's link ends: send it again");
        } else if state == State::Requested {
            importer.to_do(&subject, "they have asked for access, and get it unless that is rejected in time");
        }
        let (grantee, invited_email) = if state == State::Invited { (None, Some(email)) } else { (grantee, None) };
        let is_asked = state >= State::Requested;
        let row = ContactRow {
            id,
            grantor_id: grantor,
            grantee_id: grantee,
            invited_email: invited_email.as_ref(),
            settings: ContactSettings {
                takeover: contact.takeover,
                wait_days: contact.wait_time_days.max(0).try_into().unwrap_or(u8::MAX),
            },
            state,
            wrapped_key: key.as_ref().filter(|_| state >= State::Confirmed),
            requested_at: is_asked
                .then(|| contact.recovery_initiated_at.map_or(Ok(importer.now), SourceTime::get))
                .transpose()?,
            reminded_at: contact.last_notification_at.filter(|_| is_asked).map(SourceTime::get).transpose()?,
        };
        if !importer.db.insert(&row)? {
            importer.not_carried(subject, "it was listed twice");
        }
        Ok(())
    })
}
