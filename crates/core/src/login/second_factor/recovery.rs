//! The recovery code, which turns every factor off.

use data_encoding::BASE32_NOPAD;
use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::{random, secrets_equal};

use super::remove_all_factors;
use crate::Core;
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::Result;
use crate::ids::AccountId;
use crate::instance::Sealed;
use crate::login::{FullyConfirmed, Origin};
use crate::organizations::{EventKind, record_account_event};

fn stored(core: &Core, db: &Reader, account: AccountId) -> Result<Option<SecretString>> {
    let sealed: Option<Vec<u8>> =
        db.one("SELECT sealed_recovery_code FROM accounts WHERE id = $1", params![account])?;
    sealed.map(|sealed| core.keys().open_text(Sealed::RecoveryCode(account), &sealed)).transpose()
}

pub(super) fn replace(change: &Change<'_>, account: AccountId) -> Result<()> {
    let code = SecretString::from(BASE32_NOPAD.encode(&random::bytes::<20>()));
    let sealed = change.core.keys().seal(Sealed::RecoveryCode(account), code.expose_secret().as_bytes())?;
    change.execute("UPDATE accounts SET sealed_recovery_code = $2 WHERE id = $1", params![account, sealed]).map(drop)
}

pub(super) fn ensure(change: &Change<'_>, account: AccountId) -> Result<()> {
    if stored(change.core, change, account)?.is_some() { Ok(()) } else { replace(change, account) }
}

pub(super) fn spend(change: &Change<'_>, account: AccountId, origin: Origin, given: &SecretString) -> Result<bool> {
    let given = given.expose_secret().replace([' ', '-'], "").to_ascii_uppercase();
    let code = stored(change.core, change, account)?;
    if !code.is_some_and(|code| secrets_equal(code.expose_secret().as_bytes(), given.as_bytes())) {
        return Ok(false);
    }
    record_account_event(change, account, origin, EventKind::RECOVERY_CODE_USED)?;
    remove_all_factors(change, account).map(|()| true)
}

impl Core {
    /// There is none until a factor has been set up.
    pub async fn recovery_code(&self, confirmed: &FullyConfirmed) -> Result<Option<SecretString>> {
        let (core, account) = (self.clone(), confirmed.account());
        self.look_up_as(confirmed, move |db| stored(&core, db, account)).await
    }
}
