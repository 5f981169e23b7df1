//! Single-use secrets that let one address register while sign-up is closed.

use std::time::Duration;

use secrecy::{ExposeSecret, SecretString};
use strongroom_db::{params, sql};

use crate::base::db::{Reader, Writer};
use crate::base::error::{Entity, Error, Refusal, Result};
use crate::base::ids::AccountId;
use crate::base::secrets::RandomToken;
use crate::base::text::Email;
use crate::base::time::{Timestamp, days};
use crate::identity::accounts::account_id_of;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::messages::Letter;
use crate::subjects::invitees::{self, Invitee};

pub(crate) const INVITATION_LIFETIME: Duration = days(7);
/// A link that an account made works only while that account is an operator.
const INVITER_HAS_AUTHORITY: &str =
    "(invited_by IS NULL OR invited_by IN (SELECT id FROM accounts WHERE is_operator AND NOT disabled))";

pub struct Invitation {
    pub link: SecretString,
    pub expires_at: Timestamp,
}

/// Replaces any earlier link to the same address, and keeps the invitee's id.
pub(crate) fn invite(change: &Change<'_>, email: &Email, by: Option<AccountId>) -> Result<Invitation> {
    // First, since it waits for a registration that is under way.
    invitees::add(change, email)?;
    invitees::require_not_disabled(change, email)?;
    if account_id_of(change, email)?.is_some() {
        return Err(Error::Refused(Refusal::AddressTaken));
    }
    let (token, expires_at) = (RandomToken::generate(), change.now + INVITATION_LIFETIME);
    change.execute(
        sql!(
            "INSERT INTO invitations (email, token_hash, expires_at, invited_by) VALUES ($1, $2, $3, $4)
             ON CONFLICT (email) DO UPDATE SET token_hash = $2, expires_at = $3, invited_by = $4"
        ),
        params![email, token.hash(), expires_at, by],
    )?;
    let link = signup_link(change.core, email, token.expose_secret());
    change.mail(email, Letter::Invited { link: link.clone() })?;
    Ok(Invitation { link: link.into(), expires_at })
}

/// A disabled invitee stays, since that is what keeps them out.
pub(crate) fn withdraw_invitation(change: &Change<'_>, email: &Email) -> Result<()> {
    let invitee = Invitee::lock(change, email.as_str())?;
    if invitee.as_ref().is_some_and(|invitee| !invitee.disabled) {
        invitees::remove(change, email)?;
    }
    (remove(change, email)? || invitee.is_some()).then_some(()).ok_or(Error::NotFound(Entity::Invitation))
}

pub(crate) fn signup_link(core: &Core, email: &Email, token: &str) -> String {
    core.config()
        .public_url
        .page("finish-signup", &[("token", token), ("email", email.as_str()), ("fromEmail", "true")])
}

pub(crate) fn is_valid(db: &Reader, email: &Email, token: &RandomToken, now: Timestamp) -> Result<bool> {
    db.one(
        sql!(
            "SELECT EXISTS (SELECT 1 FROM invitations WHERE email = $1 AND token_hash = $2 AND expires_at > $3
             AND {INVITER_HAS_AUTHORITY})"
        ),
        params![email, token.hash(), now],
    )
}

/// Whether the address has a link that still works.
pub(crate) fn is_open(db: &Reader, email: &Email, now: Timestamp) -> Result<bool> {
    let sql = sql!(
        "SELECT EXISTS (SELECT 1 FROM invitations WHERE email = $1 AND expires_at > $2 AND {INVITER_HAS_AUTHORITY})"
    );
    db.one(sql, params![email, now])
}

pub(crate) fn remove(change: &Change<'_>, email: &Email) -> Result<bool> {
    Ok(change.execute(sql!("DELETE FROM invitations WHERE email = $1"), params![email])? == 1)
}

pub(crate) fn delete_expired(db: &Writer, now: Timestamp) -> Result<()> {
    db.execute(sql!("DELETE FROM invitations WHERE expires_at <= $1"), params![now]).map(drop)
}
