//! What an account does through its mailbox: verifying and changing its address, its hint, and deleting itself.

use secrecy::{ExposeSecret, SecretString};
use strongroom_db::{params, sql};

use crate::base::address::ClientAddress;
use crate::base::error::{Error, Refusal, Result};
use crate::base::ids::AccountId;
use crate::base::text::Email;
use crate::identity::accounts::{self, Account, NewPassword, account_id_of, store_password};
use crate::identity::caller::Caller;
use crate::identity::codes::CodePurpose;
use crate::identity::proofs::KnowsPassword;
use crate::identity::tokens::TokenPurpose;
use crate::runtime::budget::{Payer, Size};
use crate::runtime::change::{Change, NO_MAIL, RateLimit};
use crate::runtime::handle::Core;
use crate::runtime::messages::Letter;
use crate::runtime::notices::Event;
use crate::subjects::{invitations, invitees};
use crate::workflows::deletion::delete_account;
use crate::workflows::logout::renew_stamp;

const BAD_LINK: Error = Error::Refused(Refusal::MailedLinkInvalid);

/// What a mailed link is bound to.
fn mailbox_state(account: &Account) -> String {
    format!("{} {}", account.stamp, account.email)
}

fn link_for(account: &Account, core: &Core, kind: TokenPurpose, route: &str) -> Result<String> {
    let scoped = core.issue_token(kind, &account.id, &mailbox_state(account))?;
    let parameters = [
        ("userId", &*account.id.to_string()),
        ("token", scoped.token.expose_secret()),
        ("email", account.email.as_str()),
    ];
    Ok(core.config().public_url.page(route, &parameters))
}

/// The account that a link was mailed to, locked.
fn behind_link(change: &Change<'_>, kind: TokenPurpose, account: AccountId, token: &SecretString) -> Result<Account> {
    let scoped =
        change.core.verify_token::<AccountId>(kind, token.expose_secret()).filter(|scoped| scoped.subject == account);
    let scoped = scoped.ok_or(BAD_LINK)?;
    change.lock_account(account)?.ok_or(BAD_LINK)?;
    Some(Account::load(change, account)?)
        .filter(|it| !it.disabled && scoped.is_bound_to(change.core, &mailbox_state(it)))
        .ok_or(BAD_LINK)
}

impl Core {
    /// Answers alike whether or not the address has an account.
    async fn mail_if_known(
        &self,
        email: Email,
        from: ClientAddress,
        letter: impl FnOnce(&Change<'_>, &Account) -> Result<Letter> + Send + 'static,
    ) -> Result<()> {
        self.config().mail.then_some(()).ok_or(NO_MAIL)?;
        self.change_for(from.into(), Size::Small, move |change| {
            RateLimit::charge_for_mail(change, &email, from)?;
            let Some(account) = account_id_of(change, &email)? else { return Ok(()) };
            change.mail(&email, letter(change, &Account::load(change, account)?)?)
        })
        .await
    }

    pub async fn mail_password_hint(&self, email: Email, from: ClientAddress) -> Result<()> {
        self.mail_if_known(email, from, |change, account| {
            Ok(Letter::PasswordHint {
                hint: change.one(sql!("SELECT password_hint FROM accounts WHERE id = $1"), params![account.id])?,
            })
        })
        .await
    }

    /// For someone who has lost their master password, and with it everything but their mailbox.
    pub async fn mail_deletion_link(&self, email: Email, from: ClientAddress) -> Result<()> {
        self.mail_if_known(email, from, |change, account| {
            Ok(Letter::ConfirmDeletion {
                link: link_for(account, change.core, TokenPurpose::DeleteAccount, "verify-recover-delete")?,
            })
        })
        .await
    }

    pub async fn delete_account_by_link(&self, account: AccountId, token: SecretString) -> Result<()> {
        self.change_for(Payer::Target(account.to_string()), Size::Small, move |change| {
            delete_account(change, behind_link(change, TokenPurpose::DeleteAccount, account, &token)?.id)
        })
        .await
    }

    pub async fn mail_verification_link(&self, caller: &Caller) -> Result<()> {
        self.mail_if_known(self.profile(caller).await?.account.email, caller.origin().address, |change, account| {
            Ok(Letter::VerifyAddress {
                link: link_for(account, change.core, TokenPurpose::VerifyAddress, "verify-email")?,
            })
        })
        .await
    }

    pub async fn verify_address(&self, account: AccountId, token: SecretString) -> Result<()> {
        self.change_for(Payer::Target(account.to_string()), Size::Small, move |change| {
            behind_link(change, TokenPurpose::VerifyAddress, account, &token)?;
            change.announce(account, Event::Settings);
            accounts::mark_email_verified(change, account)
        })
        .await
    }

    /// Mails a code to the new address. Without mail there is nothing to prove, and the next step needs no code.
    pub async fn begin_address_change(&self, proof: &KnowsPassword, new: Email) -> Result<()> {
        proof.require_second_step()?;
        self.change_as(proof, move |change, caller| {
            RateLimit::charge_for_mail(change, &new, caller.origin().address)?;
            match (account_id_of(change, &new)?, change.core.config().mail) {
                (Some(_), true) => change.mail(&new, Letter::AddressInUse),
                (Some(_), false) => Err(Error::Refused(Refusal::AddressTaken)),
                (None, _) => change.mail(
                    &new,
                    Letter::AddressChangeCode {
                        code: CodePurpose::ChangeAddress(caller.account(), &new).issue(change)?,
                    },
                ),
            }
        })
        .await
    }

    /// The address is the salt, so the client sends a password derived anew.
    pub async fn change_address(
        &self,
        proof: &KnowsPassword,
        new: Email,
        code: Option<SecretString>,
        password: NewPassword,
    ) -> Result<()> {
        proof.require_second_step()?;
        let attempt = self.begin_attempt_by(proof).await?;
        let hash = attempt.hasher().hash(&password.login_hash).await?;
        self.change_as(proof, move |change, caller| {
            let (before, has_mail) = (Account::load(change, caller.account())?, change.core.config().mail);
            let code = code.as_ref().map_or("", SecretString::expose_secret);
            if has_mail && !CodePurpose::ChangeAddress(before.id, &new).spend(change, code)? {
                return Err(Error::invalid("token", "is not the code that was mailed to the new address"));
            }
            if account_id_of(change, &new)?.is_some() {
                return Err(Error::Refused(Refusal::AddressTaken));
            }
            invitees::claim(change, &new)?;
            invitations::remove(change, &new)?;
            attempt.succeed(change)?;
            accounts::set_email(change, before.id, &new, has_mail)?;
            store_password(change, before.id, &password, &hash)?;
            accounts::note_key_changed(change, before.id)?;
            change.mail(&before.email, Letter::AddressChanged { new })?;
            renew_stamp(change, before.id)
        })
        .await
    }
}
