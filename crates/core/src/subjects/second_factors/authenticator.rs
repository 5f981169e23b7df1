//! Codes from an authenticator app.

use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::TotpSecret;
use strongroom_db::{params, select, sql};

use crate::base::db::{Reader, Writer};
use crate::base::error::{Fault, Result};
use crate::base::ids::AccountId;
use crate::identity::proofs::FullyConfirmed;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::keys::{InstanceKeys, Sealed};

/// An account's authenticator, or a fresh secret to set one up with.
pub struct Authenticator {
    pub enabled: bool,
    pub secret: TotpSecret,
}

fn stored_secret(core: &Core, db: &Reader, account: AccountId) -> Result<Option<TotpSecret>> {
    let sql = sql!("SELECT sealed_secret FROM authenticators WHERE account_id = $1");
    let Some(sealed) = db.value::<Vec<u8>>(sql, params![account])? else { return Ok(None) };
    let secret = TotpSecret::from_bytes(core.keys().open(Sealed::TotpSecret(account), &sealed)?);
    Ok(Some(secret.ok_or_else(|| Fault::internal("a stored TOTP secret has the wrong length"))?))
}

/// Steps must rise, so a code works once.
pub(crate) fn spend(change: &Change<'_>, account: AccountId, code: &SecretString) -> Result<bool> {
    let secret = stored_secret(change.core, change, account)?;
    let Some(step) = secret.and_then(|secret| secret.matching_step(code.expose_secret(), change.now.seconds())) else {
        return Ok(false);
    };
    let sql = sql!("UPDATE authenticators SET last_step = $2 WHERE account_id = $1 AND last_step < $2");
    Ok(change.execute(sql, params![account, step])? == 1)
}

/// `last_step` is that of the last code that was spent.
pub(crate) fn store(
    db: &Writer,
    keys: &InstanceKeys,
    account: AccountId,
    secret: &TotpSecret,
    last_step: i64,
) -> Result<()> {
    let sealed = keys.seal(Sealed::TotpSecret(account), secret.as_bytes())?;
    let sql = sql!(
        "INSERT INTO authenticators (account_id, sealed_secret, last_step) VALUES ($1, $2, $3)
         ON CONFLICT (account_id) DO UPDATE SET sealed_secret = $2,
         last_step = CASE WHEN authenticators.last_step > $3 THEN authenticators.last_step ELSE $3 END"
    );
    db.execute(sql, params![account, sealed, last_step]).map(drop)
}

/// Returns whether the account had this factor.
pub(super) fn remove(db: &Writer, account: AccountId) -> Result<bool> {
    Ok(db.execute(sql!("DELETE FROM authenticators WHERE account_id = $1"), params![account])? > 0)
}

pub(crate) fn reseal(change: &Change<'_>, new: &InstanceKeys) -> Result<usize> {
    let rows = change.all(select!({ account_id: AccountId, sealed_secret: Vec<u8> }, "FROM authenticators"), &[])?;
    for row in &rows {
        let sealed = change.core.keys().reseal(Sealed::TotpSecret(row.account_id), &row.sealed_secret, new)?;
        let sql = sql!("UPDATE authenticators SET sealed_secret = $2 WHERE account_id = $1");
        change.execute(sql, params![row.account_id, sealed])?;
    }
    Ok(rows.len())
}

impl Core {
    pub async fn authenticator(&self, confirmed: &FullyConfirmed) -> Result<Authenticator> {
        let (core, account) = (self.clone(), confirmed.account());
        let stored = self.look_up_as(confirmed, move |db| stored_secret(&core, db, account)).await?;
        Ok(Authenticator { enabled: stored.is_some(), secret: stored.unwrap_or_else(TotpSecret::generate) })
    }
}
