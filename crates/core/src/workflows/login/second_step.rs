//! The second step of a login: one of the account's factors, a remembered device, or the recovery code.

use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::yubico::Otp;

use super::pipeline::Login;
use crate::base::error::{Error, Result};
use crate::base::ids::AccountId;
use crate::base::secrets::RandomToken;
use crate::runtime::change::{Change, NO_MAIL};
use crate::runtime::handle::Core;
use crate::subjects::devices;
use crate::subjects::event_log::{EventKind, record_account_event};
use crate::subjects::second_factors::{
    Challenge, Factor, Validated, authenticator, enabled_factors, mailbox, recovery, security_keys, yubikeys,
};
use crate::subjects::webauthn::Assertion;
use crate::workflows::two_step::remove_all_factors;

pub enum SecondProof {
    /// Typed by a person, or by their key.
    Code(Factor, SecretString),
    Assertion(Assertion),
    Remembered(RandomToken),
    RecoveryCode(SecretString),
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
            proved(recovery::matches(change, account, code)?)?;
            record_account_event(change, account, login.origin(), EventKind::RECOVERY_CODE_USED)?;
            remove_all_factors(change, account).map(|()| Verdict::NotNeeded)
        }
        Some(SecondProof::Remembered(token))
            if devices::is_remembered(change, account, &login.device.identifier, token)? =>
        {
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

impl Core {
    /// For a login that has been challenged. Its first proof is checked again.
    pub async fn mail_second_step_code(&self, login: Login) -> Result<()> {
        // Beforehand, or the log would show it as a failed login.
        self.config().mail.then_some(()).ok_or(NO_MAIL)?;
        self.after_first_proof(login, |change, account, _| mailbox::mail_code(change, account.id)).await
    }

    /// The OTP of a login, if it is from a key of this account that only a validation server can check.
    pub(crate) async fn otp_to_validate(&self, account: AccountId, proof: Option<&SecondProof>) -> Result<Option<Otp>> {
        let Some(SecondProof::Code(Factor::YubiKey, code)) = proof else { return Ok(None) };
        let keys = self.db().look_up(move |db| yubikeys::load(db, account)).await?;
        let needs_validator = |otp: &Otp| keys.iter().any(|key| key.public_id == otp.public_id() && !key.is_offline);
        Ok(code.expose_secret().parse().ok().filter(needs_validator))
    }
}
