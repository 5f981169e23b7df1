//! The recovery code, which turns every factor off.

use data_encoding::BASE32_NOPAD;
use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::{random, secrets_equal};
use strongroom_db::{params, select, sql};

use crate::base::db::{Reader, Writer};
use crate::base::error::Result;
use crate::base::ids::AccountId;
use crate::identity::accounts;
use crate::identity::proofs::FullyConfirmed;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::keys::{InstanceKeys, Sealed};

fn stored(core: &Core, db: &Reader, account: AccountId) -> Result<Option<SecretString>> {
    let sealed: Option<Vec<u8>> =
        db.one(sql!("SELECT sealed_recovery_code FROM accounts WHERE id = $1"), params![account])?;
    sealed.map(|sealed| core.keys().open_text(Sealed::RecoveryCode(account), &sealed)).transpose()
}

pub(crate) fn replace(change: &Change<'_>, account: AccountId) -> Result<()> {
    let code = SecretString::from(BASE32_NOPAD.encode(&random::bytes::<20>()));
    store(change, change.core.keys(), account, &code)
}

pub(crate) fn store(db: &Writer, keys: &InstanceKeys, account: AccountId, code: &SecretString) -> Result<()> {
    let sealed = keys.seal(Sealed::RecoveryCode(account), code.expose_secret().as_bytes())?;
    accounts::set_sealed_recovery_code(db, account, &sealed)
}

pub(crate) fn ensure(change: &Change<'_>, account: AccountId) -> Result<()> {
    if stored(change.core, change, account)?.is_some() { Ok(()) } else { replace(change, account) }
}

pub(crate) fn matches(change: &Change<'_>, account: AccountId, given: &SecretString) -> Result<bool> {
    let given = given.expose_secret().replace([' ', '-'], "").to_ascii_uppercase();
    let code = stored(change.core, change, account)?;
    Ok(code.is_some_and(|code| secrets_equal(code.expose_secret().as_bytes(), given.as_bytes())))
}

pub(crate) fn reseal(change: &Change<'_>, new: &InstanceKeys) -> Result<usize> {
    let sql = select!({ id: AccountId, sealed_recovery_code: Vec<u8> }, "FROM accounts WHERE sealed_recovery_code IS NOT NULL");
    let rows = change.all(sql, &[])?;
    for row in &rows {
        let sealed = change.core.keys().reseal(Sealed::RecoveryCode(row.id), &row.sealed_recovery_code, new)?;
        accounts::set_sealed_recovery_code(change, row.id, &sealed)?;
    }
    Ok(rows.len())
}

impl Core {
    /// There is none until a factor has been set up.
    pub async fn recovery_code(&self, confirmed: &FullyConfirmed) -> Result<Option<SecretString>> {
        let (core, account) = (self.clone(), confirmed.account());
        self.look_up_as(confirmed, move |db| stored(&core, db, account)).await
    }
}
