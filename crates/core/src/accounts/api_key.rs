//! The personal API key. Its owner may view it again, so it is sealed rather than hashed.

use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::{random, secrets_equal};

use crate::Core;
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::Result;
use crate::ids::AccountId;
use crate::instance::Sealed;
use crate::login::{Confirmed, end_api_key_sessions};

const LENGTH: usize = 30;

fn stored(core: &Core, db: &Reader, account: AccountId) -> Result<Option<SecretString>> {
    let sql = "SELECT sealed_api_key FROM accounts WHERE id = $1 AND sealed_api_key IS NOT NULL";
    let sealed: Option<Vec<u8>> = db.value(sql, params![account])?;
    sealed.map(|sealed| core.keys().open_text(Sealed::ApiKey(account), &sealed)).transpose()
}

fn replace(change: &Change<'_>, account: AccountId) -> Result<SecretString> {
    let key = SecretString::from(random::alphanumeric(LENGTH));
    let sealed = change.core.keys().seal(Sealed::ApiKey(account), key.expose_secret().as_bytes())?;
    change.execute("UPDATE accounts SET sealed_api_key = $2 WHERE id = $1", params![account, sealed])?;
    Ok(key)
}

/// Says whether there was one.
pub(super) fn withdraw(change: &Change<'_>, account: AccountId) -> Result<bool> {
    end_api_key_sessions(change, account)?;
    let sql = "UPDATE accounts SET sealed_api_key = NULL WHERE id = $1 AND sealed_api_key IS NOT NULL";
    Ok(change.execute(sql, params![account])? > 0)
}

pub(crate) fn api_key_matches(core: &Core, db: &Reader, account: AccountId, given: &SecretString) -> Result<bool> {
    let key = stored(core, db, account)?;
    Ok(key.is_some_and(|key| secrets_equal(key.expose_secret().as_bytes(), given.expose_secret().as_bytes())))
}

impl Core {
    /// An account has no API key until its owner first asks to see it.
    pub async fn api_key(&self, confirmed: &Confirmed) -> Result<SecretString> {
        self.change_as(confirmed, |change, caller| match stored(change.core, change, caller.account())? {
            Some(key) => Ok(key),
            None => replace(change, caller.account()),
        })
        .await
    }

    /// Also ends the sessions that the old key opened.
    pub async fn rotate_api_key(&self, confirmed: &Confirmed) -> Result<SecretString> {
        self.change_as(confirmed, |change, caller| {
            let account = caller.account();
            end_api_key_sessions(change, account)?;
            replace(change, account)
        })
        .await
    }
}
