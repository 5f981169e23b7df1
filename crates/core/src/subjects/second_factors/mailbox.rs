//! Codes by mail, to an address that need not be the account's own.

use secrecy::{ExposeSecret, SecretString};
use strongroom_db::{params, sql};

use super::Challenge;
use crate::base::db::{Reader, Writer};
use crate::base::error::{Error, Refusal, Result};
use crate::base::ids::AccountId;
use crate::base::text::Email;
use crate::identity::codes::CodePurpose;
use crate::identity::proofs::FullyConfirmed;
use crate::runtime::change::{Change, NO_MAIL, RateLimit};
use crate::runtime::handle::Core;
use crate::runtime::messages::Letter;

const NOT_ENABLED: Error = Error::Refused(Refusal::NoCodeMailbox);

fn address_of(db: &Reader, account: AccountId) -> Result<Option<Email>> {
    db.value(sql!("SELECT email FROM code_mailboxes WHERE account_id = $1"), params![account])
}

/// Enough for its owner to know which mailbox to look in.
fn masked(address: &Email) -> String {
    let (local, domain) = address.as_str().split_once('@').unwrap_or_default();
    let shown = (local.chars().count() / 2).min(2);
    format!("{}***@{domain}", local.chars().take(shown).collect::<String>())
}

pub(crate) fn challenge(db: &Reader, account: AccountId) -> Result<Challenge> {
    Ok(Challenge::Mailbox { masked_address: masked(&address_of(db, account)?.ok_or(NOT_ENABLED)?) })
}

pub(crate) fn mail_code(change: &Change<'_>, account: AccountId) -> Result<()> {
    let address = address_of(change, account)?.ok_or(NOT_ENABLED)?;
    CodePurpose::SecondStep(account, &address).mail(change, account, &address, |code| Letter::LoginCode { code })
}

pub(crate) fn spend(change: &Change<'_>, account: AccountId, code: &SecretString) -> Result<bool> {
    let Some(address) = address_of(change, account)? else { return Ok(false) };
    CodePurpose::SecondStep(account, &address).spend(change, code.expose_secret())
}

pub(crate) fn store(db: &Writer, account: AccountId, address: &Email) -> Result<()> {
    let sql = sql!(
        "INSERT INTO code_mailboxes (account_id, email) VALUES ($1, $2)
         ON CONFLICT (account_id) DO UPDATE SET email = $2"
    );
    db.execute(sql, params![account, address]).map(drop)
}

/// Returns whether the account had this factor.
pub(super) fn remove(db: &Writer, account: AccountId) -> Result<bool> {
    Ok(db.execute(sql!("DELETE FROM code_mailboxes WHERE account_id = $1"), params![account])? > 0)
}

impl Core {
    /// Where the account's codes go, if it has this factor.
    pub async fn code_mailbox(&self, confirmed: &FullyConfirmed) -> Result<Option<Email>> {
        let account = confirmed.account();
        self.look_up_as(confirmed, move |db| address_of(db, account)).await
    }

    pub async fn offer_code_mailbox(&self, confirmed: &FullyConfirmed, address: Email) -> Result<()> {
        self.config().mail.then_some(()).ok_or(NO_MAIL)?;
        self.change_as(confirmed, move |change, caller| {
            RateLimit::charge_for_mail(change, &address, caller.origin().address)?;
            let code = CodePurpose::AddMailbox(caller.account(), &address).issue(change)?;
            change.mail(&address, Letter::MailboxCode { code })
        })
        .await
    }
}

#[cfg(test)]
mod tests {
    use super::masked;
    #[test]
    fn at_most_half_of_a_name_is_shown() {
        let masked = ["a@b.c", "ab@b.c", "éloïse@b.c"].map(|address| masked(&address.parse().unwrap()));
        assert_eq!(masked, ["***@b.c", "a***@b.c", "él***@b.c"]);
    }
}
