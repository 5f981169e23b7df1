//! The second step of a login: one of the account's factors, a remembered device, or the recovery code.

mod assigned;
mod authenticator;
mod mailbox;
mod recovery;
mod remembered;
mod security_keys;
mod yubikeys;

use secrecy::SecretString;

pub(crate) use self::assigned::{OnlineKey, assign_authenticator, assign_yubikey};
pub use self::authenticator::Authenticator;
pub(super) use self::remembered::{forget_remembered, remember};
pub use self::security_keys::SecurityKey;
pub(super) use self::yubikeys::Validated;
pub use self::yubikeys::{OtpValidator, Validation, YubiKey, YubiKeyEntry};
use super::sessions::end_sessions;
use super::webauthn::{Assertion, RequestOptions};
use super::{Caller, FullyConfirmed, Login, RandomToken};
use crate::Core;
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::{Error, Result};
use crate::ids::AccountId;
use crate::notices::Event;
use crate::organizations::{EventKind, enforce_two_step_policies, record_account_event};

/// An SQL expression, for a query that has `accounts` in scope.
pub(crate) const HAS_SECOND_FACTOR: &str =
    "(EXISTS (SELECT 1 FROM authenticators WHERE authenticators.account_id = accounts.id)
      OR EXISTS (SELECT 1 FROM code_mailboxes WHERE code_mailboxes.account_id = accounts.id)
      OR EXISTS (SELECT 1 FROM yubikeys WHERE yubikeys.account_id = accounts.id)
      OR EXISTS (SELECT 1 FROM security_keys WHERE security_keys.account_id = accounts.id))";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Factor {
    Authenticator,
    Mailbox,
    YubiKey,
    SecurityKey,
}

impl Factor {
    pub const ALL: [Self; 4] = [Self::Authenticator, Self::Mailbox, Self::YubiKey, Self::SecurityKey];

    fn table(self) -> &'static str {
        match self {
            Self::Authenticator => "authenticators",
            Self::Mailbox => "code_mailboxes",
            Self::YubiKey => "yubikeys",
            Self::SecurityKey => "security_keys",
        }
    }

    /// Returns whether it was on.
    fn remove(self, change: &Change<'_>, account: AccountId) -> Result<bool> {
        Ok(change.execute(&format!("DELETE FROM {} WHERE account_id = $1", self.table()), params![account])? > 0)
    }
}

pub enum SecondProof {
    /// Typed by a person, or by their key.
    Code(Factor, SecretString),
    Assertion(Assertion),
    Remembered(RandomToken),
    RecoveryCode(SecretString),
}

/// One of the ways to finish a login, with what a client needs in order to offer it.
#[derive(Debug)]
pub enum Challenge {
    Authenticator,
    Mailbox { masked_address: String },
    YubiKey { nfc: bool },
    SecurityKey(Box<RequestOptions>),
}

impl Challenge {
    pub fn factor(&self) -> Factor {
        match self {
            Self::Authenticator => Factor::Authenticator,
            Self::Mailbox { .. } => Factor::Mailbox,
            Self::YubiKey { .. } => Factor::YubiKey,
            Self::SecurityKey(_) => Factor::SecurityKey,
        }
    }
}

pub(super) enum Verdict {
    NotNeeded,
    Proved,
    Challenge(Vec<Challenge>),
}

pub(super) fn judge(change: &Change<'_>, account: AccountId, login: &Login, validated: Validated) -> Result<Verdict> {
    let factors = enabled_factors(change, account)?;
    if factors.is_empty() {
        return Ok(Verdict::NotNeeded);
    }
    let proved = |is_right: bool| if is_right { Ok(Verdict::Proved) } else { Err(Error::WrongSecondFactor) };
    match &login.second {
        Some(SecondProof::Code(factor, code)) if factors.contains(factor) => proved(match factor {
            Factor::Authenticator => authenticator::spend(change, account, code)?,
            Factor::Mailbox => mailbox::spend(change, account, code)?,
            Factor::YubiKey => yubikeys::spend(change, account, code, validated)?,
            Factor::SecurityKey => false,
        }),
        Some(SecondProof::Assertion(assertion)) if factors.contains(&Factor::SecurityKey) => {
            proved(security_keys::spend(change, account, &login.device.identifier, assertion)?)
        }
        Some(SecondProof::RecoveryCode(code)) => {
            proved(recovery::spend(change, account, login.origin(), code)?).map(|_| Verdict::NotNeeded)
        }
        Some(SecondProof::Remembered(token)) if remembered::holds(change, account, login, token)? => {
            Ok(Verdict::NotNeeded)
        }
        // A device that is no longer remembered, or that offers a factor the account lacks, is asked again.
        _ => challenges(change, account, login, &factors).map(Verdict::Challenge),
    }
}

fn challenges(change: &Change<'_>, account: AccountId, login: &Login, factors: &[Factor]) -> Result<Vec<Challenge>> {
    if factors == [Factor::Mailbox] && login.limitations.waits_for_mailed_code {
        mailbox::mail_code(change, account)?;
    }
    let challenge = |factor: &Factor| match factor {
        Factor::Authenticator => Ok(Challenge::Authenticator),
        Factor::Mailbox => mailbox::challenge(change, account),
        Factor::YubiKey => yubikeys::challenge(change, account),
        Factor::SecurityKey => security_keys::challenge(change, account, &login.device.identifier),
    };
    factors.iter().map(challenge).collect()
}

fn enabled_factors(db: &Reader, account: AccountId) -> Result<Vec<Factor>> {
    let columns = Factor::ALL.map(|factor| format!("EXISTS (SELECT 1 FROM {} WHERE account_id = $1)", factor.table()));
    let mut enabled = Vec::new();
    db.each(&format!("SELECT {}", columns.join(", ")), params![account], |row| {
        Factor::ALL
            .into_iter()
            .try_for_each(|factor| row.next().map(|is_on: bool| enabled.extend(is_on.then_some(factor))))
    })?;
    Ok(enabled)
}

/// Also replaces the recovery code, and logs the account out everywhere. The caller holds the account's lock.
pub(crate) fn remove_all_factors(change: &Change<'_>, account: AccountId) -> Result<()> {
    Factor::ALL.into_iter().try_for_each(|factor| factor.remove(change, account).map(drop))?;
    recovery::replace(change, account)?;
    factors_changed(change, account, None)
}

/// What follows when an owner has added, changed or removed a factor.
fn changed_by(change: &Change<'_>, caller: &Caller, logged_as: EventKind) -> Result<()> {
    recovery::ensure(change, caller.account())?;
    record_account_event(change, caller.account(), caller.origin(), logged_as)?;
    factors_changed(change, caller.account(), Some(caller))
}

fn factors_changed(change: &Change<'_>, account: AccountId, by: Option<&Caller>) -> Result<()> {
    enforce_two_step_policies(change, account)?;
    end_sessions(change, account, by)?;
    change.announce(account, Event::Settings);
    Ok(())
}

impl Core {
    pub async fn second_factors(&self, caller: &Caller) -> Result<Vec<Factor>> {
        let account = caller.account();
        self.look_up_as(caller, move |db| enabled_factors(db, account)).await
    }

    pub async fn disable_factor(&self, confirmed: &FullyConfirmed, factor: Factor) -> Result<()> {
        self.change_as(confirmed, move |change, caller| {
            let was_on = factor.remove(change, caller.account())?;
            if was_on { changed_by(change, caller, EventKind::FACTOR_DISABLED) } else { Ok(()) }
        })
        .await
    }
}
