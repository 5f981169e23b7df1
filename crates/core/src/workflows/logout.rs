//! Ending sessions, and whatever else would let a device back in.

use crate::base::error::Result;
use crate::base::ids::{AccountId, DeviceId, PasskeyId, Stamp};
use crate::base::login_method::LoginMethod;
use crate::identity::accounts::{self, NewPassword, store_password};
use crate::identity::caller::Caller;
use crate::identity::hashing::StoredPassword;
use crate::identity::proofs::{Confirmed, FullyConfirmed};
use crate::identity::sessions;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::notices::Event;
use crate::subjects::{devices, login_requests, passkeys};

/// Ends every session. The caller holds the account's lock.
pub(crate) fn replace_password(
    change: &Change<'_>,
    id: AccountId,
    new: &NewPassword,
    hash: &StoredPassword,
) -> Result<()> {
    store_password(change, id, new, hash)?;
    renew_stamp(change, id)
}

/// Ends every token, remembered device and socket of an account.
pub(crate) fn renew_stamp(change: &Change<'_>, account: AccountId) -> Result<()> {
    accounts::set_stamp(change, account, Stamp::generate())?;
    end_sessions(change, account, None)
}

/// Also forgets the devices that only the API key has logged in on.
pub(crate) fn end_api_key_sessions(change: &Change<'_>, account: AccountId) -> Result<()> {
    sessions::delete_by_method(change, account, LoginMethod::ApiKey)?;
    devices::forget_api_key_devices(change, account)?;
    change.announce(account, Event::SomeSessionsEnded);
    Ok(())
}

/// Forgets remembered devices and requests to log in, and logs out all but the given caller.
pub(crate) fn end_sessions(change: &Change<'_>, account: AccountId, keep: Option<&Caller>) -> Result<()> {
    sessions::delete_all(change, account, keep.map(Caller::session))?;
    devices::forget_remembered(change, account)?;
    login_requests::delete_all(change, account)?;
    change.announce(account, if keep.is_some() { Event::SomeSessionsEnded } else { Event::SessionsEnded });
    Ok(())
}

impl Core {
    pub async fn log_out_everywhere(&self, confirmed: &Confirmed) -> Result<()> {
        self.change_as(confirmed, |change, caller| renew_stamp(change, caller.account())).await
    }

    /// Logs a device out, and makes it a stranger again. Approvals that are still unused may be its doing, and go too.
    pub async fn forget_device(&self, caller: &Caller, device: DeviceId) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            devices::forget(change, caller.account(), device)?;
            login_requests::delete_approved(change, caller.account())?;
            change.announce(caller.account(), Event::SomeSessionsEnded);
            Ok(())
        })
        .await
    }

    /// Whoever logged in with it is logged out, with every other device but the caller's.
    pub async fn remove_passkey(&self, confirmed: &FullyConfirmed, id: PasskeyId) -> Result<()> {
        self.change_as(confirmed, move |change, caller| {
            let account = caller.account();
            passkeys::delete(change, account, id)?;
            change.announce(account, Event::Settings);
            end_sessions(change, account, Some(caller))
        })
        .await
    }
}
