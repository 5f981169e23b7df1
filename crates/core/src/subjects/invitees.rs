//! People whom the operator has invited, and the ids that their accounts will have.
//!
//! An invitee stays after the link has expired, since tools that manage users give up on an id that vanishes. A change
//! that touches both an invitee and their link locks the invitee first.

use strongroom_db::{FromRow, ToRow, params, returning, select, sql};

use crate::base::db::{Reader, Writer};
use crate::base::error::{Error, Refusal, Result};
use crate::base::ids::AccountId;
use crate::base::text::Email;
use crate::base::time::Timestamp;
use crate::runtime::change::Change;

/// An invitation can race with the making of an account, or a move can bring one. The address then names the account.
const HAS_NO_ACCOUNT: &str = "NOT EXISTS (SELECT 1 FROM accounts WHERE accounts.email = invitees.email)";
const DISABLED: Error = Error::Refused(Refusal::InvitationDisabled);

#[derive(ToRow)]
#[row(into = "invitees", on_conflict = "(email) DO NOTHING")]
pub(crate) struct InviteeRow<'a> {
    pub(crate) id: AccountId,
    pub(crate) email: &'a Email,
    pub(crate) created_at: Timestamp,
    pub(crate) disabled: bool,
}

#[derive(FromRow)]
#[row(from = "invitees")]
pub(crate) struct Invitee {
    pub(crate) id: AccountId,
    pub(crate) email: Email,
    pub(crate) created_at: Timestamp,
    pub(crate) disabled: bool,
}

impl Invitee {
    pub(crate) fn all(db: &Reader) -> Result<Vec<Self>> {
        db.all(select!(Invitee, "WHERE {HAS_NO_ACCOUNT} ORDER BY email"), &[])
    }

    /// `name` is an id or an address.
    pub(crate) fn find(db: &Reader, name: &str) -> Result<Option<Self>> {
        db.optional(select!(Invitee, "WHERE (id = $1 OR email = $1) AND {HAS_NO_ACCOUNT}"), params![name])
    }

    /// Waits for a registration that is under way, after which the name is the account's.
    pub(crate) fn lock(change: &Change<'_>, name: &str) -> Result<Option<Self>> {
        let sql = select!(Invitee, "WHERE (id = $1 OR email = $1) AND {HAS_NO_ACCOUNT} FOR NO KEY UPDATE");
        change.optional(sql, params![name])
    }
}

/// Someone who is invited again keeps their id.
pub(crate) fn add(change: &Change<'_>, email: &Email) -> Result<()> {
    change.insert(&InviteeRow { id: AccountId::generate(), email, created_at: change.now, disabled: false }).map(drop)
}

/// For the links of schema 7 and before. The engines share no way for a migration to make a random id.
pub(crate) fn add_missing(change: &Change<'_>) -> Result<()> {
    let sql = sql!("SELECT email FROM invitations WHERE email NOT IN (SELECT email FROM invitees) ORDER BY email");
    change.column::<Email>(sql, &[])?.iter().try_for_each(|email| add(change, email))
}

/// Locks the invitee, if the address has one.
pub(crate) fn require_not_disabled(change: &Change<'_>, email: &Email) -> Result<()> {
    if Invitee::lock(change, email.as_str())?.is_some_and(|invitee| invitee.disabled) { Err(DISABLED) } else { Ok(()) }
}

/// For an account that is being made, or is taking this address. Returns the id that was kept for it.
pub(crate) fn claim(db: &Writer, email: &Email) -> Result<Option<AccountId>> {
    let sql = returning!({ id: AccountId, disabled: bool }, "DELETE FROM invitees WHERE email = $1");
    match db.optional(sql, params![email])? {
        Some(invitee) if invitee.disabled => Err(DISABLED),
        invitee => Ok(invitee.map(|invitee| invitee.id)),
    }
}

pub(crate) fn set_disabled(db: &Writer, id: AccountId, disabled: bool) -> Result<()> {
    db.execute(sql!("UPDATE invitees SET disabled = $2 WHERE id = $1"), params![id, disabled]).map(drop)
}

pub(crate) fn remove(db: &Writer, email: &Email) -> Result<()> {
    db.execute(sql!("DELETE FROM invitees WHERE email = $1"), params![email]).map(drop)
}
