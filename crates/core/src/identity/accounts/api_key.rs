//! The personal API key. Its owner may view it again, so it is sealed rather than hashed.

use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::{random, secrets_equal};
use strongroom_db::{params, select, sql};

use super::table;
use crate::base::db::{Reader, Writer};
use crate::base::error::Result;
use crate::base::ids::AccountId;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::keys::{InstanceKeys, Sealed};

const LENGTH: usize = 30;

pub(crate) fn stored_api_key(core: &Core, db: &Reader, account: AccountId) -> Result<Option<SecretString>> {
    let sql = sql!("SELECT sealed_api_key FROM accounts WHERE id = $1 AND sealed_api_key IS NOT NULL");
    let sealed: Option<Vec<u8>> = db.value(sql, params![account])?;
    sealed.map(|sealed| core.keys().open_text(Sealed::ApiKey(account), &sealed)).transpose()
}

pub(crate) fn replace_api_key(change: &Change<'_>, account: AccountId) -> Result<SecretString> {
    let key = SecretString::from(random::alphanumeric(LENGTH));
    store_api_key(change, change.core.keys(), account, &key).map(|()| key)
}

pub(crate) fn api_key_matches(core: &Core, db: &Reader, account: AccountId, given: &SecretString) -> Result<bool> {
    let key = stored_api_key(core, db, account)?;
    Ok(key.is_some_and(|key| secrets_equal(key.expose_secret().as_bytes(), given.expose_secret().as_bytes())))
}

pub(crate) fn store_api_key(db: &Writer, keys: &InstanceKeys, account: AccountId, key: &SecretString) -> Result<()> {
    let sealed = keys.seal(Sealed::ApiKey(account), key.expose_secret().as_bytes())?;
    table::set_sealed_api_key(db, account, Some(&sealed)).map(drop)
}

/// Says whether there was one.
pub(crate) fn remove_api_key(db: &Writer, account: AccountId) -> Result<bool> {
    table::set_sealed_api_key(db, account, None)
}

pub(crate) fn reseal_api_keys(change: &Change<'_>, new: &InstanceKeys) -> Result<usize> {
    let sql = select!({ id: AccountId, sealed_api_key: Vec<u8> }, "FROM accounts WHERE sealed_api_key IS NOT NULL");
    let rows = change.all(sql, &[])?;
    for row in &rows {
        let sealed = change.core.keys().reseal(Sealed::ApiKey(row.id), &row.sealed_api_key, new)?;
        table::set_sealed_api_key(change, row.id, Some(&sealed))?;
    }
    Ok(rows.len())
}
