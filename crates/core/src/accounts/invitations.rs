//! Single-use secrets that let one address register while sign-up is closed.

use std::time::Duration;

use secrecy::{ExposeSecret, SecretString};

use super::account_id_of;
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::{Error, Result};
use crate::ids::AccountId;
use crate::login::RandomToken;
use crate::outbox::Letter;
use crate::text::Email;
use crate::time::{Timestamp, days};

pub(crate) const INVITATION_LIFETIME: Duration = days(7);

pub struct Invitation {
    pub link: SecretString,
    pub expires_at: Timestamp,
}

/// Replaces any earlier invitation to the same address. One made `by` an account lasts while that is an operator.
pub(crate) fn invite(change: &Change<'_>, email: &Email, by: Option<AccountId>) -> Result<Invitation> {
    if account_id_of(change, email)?.is_some() {
        return Err(Error::Refused(super::registration::ADDRESS_TAKEN));
    }
    let (token, expires_at) = (RandomToken::generate(), change.now + INVITATION_LIFETIME);
    change.execute(
        "INSERT INTO invitations (email, token_hash, expires_at, invited_by) VALUES ($1, $2, $3, $4)
         ON CONFLICT (email) DO UPDATE SET token_hash = $2, expires_at = $3, invited_by = $4",
        params![email, token.hash(), expires_at, by],
    )?;
    let link = signup_link(change.core, email, token.expose_secret());
    change.mail(email, Letter::Invited { link: link.clone() })?;
    Ok(Invitation { link: link.into(), expires_at })
}

pub(crate) fn withdraw_invitation(change: &Change<'_>, email: &Email) -> Result<()> {
    remove(change, email)?.then_some(()).ok_or(Error::NotFound("Invitation"))
}

pub(super) fn signup_link(core: &crate::Core, email: &Email, token: &str) -> String {
    core.config()
        .public_url
        .page("finish-signup", &[("token", token), ("email", email.as_str()), ("fromEmail", "true")])
}

pub(super) fn is_valid(db: &Reader, email: &Email, token: &RandomToken, now: Timestamp) -> Result<bool> {
    db.one(
        "SELECT EXISTS (SELECT 1 FROM invitations WHERE email = $1 AND token_hash = $2 AND expires_at > $3 AND (
             invited_by IS NULL OR invited_by IN (SELECT id FROM accounts WHERE is_operator AND NOT disabled)))",
        params![email, token.hash(), now],
    )
}

pub(super) fn remove(change: &Change<'_>, email: &Email) -> Result<bool> {
    Ok(change.execute("DELETE FROM invitations WHERE email = $1", params![email])? == 1)
}
