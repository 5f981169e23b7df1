//! Someone else sets an account's master password. They get the account, and none of the trust that others put in it.

use std::time::Duration;

use super::api_key;
use super::credentials::replace_password;
use super::{Account, NewPassword};
use crate::audit::Entry;
use crate::change::Change;
use crate::db::params;
use crate::emergency::{unconfirm_as_contact, unconfirm_contacts_since};
use crate::error::{Error, Result};
use crate::ids::AccountId;
use crate::login::{Caller, StoredPassword};
use crate::organizations::end_enrolments_since;
use crate::outbox::Letter;
use crate::time::{Timestamp, days};

const IN_DOUBT_FOR: Duration = days(7);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Handover {
    EmergencyTakeover,
    AccountRecovery,
}

/// The user key, or what a password for it must be derived with, has changed. Only its owner has the new one.
pub(super) fn note_key_changed(change: &Change<'_>, account: AccountId) -> Result<()> {
    change.execute("UPDATE accounts SET key_fetched_by = id WHERE id = $1", params![account]).map(drop)
}

/// Call it, under the account's lock, when giving out the user key that a new password is going to wrap.
pub(crate) fn note_key_fetched(change: &Change<'_>, account: AccountId, by: &Caller) -> Result<()> {
    let sql = "UPDATE accounts SET key_fetched_by = $2 WHERE id = $1 AND key_fetched_by <> $2";
    change.execute(sql, params![account, by.account()]).map(drop)
}

/// Ends every session, and the operator role. The caller holds the account's lock, and sees to its memberships.
pub(crate) fn hand_over(
    change: &Change<'_>,
    how: Handover,
    (account, to): (&Account, &Caller),
    (password, hash): (&NewPassword, &StoredPassword),
) -> Result<()> {
    // The server cannot tell which key a password wraps. Storing one from before a rotation would lose the vault.
    let fetched_by: Option<AccountId> =
        change.one("SELECT key_fetched_by FROM accounts WHERE id = $1", params![account.id])?;
    if fetched_by.is_some_and(|fetcher| fetcher != to.account()) {
        return Err(Error::Refused("That account's keys may have changed since you fetched them. Start again."));
    }
    let since = in_doubt_since(change, account.id)?.unwrap_or(change.now);
    replace_password(change, account.id, password, hash)?;
    let sql = "UPDATE accounts SET must_change_password = $2, handed_over_at = $3 WHERE id = $1";
    change.execute(sql, params![account.id, how == Handover::AccountRecovery, since])?;

    let sql = "UPDATE accounts SET is_operator = FALSE WHERE id = $1 AND is_operator";
    if change.execute(sql, params![account.id])? == 1 {
        let actor = match how {
            Handover::EmergencyTakeover => "emergency takeover",
            Handover::AccountRecovery => "account recovery",
        };
        let (subject, address) = (Some(account.email.as_str()), Some(to.origin().address));
        Entry { actor, action: "account.demote", subject, detail: None, address }.record(change)?;
    }
    unconfirm_as_contact(change, account.id)
}

/// The time of a handover, for as long as whoever did it may still be the one who has the password.
///
/// They can replace a temporary password themselves, so the first change proves nothing.
fn in_doubt_since(change: &Change<'_>, account: AccountId) -> Result<Option<Timestamp>> {
    let sql = "SELECT handed_over_at FROM accounts WHERE id = $1 AND handed_over_at IS NOT NULL AND (
                   handed_over_at > $2 OR must_change_password
                   OR EXISTS (SELECT 1 FROM members WHERE account_id = $1 AND suspended_by IS NOT NULL AND consented))";
    change.value(sql, params![account, change.now - IN_DOUBT_FOR])
}

/// A new password ends the other ways in that were seen or set up under one that someone else may have known.
pub(super) fn take_back(change: &Change<'_>, account: AccountId) -> Result<()> {
    let Some(since) = in_doubt_since(change, account)? else {
        let sql = "UPDATE accounts SET handed_over_at = NULL WHERE id = $1 AND handed_over_at IS NOT NULL";
        return change.execute(sql, params![account]).map(drop);
    };
    let ended = [
        api_key::withdraw(change, account)?,
        change.execute("DELETE FROM passkeys WHERE account_id = $1 AND created_at >= $2", params![account, since])? > 0,
        unconfirm_contacts_since(change, account, since)?,
        end_enrolments_since(change, account, since)?,
    ];
    if ended.contains(&true) {
        change.mail(&Account::load(change, account)?.email, Letter::WaysInEnded)
    } else {
        Ok(())
    }
}
