//! Every write to the `emergency_contacts` table.

use strongroom_db::{ToRow, params, sql};

use super::setup::{BAD_INVITATION, ContactSettings};
use super::states::State;
use crate::base::db::Writer;
use crate::base::error::{Entity, Result};
use crate::base::ids::{AccountId, ContactId};
use crate::base::secrets::RandomToken;
use crate::base::text::{Email, WrappedKey};
use crate::base::time::Timestamp;
use crate::runtime::change::Change;

/// Takes contacts back to the state `$2`, which is `Accepted`.
const UNCONFIRM: &str = "UPDATE emergency_contacts SET state = $2, wrapped_key = NULL, requested_at = NULL,
                         reminded_at = NULL WHERE state > $2";

/// A grantor names each grantee once, so a second row for the two is left out.
#[derive(ToRow)]
#[row(into = "emergency_contacts", on_conflict = "DO NOTHING")]
pub(crate) struct ContactRow<'a> {
    pub(crate) id: ContactId,
    pub(crate) grantor_id: AccountId,
    pub(crate) grantee_id: Option<AccountId>,
    pub(crate) invited_email: Option<&'a Email>,
    #[column(flatten)]
    pub(crate) settings: ContactSettings,
    pub(crate) state: State,
    pub(crate) wrapped_key: Option<&'a WrappedKey>,
    pub(crate) requested_at: Option<Timestamp>,
    pub(crate) reminded_at: Option<Timestamp>,
}

pub(super) fn set_invitation(db: &Writer, id: ContactId, token: &RandomToken, expires_at: Timestamp) -> Result<()> {
    let sql = sql!("UPDATE emergency_contacts SET invite_hash = $2, invite_expires_at = $3 WHERE id = $1");
    db.execute(sql, params![id, token.hash(), expires_at]).map(drop)
}

pub(super) fn confirm(change: &Change<'_>, id: ContactId, key: &WrappedKey) -> Result<()> {
    let sql = sql!("UPDATE emergency_contacts SET state = $2, wrapped_key = $3, confirmed_at = $4 WHERE id = $1");
    change.execute(sql, params![id, State::Confirmed, key, change.now]).map(drop)
}

/// Returns the contacts that this grantee was confirmed in.
pub(super) fn unconfirm_grantee(db: &Writer, grantee: AccountId) -> Result<Vec<ContactId>> {
    db.column(sql!("{UNCONFIRM} AND grantee_id = $1 RETURNING id"), params![grantee, State::Accepted])
}

/// The grantor must confirm them again. Says whether there were any.
pub(crate) fn unconfirm_contacts_since(db: &Writer, grantor: AccountId, since: Timestamp) -> Result<bool> {
    let sql = sql!("{UNCONFIRM} AND grantor_id = $1 AND confirmed_at >= $3");
    Ok(db.execute(sql, params![grantor, State::Accepted, since])? > 0)
}

pub(super) fn update(db: &Writer, id: ContactId, settings: ContactSettings, key: Option<&WrappedKey>) -> Result<()> {
    let sql = sql!("UPDATE emergency_contacts SET takeover = $2, wait_days = $3, wrapped_key = $4 WHERE id = $1");
    db.execute(sql, params![id, settings.takeover, settings.wait_days, key]).map(drop)
}

/// Unless the contact has none. Their own account may be recovered at any time, which takes the key away.
pub(super) fn replace_key(db: &Writer, id: ContactId, key: &WrappedKey) -> Result<()> {
    let sql = sql!("UPDATE emergency_contacts SET wrapped_key = $2 WHERE id = $1 AND wrapped_key IS NOT NULL");
    db.execute(sql, params![id, key]).map(drop)
}

pub(super) fn take_step(change: &Change<'_>, id: ContactId, next: State) -> Result<()> {
    let requested_at = (next == State::Requested).then_some(change.now);
    let sql = sql!("UPDATE emergency_contacts SET state = $2, requested_at = $3, reminded_at = $3 WHERE id = $1");
    change.execute(sql, params![id, next, requested_at]).map(drop)
}

pub(super) fn note_follow_up(change: &Change<'_>, id: ContactId, state: State) -> Result<()> {
    let sql = sql!("UPDATE emergency_contacts SET state = $2, reminded_at = $3 WHERE id = $1");
    change.execute(sql, params![id, state, change.now]).map(drop)
}

pub(super) fn delete(change: &Change<'_>, id: ContactId, either_party: AccountId) -> Result<()> {
    let sql = sql!("DELETE FROM emergency_contacts WHERE id = $1 AND (grantor_id = $2 OR grantee_id = $2)");
    change.update(Entity::EmergencyContact, sql, params![id, either_party])
}

pub(crate) fn withdraw_invitations_to(db: &Writer, email: &Email) -> Result<()> {
    db.execute(sql!("DELETE FROM emergency_contacts WHERE invited_email = $1"), params![email]).map(drop)
}

pub(super) fn bind(change: &Change<'_>, id: ContactId, grantee: AccountId) -> Result<()> {
    let sql = sql!(
        "UPDATE emergency_contacts
         SET grantee_id = $2, state = $3, invited_email = NULL, invite_hash = NULL, invite_expires_at = NULL
         WHERE id = $1 AND grantee_id IS NULL AND grantor_id <> $2 AND NOT EXISTS (
             SELECT 1 FROM emergency_contacts AS other
             WHERE other.grantee_id = $2 AND other.grantor_id = emergency_contacts.grantor_id)"
    );
    if change.execute(sql, params![id, grantee, State::Accepted])? == 1 { Ok(()) } else { Err(BAD_INVITATION) }
}
