//! Someone else sets an account's master password. They get the account, and none of the trust that others put in it.

use std::time::Duration;

use strongroom_db::{params, sql};

use crate::base::error::{Error, Refusal, Result};
use crate::base::ids::AccountId;
use crate::base::time::{Timestamp, days};
use crate::identity::accounts::{self, Account, NewPassword};
use crate::identity::caller::Caller;
use crate::identity::hashing::StoredPassword;
use crate::runtime::audit::AuditRecord;
use crate::runtime::change::Change;
use crate::runtime::messages::Letter;
use crate::subjects::emergency::{unconfirm_as_contact, unconfirm_contacts_since};
use crate::subjects::organizations::end_enrolments_since;
use crate::subjects::passkeys;
use crate::workflows::logout::{end_api_key_sessions, replace_password};

const IN_DOUBT_FOR: Duration = days(7);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Handover {
    EmergencyTakeover,
    AccountRecovery,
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
        change.one(sql!("SELECT key_fetched_by FROM accounts WHERE id = $1"), params![account.id])?;
    if fetched_by.is_some_and(|fetcher| fetcher != to.account()) {
        return Err(Error::Refused(Refusal::KeysChangedSinceFetched));
    }
    let since = in_doubt_since(change, account.id)?.unwrap_or(change.now);
    replace_password(change, account.id, password, hash)?;
    accounts::set_must_change_password(change, account.id, how == Handover::AccountRecovery)?;
    accounts::set_handed_over_at(change, account.id, Some(since))?;
    if accounts::set_operator(change, account.id, false)? {
        let actor = match how {
            Handover::EmergencyTakeover => "emergency takeover",
            Handover::AccountRecovery => "account recovery",
        };
        let (subject, address) = (Some(account.email.as_str()), Some(to.origin().address));
        AuditRecord { actor, action: "account.demote", subject, detail: None, address }.record(change)?;
    }
    unconfirm_as_contact(change, account.id)
}

/// The time of a handover, for as long as whoever did it may still be the one who has the password.
///
/// They can replace a temporary password themselves, so the first change proves nothing.
fn in_doubt_since(change: &Change<'_>, account: AccountId) -> Result<Option<Timestamp>> {
    let sql = sql!(
        "SELECT handed_over_at FROM accounts WHERE id = $1 AND handed_over_at IS NOT NULL AND (
         handed_over_at > $2 OR must_change_password
         OR EXISTS (SELECT 1 FROM members WHERE account_id = $1 AND suspended_by IS NOT NULL AND consented))"
    );
    change.value(sql, params![account, change.now - IN_DOUBT_FOR])
}

/// A new password ends the other ways in that were seen or set up under one that someone else may have known.
pub(crate) fn take_back(change: &Change<'_>, account: AccountId) -> Result<()> {
    let Some(since) = in_doubt_since(change, account)? else {
        return accounts::set_handed_over_at(change, account, None);
    };
    end_api_key_sessions(change, account)?;
    let ended = [
        accounts::remove_api_key(change, account)?,
        passkeys::delete_since(change, account, since)?,
        unconfirm_contacts_since(change, account, since)?,
        end_enrolments_since(change, account, since)?,
    ];
    if ended.contains(&true) {
        change.mail(&Account::load(change, account)?.email, Letter::WaysInEnded)
    } else {
        Ok(())
    }
}
