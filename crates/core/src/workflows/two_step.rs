//! Adding and removing second factors. Either ends the account's other sessions, and may breach a policy.

use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::TotpSecret;

use crate::base::error::{Error, Result};
use crate::base::ids::AccountId;
use crate::base::text::Email;
use crate::identity::caller::Caller;
use crate::identity::codes::CodePurpose;
use crate::identity::proofs::FullyConfirmed;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::notices::Event;
use crate::subjects::event_log::{EventKind, record_account_event};
use crate::subjects::organizations::enforce_two_step_policies;
use crate::subjects::second_factors::{
    Factor, OnlineKey, SecurityKey, YubiKey, YubiKeyEntry, authenticator, mailbox, recovery, security_keys, yubikeys,
};
use crate::subjects::webauthn::{Attestation, KeyName};
use crate::workflows::logout::end_sessions;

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

/// For an account that has none.
pub(crate) fn assign_authenticator(change: &Change<'_>, account: AccountId, secret: &TotpSecret) -> Result<()> {
    authenticator::store(change, change.core.keys(), account, secret, 0)?;
    assigned(change, account)
}

/// Returns whether the key is new to the account.
pub(crate) fn assign_yubikey(change: &Change<'_>, account: AccountId, key: &OnlineKey) -> Result<bool> {
    let is_new = yubikeys::add_online(change, account, key)?;
    if is_new {
        assigned(change, account)?;
    }
    Ok(is_new)
}

fn assigned(change: &Change<'_>, account: AccountId) -> Result<()> {
    recovery::ensure(change, account)?;
    factors_changed(change, account, None)
}

impl Core {
    pub async fn disable_factor(&self, confirmed: &FullyConfirmed, factor: Factor) -> Result<()> {
        self.change_as(confirmed, move |change, caller| {
            let was_on = factor.remove(change, caller.account())?;
            if was_on { changed_by(change, caller, EventKind::FACTOR_DISABLED) } else { Ok(()) }
        })
        .await
    }

    /// `code` shows that the app has the secret, and is spent by doing so.
    pub async fn enable_authenticator(
        &self,
        confirmed: &FullyConfirmed,
        secret: TotpSecret,
        code: &SecretString,
    ) -> Result<()> {
        let step = secret.matching_step(code.expose_secret(), self.now().seconds());
        let step = step.ok_or_else(|| Error::invalid("token", "is not the code that this key gives now"))?;

        self.change_as(confirmed, move |change, caller| {
            authenticator::store(change, change.core.keys(), caller.account(), &secret, step)?;
            changed_by(change, caller, EventKind::FACTOR_UPDATED)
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
            mailbox::store(change, caller.account(), &address)?;
            changed_by(change, caller, EventKind::FACTOR_UPDATED)
        })
        .await
    }

    /// Replaces any key in that slot.
    pub async fn add_security_key(
        &self,
        confirmed: &FullyConfirmed,
        slot: u64,
        name: KeyName,
        attestation: Attestation,
    ) -> Result<Vec<SecurityKey>> {
        let slot = security_keys::check_slot(slot)?;
        self.change_as(confirmed, move |change, caller| {
            security_keys::register(change, caller, slot, &name, attestation)?;
            changed_by(change, caller, EventKind::FACTOR_UPDATED)?;
            security_keys::load(change, caller.account())
        })
        .await
    }

    pub async fn remove_security_key(&self, confirmed: &FullyConfirmed, slot: u64) -> Result<Vec<SecurityKey>> {
        self.change_as(confirmed, move |change, caller| {
            security_keys::remove_one(change, caller.account(), slot)?;
            changed_by(change, caller, EventKind::FACTOR_UPDATED)?;
            security_keys::load(change, caller.account())
        })
        .await
    }

    /// Replaces the account's keys with these. A new key's OTP is spent by enrolling it.
    pub async fn set_yubikeys(
        &self,
        confirmed: &FullyConfirmed,
        entries: Vec<YubiKeyEntry>,
        nfc: bool,
    ) -> Result<Vec<YubiKey>> {
        let enrolled = self.enrol_yubikeys(confirmed.account(), entries).await?;
        self.change_as(confirmed, move |change, caller| {
            yubikeys::replace(change, caller.account(), &enrolled, nfc)?;
            changed_by(change, caller, EventKind::FACTOR_UPDATED)?;
            yubikeys::load(change, caller.account())
        })
        .await
    }
}
