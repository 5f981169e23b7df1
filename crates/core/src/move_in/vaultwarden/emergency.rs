//! Emergency contacts. A request under way keeps its clock.

use super::Vaultwarden;
use super::accounts::Invited;
use crate::db::{Reader, params};
use crate::emergency::State;
use crate::error::Result;
use crate::ids::{AccountId, ContactId};
use crate::move_in::intake::Intake;
use crate::move_in::source::When;
use crate::text::{Email, WrappedKey};

pub(super) fn load(source: &Vaultwarden, from: &Reader, intake: &Intake<'_>, invited: &Invited) -> Result<()> {
    // Of two rows for the same pair, the further advanced is kept.
    let sql = "SELECT uuid, grantor_uuid, grantee_uuid, email, key_encrypted, status, recovery_initiated_at,
                      last_notification_at, atype = 1, wait_time_days FROM emergency_access ORDER BY status DESC";
    from.each(sql, &[], |row| {
        let (id, grantor, grantee): (ContactId, AccountId, Option<AccountId>) = (row.next()?, row.next()?, row.next()?);
        let stated = row.next::<Option<String>>()?.and_then(|email| email.parse::<Email>().ok());
        let email = grantee.map_or(stated, |id| intake.email_of(id).or_else(|| invited.get(&id).cloned()));
        let Some((email, grantor_email)) = email.zip(intake.email_of(grantor)) else {
            intake.not_carried(format_args!("emergency contact {id}"), "one of its two accounts is gone");
            return Ok(());
        };
        let subject = format!("emergency contact {email} of {grantor_email}");
        if !source.emergency_access_allowed {
            intake.not_carried(subject, "it had no effect, since EMERGENCY_ACCESS_ALLOWED is off");
            return Ok(());
        }
        let key = row.next::<Option<String>>()?.and_then(|key| key.parse::<WrappedKey>().ok());
        let state = match row.next()? {
            _ if !grantee.is_some_and(|id| intake.has_account(id)) => State::Invited,
            state if state >= State::Confirmed && key.is_none() => {
                intake.repaired(&subject, "their copy of the key was unusable: confirm them again");
                State::Accepted
            }
            state => state,
        };
        if state == State::Invited {
            intake.to_do(&subject, "their invitation's link ends: send it again");
        } else if state == State::Requested {
            intake.to_do(&subject, "they have asked for access, and get it unless that is rejected in time");
        }
        let (grantee, invited_email) = if state == State::Invited { (None, Some(email)) } else { (grantee, None) };
        let (requested_at, reminded_at): (Option<When>, Option<When>) = (row.next()?, row.next()?);
        let is_asked = state >= State::Requested;
        let inserted = intake.db.execute(
            "INSERT INTO emergency_contacts (id, grantor_id, grantee_id, invited_email, state, wrapped_key, requested_at,
                                             reminded_at, takeover, wait_days)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10) ON CONFLICT DO NOTHING",
            params![
                id,
                grantor,
                grantee,
                invited_email,
                state,
                key.filter(|_| state >= State::Confirmed),
                is_asked.then(|| requested_at.map_or(intake.now, |when| when.0)),
                reminded_at.filter(|_| is_asked),
                row.next::<bool>()?,
                row.next::<i64>()?.clamp(0, u8::MAX.into())
            ],
        )?;
        if inserted == 0 {
            intake.not_carried(subject, "it was listed twice");
        }
        Ok(())
    })
}
