//! Where the operator asks for it, a password from a new device also needs a mailed code.

use secrecy::ExposeSecret;
use strongroom_db::{params, sql};

use super::pipeline::Login;
use crate::base::error::{Error, Refusal, Result};
use crate::base::login_method::Trust;
use crate::base::time::days;
use crate::identity::accounts::{self, Account};
use crate::identity::codes::CodePurpose;
use crate::identity::proofs::FullyConfirmed;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::messages::Letter;
use crate::workflows::profile::profile_changed;

/// Whether the account's new devices need a code, should it have no second factor.
pub(super) fn is_asked_of(core: &Core, account: &Account) -> bool {
    core.config().verifies_new_devices && account.verifies_devices
}

fn needs_code(change: &Change<'_>, account: &Account, login: &Login) -> Result<bool> {
    if !is_asked_of(change.core, account) || account.has_second_factor {
        return Ok(false);
    }
    let known: Vec<bool> = change.column(
        sql!("SELECT identifier = $2 FROM devices WHERE account_id = $1 AND trust >= $3"),
        params![account.id, login.device.identifier, Trust::Interactive],
    )?;
    let has_just_signed_up = known.is_empty() && change.now < account.created_at + days(1);
    Ok(!has_just_signed_up && !known.contains(&true))
}

fn mail_code(change: &Change<'_>, account: &Account) -> Result<()> {
    CodePurpose::NewDevice(account.stamp).mail(change, account.id, &account.email, |code| Letter::LoginCode { code })
}

/// Whether the login may go on. If it may not, a code is on its way.
pub(super) fn admits(change: &Change<'_>, account: &Account, login: &Login) -> Result<bool> {
    match &login.new_device_code {
        _ if !needs_code(change, account, login)? => Ok(true),
        None => mail_code(change, account).map(|()| false),
        Some(code) if CodePurpose::NewDevice(account.stamp).spend(change, code.expose_secret())? => Ok(true),
        Some(_) => Err(Error::WrongDeviceCode),
    }
}

impl Core {
    pub async fn mail_new_device_code(&self, login: Login) -> Result<()> {
        self.after_first_proof(login, |change, account, login| {
            needs_code(change, account, login)?.then_some(()).ok_or(Error::Refused(Refusal::NoDeviceCodeNeeded))?;
            mail_code(change, account)
        })
        .await
    }

    pub async fn set_verifies_devices(&self, confirmed: &FullyConfirmed, verifies: bool) -> Result<()> {
        if verifies && !self.config().verifies_new_devices {
            return Err(Error::Refused(Refusal::DeviceVerificationOff));
        }
        self.change_as(confirmed, move |change, caller| {
            accounts::set_verifies_devices(change, caller.account(), verifies)?;
            profile_changed(change, caller.account()).map(drop)
        })
        .await
    }
}
