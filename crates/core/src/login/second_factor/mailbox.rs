//! Codes by mail, to an address that need not be the account's own.

use secrecy::{ExposeSecret, SecretString};

use super::{Challenge, changed_by};
use crate::Core;
use crate::budget::Bucket;
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::{Error, Result};
use crate::ids::AccountId;
use crate::login::{CodePurpose, FullyConfirmed, Login};
use crate::organizations::EventKind;
use crate::outbox::{Letter, NO_MAIL};
use crate::text::Email;

const NOT_ENABLED: Error = Error::Refused("This account does not get its codes by mail.");

fn address_of(db: &Reader, account: AccountId) -> Result<Option<Email>> {
    db.value("SELECT email FROM code_mailboxes WHERE account_id = $1", params![account])
}

/// Enough for its owner to know which mailbox to look in.
fn masked(address: &Email) -> String {
    let (local, domain) = address.as_str().split_once('@').unwrap_or_default();
    let shown = (local.chars().count() / 2).min(2);
    format!("{}***@{domain}", local.chars().take(shown).collect::<String>())
}

pub(super) fn challenge(db: &Reader, account: AccountId) -> Result<Challenge> {
    Ok(Challenge::Mailbox { masked_address: masked(&address_of(db, account)?.ok_or(NOT_ENABLED)?) })
}

pub(super) fn mail_code(change: &Change<'_>, account: AccountId) -> Result<()> {
    let address = address_of(change, account)?.ok_or(NOT_ENABLED)?;
    CodePurpose::SecondStep(account, &address).mail(change, account, &address, |code| Letter::LoginCode { code })
}

pub(super) fn spend(change: &Change<'_>, account: AccountId, code: &SecretString) -> Result<bool> {
    let Some(address) = address_of(change, account)? else { return Ok(false) };
    CodePurpose::SecondStep(account, &address).spend(change, code.expose_secret())
}

impl Core {
    /// For a login that has been challenged. Its first proof is checked again.
    pub async fn mail_second_step_code(&self, login: Login) -> Result<()> {
        // Beforehand, or the log would show it as a failed login.
        self.config().mail.then_some(()).ok_or(NO_MAIL)?;
        self.after_first_proof(login, |change, account, _| mail_code(change, account.id)).await
    }

    /// Where the account's codes go, if it has this factor.
    pub async fn code_mailbox(&self, confirmed: &FullyConfirmed) -> Result<Option<Email>> {
        let account = confirmed.account();
        self.look_up_as(confirmed, move |db| address_of(db, account)).await
    }

    pub async fn offer_code_mailbox(&self, confirmed: &FullyConfirmed, address: Email) -> Result<()> {
        self.config().mail.then_some(()).ok_or(NO_MAIL)?;
        self.change_as(confirmed, move |change, caller| {
            Bucket::charge_for_mail(change, &address, caller.origin().address)?;
            let code = CodePurpose::AddMailbox(caller.account(), &address).issue(change)?;
            change.mail(&address, Letter::MailboxCode { code })
        })
        .await
    }

    /// `code` shows that mail to the address arrives.
    pub async fn enable_code_mailbox(
        &self,
        confirmed: &FullyConfirmed,
        address: Email,
        code: SecretString,
    ) -> Result<()> {
        let attempt = self.begin_attempt_by(confirmed).await?;
        self.change_as(confirmed, move |change, caller| {
            if !CodePurpose::AddMailbox(caller.account(), &address).spend(change, code.expose_secret())? {
                return Err(Error::invalid("token", "is not the code that was mailed to that address"));
            }
            attempt.succeed(change)?;
            let sql = "INSERT INTO code_mailboxes (account_id, email) VALUES ($1, $2)
                       ON CONFLICT (account_id) DO UPDATE SET email = $2";
            change.execute(sql, params![caller.account(), address])?;
            changed_by(change, caller, EventKind::FACTOR_UPDATED)
        })
        .await
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn at_most_half_of_a_name_is_shown() {
        let masked = ["a@b.c", "ab@b.c", "éloïse@b.c"].map(|address| super::masked(&address.parse().unwrap()));
        assert_eq!(masked, ["***@b.c", "a***@b.c", "él***@b.c"]);
    }
}
