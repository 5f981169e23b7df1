//! What a caller has proved. The type that an operation takes says which proofs will do.
//!
//! | Type | The caller has | Needed to |
//! |---|---|---|
//! | [`Caller`] | A live session | Use the vault and the account's roles |
//! | [`Interactive`] | A session that is not an API key's | Let a device in, or set keys that others will trust |
//! | [`RecentPassword`] | Given the password within the hour | Give anyone a way to replace a password |
//! | [`Confirmed`] | Just given the password or a mailed code | See or end credentials, or delete everything |
//! | [`FullyConfirmed`] | That, and not skipped the second step | See or change second factors and passkeys |
//! | [`KnowsPassword`] | Just given the password | Replace the password, or hand over the keys under it |

use std::ops::Deref;
use std::time::Duration;

use secrecy::{ExposeSecret, SecretString};
use strongroom_db::{params, sql};

use crate::base::error::{Error, Refusal, Result};
use crate::base::login_method::LoginMethod;
use crate::base::secrets::LoginHash;
use crate::identity::accounts::Account;
use crate::identity::caller::Caller;
use crate::identity::codes::CodePurpose;
use crate::identity::hashing::StoredPassword;
use crate::identity::sessions;
use crate::runtime::budget::Size;
use crate::runtime::handle::Core;
use crate::runtime::messages::Letter;

/// Pages ask for the password several times in a row, which need not be a write each time.
const RENEWED_AFTER: Duration = Duration::from_mins(5);

macro_rules! proofs {
    ($($(#[$doc:meta])* $name:ident($weaker:ident);)*) => {$(
        $(#[$doc])*
        pub struct $name($weaker);

        impl Deref for $name {
            type Target = $weaker;

            fn deref(&self) -> &$weaker {
                &self.0
            }
        }
    )*};
}

proofs! {
    /// A caller who logged in by password, passkey or approval.
    Interactive(Caller);
    /// For the steps that the protocol sends no password with, though they can end in a new one.
    RecentPassword(Caller);
    /// A caller who has just given the master password, or a code mailed to the account.
    Confirmed(Caller);
    /// Without this, an API key and the password would together undo the second step that both have skipped.
    FullyConfirmed(Confirmed);
    /// A caller who has just given the master password.
    KnowsPassword(Confirmed);
}

impl From<KnowsPassword> for Confirmed {
    fn from(proof: KnowsPassword) -> Self {
        proof.0
    }
}

impl Caller {
    pub fn interactive(&self) -> Result<Interactive> {
        match self.method() {
            LoginMethod::Password | LoginMethod::Passkey | LoginMethod::Approval => Ok(Interactive(self.clone())),
            LoginMethod::ApiKey | LoginMethod::Script => Err(Error::Refused(Refusal::ApiKeyLoginTooWeak)),
        }
    }

    /// An identifier is all that shows a device to be known, so an API key learns none but its own.
    pub(crate) fn may_know_device(&self, identifier: &str) -> bool {
        self.interactive().is_ok() || identifier == self.device_identifier()
    }
}

impl Confirmed {
    pub fn fully(self) -> Result<FullyConfirmed> {
        self.require_second_step().map(|()| FullyConfirmed(self))
    }

    /// Also for a change of address, since that is where a new device's code goes.
    pub(crate) fn require_second_step(&self) -> Result<()> {
        if self.skipped_second_step() {
            return Err(Error::Refused(Refusal::SecondStepSkipped));
        }
        Ok(())
    }
}

impl Core {
    pub fn recent_password(&self, caller: &Caller) -> Result<RecentPassword> {
        caller
            .has_recent_password(self.now())
            .then(|| RecentPassword(caller.clone()))
            .ok_or(Error::RecentPasswordRequired)
    }

    /// The session's later requests then have a [`RecentPassword`].
    pub async fn confirm(&self, caller: &Caller, login_hash: &LoginHash) -> Result<KnowsPassword> {
        let (account, stamp) = (caller.account(), caller.stamp());
        let sql = sql!("SELECT password_hash FROM accounts WHERE id = $1 AND stamp = $2");
        let stored = self.db().look_up(move |db| db.value(sql, params![account, stamp])).await?;
        let stored: StoredPassword = stored.ok_or(Error::SessionEnded)?;
        let attempt = self.begin_attempt_by(caller).await?;
        if !attempt.hasher().verify(Some(&stored), login_hash).await? {
            return Err(Error::invalid("masterPasswordHash", "is not the master password"));
        }
        self.change_of_size(caller, Size::Small, move |change, caller| {
            if caller.password_given_at().is_none_or(|at| at + RENEWED_AFTER <= change.now) {
                sessions::note_password_given(change, caller.session(), change.now)?;
            }
            attempt.succeed(change).map(|()| KnowsPassword(Confirmed(caller.clone())))
        })
        .await
    }

    /// For a device that was let in by a passkey or by another device, and so never had the password.
    pub async fn mail_confirmation_code(&self, caller: &Interactive) -> Result<()> {
        self.change_as(caller, |change, caller| {
            let account = Account::load(change, caller.account())?;
            let letter = |code| Letter::ConfirmationCode { code };
            CodePurpose::Confirm(caller.session()).mail(change, account.id, &account.email, letter)
        })
        .await
    }

    pub async fn confirm_by_code(&self, caller: &Interactive, code: SecretString) -> Result<Confirmed> {
        let attempt = self.begin_attempt_by(caller).await?;
        self.change_as(caller, move |change, caller| {
            if !CodePurpose::Confirm(caller.session()).spend(change, code.expose_secret())? {
                return Err(Error::invalid("otp", "is not the code that was mailed"));
            }
            attempt.succeed(change).map(|()| Confirmed(caller.clone()))
        })
        .await
    }
}
