//! Codes from an authenticator app.

use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::TotpSecret;

use super::changed_by;
use crate::Core;
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::{Error, Fault, Result};
use crate::ids::AccountId;
use crate::instance::Sealed;
use crate::login::FullyConfirmed;
use crate::organizations::EventKind;

/// An account's authenticator, or a fresh secret to set one up with.
pub struct Authenticator {
    pub enabled: bool,
    pub secret: TotpSecret,
}

fn stored_secret(core: &Core, db: &Reader, account: AccountId) -> Result<Option<TotpSecret>> {
    let sql = "SELECT sealed_secret FROM authenticators WHERE account_id = $1";
    let Some(sealed) = db.value::<Vec<u8>>(sql, params![account])? else { return Ok(None) };
    let secret = TotpSecret::from_bytes(core.keys().open(Sealed::TotpSecret(account), &sealed)?);
    Ok(Some(secret.ok_or_else(|| Fault::internal("a stored TOTP secret has the wrong length"))?))
}

/// Steps must rise, so a code works once.
pub(super) fn spend(change: &Change<'_>, account: AccountId, code: &SecretString) -> Result<bool> {
    let secret = stored_secret(change.core, change, account)?;
    let Some(step) = secret.and_then(|secret| secret.matching_step(code.expose_secret(), change.now.seconds())) else {
        return Ok(false);
    };
    let sql = "UPDATE authenticators SET last_step = $2 WHERE account_id = $1 AND last_step < $2";
    Ok(change.execute(sql, params![account, step])? == 1)
}

impl Core {
    pub async fn authenticator(&self, confirmed: &FullyConfirmed) -> Result<Authenticator> {
        let (core, account) = (self.clone(), confirmed.account());
        let stored = self.look_up_as(confirmed, move |db| stored_secret(&core, db, account)).await?;
        Ok(Authenticator { enabled: stored.is_some(), secret: stored.unwrap_or_else(TotpSecret::generate) })
    }

    /// `code` shows that the app has the secret, and is spent by doing so.
    pub async fn enable_authenticator(
        &self,
        confirmed: &FullyConfirmed,
        secret: &TotpSecret,
        code: &SecretString,
    ) -> Result<()> {
        let step = secret.matching_step(code.expose_secret(), self.now().seconds());
        let step = step.ok_or_else(|| Error::invalid("token", "is not the code that this key gives now"))?;
        let sealed = self.keys().seal(Sealed::TotpSecret(confirmed.account()), secret.as_bytes())?;
        self.change_as(confirmed, move |change, caller| {
            change.execute(
                "INSERT INTO authenticators (account_id, sealed_secret, last_step) VALUES ($1, $2, $3)
                 ON CONFLICT (account_id) DO UPDATE SET sealed_secret = $2,
                     last_step = CASE WHEN authenticators.last_step > $3 THEN authenticators.last_step ELSE $3 END",
                params![caller.account(), sealed, step],
            )?;
            changed_by(change, caller, EventKind::FACTOR_UPDATED)
        })
        .await
    }
}
