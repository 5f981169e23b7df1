//! What an account does through its mailbox: verifying and changing its address, its hint, and deleting itself.

use secrecy::{ExposeSecret, SecretString};

use super::handover::note_key_changed;
use super::registration::ADDRESS_TAKEN;
use super::{Account, NewPassword, account_id_of, delete_account, store_password};
use crate::Core;
use crate::budget::{Bucket, Payer, Size};
use crate::change::Change;
use crate::db::params;
use crate::error::{Error, Result};
use crate::ids::AccountId;
use crate::login::{Caller, ClientAddress, CodePurpose, KnowsPassword, PassKind, renew_stamp};
use crate::notices::Event;
use crate::outbox::{Letter, NO_MAIL};
use crate::text::Email;

const BAD_LINK: Error = Error::Refused("This link is wrong or has expired. Ask for a new one.");

impl Account {
    /// What a mailed link hangs on.
    fn mailbox_state(&self) -> String {
        format!("{} {}", self.stamp, self.email)
    }

    fn link(&self, core: &Core, kind: PassKind, route: &str) -> Result<String> {
        let pass = core.issue_pass(kind, &self.id, &self.mailbox_state())?;
        let parameters =
            [("userId", &*self.id.to_string()), ("token", pass.token.expose_secret()), ("email", self.email.as_str())];
        Ok(core.config().public_url.page(route, &parameters))
    }
}

/// The account that a link was mailed to, locked.
fn behind_link(change: &Change<'_>, kind: PassKind, account: AccountId, token: &SecretString) -> Result<Account> {
    let pass = change.core.read_pass::<AccountId>(kind, token.expose_secret()).filter(|pass| pass.subject == account);
    let pass = pass.ok_or(BAD_LINK)?;
    change.lock_account(account)?.ok_or(BAD_LINK)?;
    Some(Account::load(change, account)?)
        .filter(|it| !it.disabled && pass.hangs_on(change.core, &it.mailbox_state()))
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
            Bucket::charge_for_mail(change, &email, from)?;
            let Some(account) = account_id_of(change, &email)? else { return Ok(()) };
            change.mail(&email, letter(change, &Account::load(change, account)?)?)
        })
        .await
    }

    pub async fn mail_password_hint(&self, email: Email, from: ClientAddress) -> Result<()> {
        self.mail_if_known(email, from, |change, account| {
            Ok(Letter::PasswordHint {
                hint: change.one("SELECT password_hint FROM accounts WHERE id = $1", params![account.id])?,
            })
        })
        .await
    }

    /// For someone who has lost their master password, and with it everything but their mailbox.
    pub async fn mail_deletion_link(&self, email: Email, from: ClientAddress) -> Result<()> {
        self.mail_if_known(email, from, |change, account| {
            Ok(Letter::ConfirmDeletion {
                link: account.link(change.core, PassKind::DeleteAccount, "verify-recover-delete")?,
            })
        })
        .await
    }

    pub async fn delete_account_by_link(&self, account: AccountId, token: SecretString) -> Result<()> {
        self.change_for(Payer::Target(account.to_string()), Size::Small, move |change| {
            delete_account(change, behind_link(change, PassKind::DeleteAccount, account, &token)?.id)
        })
        .await
    }

    pub async fn mail_verification_link(&self, caller: &Caller) -> Result<()> {
        self.mail_if_known(self.profile(caller).await?.account.email, caller.origin().address, |change, account| {
            Ok(Letter::VerifyAddress { link: account.link(change.core, PassKind::VerifyAddress, "verify-email")? })
        })
        .await
    }

    pub async fn verify_address(&self, account: AccountId, token: SecretString) -> Result<()> {
        self.change_for(Payer::Target(account.to_string()), Size::Small, move |change| {
            behind_link(change, PassKind::VerifyAddress, account, &token)?;
            change.announce(account, Event::Settings);
            change.execute("UPDATE accounts SET email_verified = TRUE WHERE id = $1", params![account]).map(drop)
        })
        .await
    }

    /// Mails a code to the new address. Without mail there is nothing to prove, and the next step needs no code.
    pub async fn begin_address_change(&self, proof: &KnowsPassword, new: Email) -> Result<()> {
        proof.require_second_step()?;
        self.change_as(proof, move |change, caller| {
            Bucket::charge_for_mail(change, &new, caller.origin().address)?;
            match (account_id_of(change, &new)?, change.core.config().mail) {
                (Some(_), true) => change.mail(&new, Letter::AddressInUse),
                (Some(_), false) => Err(Error::Refused(ADDRESS_TAKEN)),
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
                return Err(Error::Refused(ADDRESS_TAKEN));
            }
            attempt.succeed(change)?;
            let sql = "UPDATE accounts SET email = $2, kdf_salt = $2, email_verified = $3 WHERE id = $1";
            change.execute(sql, params![before.id, new, has_mail])?;
            store_password(change, before.id, &password, &hash)?;
            note_key_changed(change, before.id)?;
            change.mail(&before.email, Letter::AddressChanged { new })?;
            renew_stamp(change, before.id)
        })
        .await
    }
}
