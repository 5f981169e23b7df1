//! The `api_keys` table: the keys that let an application use the StoredSafe API. One logs nobody in.

use crate::runtime::keys::{InstanceKeys, Sealed};
use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::{MacKey, random, secrets_equal};
use strongroom_db::{FromRow, params, select, sql};

use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Limit, Refusal, Result};
use crate::base::ids::ApiKeyId;
use crate::base::text::Line;
use crate::identity::sessions;
use crate::runtime::change::Change;

/// Clients accept no other length.
pub const API_KEY_LENGTH: usize = 10;
const MAX_API_KEYS: usize = 1_000;

pub type ApiKeyName = Line<100>;

#[derive(FromRow)]
#[row(from = "api_keys")]
pub(crate) struct ApplicationKey {
    pub(crate) id: ApiKeyId,
    pub(crate) name: String,
}

/// Keyed, since ten characters are too few for a plain hash.
fn hash_of(change: &Change<'_>, key: &str) -> [u8; 32] {
    hash_with(&*change.core.keys().api_keys, key)
}

fn hash_with(hashing_key: &[u8], key: &str) -> [u8; 32] {
    MacKey::from_bytes(hashing_key).sign(&[key.as_bytes()])
}

/// Only the key's hash is kept, so it cannot be shown again.
pub(crate) fn create(change: &Change<'_>, name: &ApiKeyName, rotate_tokens: bool) -> Result<SecretString> {
    if change.one::<usize>(sql!("SELECT count(*) FROM api_keys"), &[])? >= MAX_API_KEYS {
        return Err(Error::OverLimit(Limit::ApplicationKeys(MAX_API_KEYS)));
    }
    let key = random::alphanumeric(API_KEY_LENGTH);
    let sql = sql!(
        "INSERT INTO api_keys (id, name, key_hash, rotate_tokens, created_at) VALUES ($1, $2, $3, $4, $5)
         ON CONFLICT (name) DO NOTHING"
    );
    let inserted =
        change.execute(sql, params![ApiKeyId::generate(), name, hash_of(change, &key), rotate_tokens, change.now])?;
    if inserted == 0 { Err(Error::Refused(Refusal::ApplicationKeyNameTaken)) } else { Ok(key.into()) }
}

pub(crate) fn any_exist(db: &Reader) -> Result<bool> {
    db.one(sql!("SELECT EXISTS (SELECT 1 FROM api_keys)"), &[])
}

pub(crate) fn recognize(change: &Change<'_>, key: &SecretString) -> Result<Option<ApplicationKey>> {
    let hash = hash_of(change, key.expose_secret());
    let find = || change.optional(select!(ApplicationKey, "WHERE key_hash = $1"), params![hash]);
    if let Some(found) = find()? {
        return Ok(Some(found));
    }
    let sql = select!(
        { id: ApiKeyId, key_hash: Vec<u8>, sealed_hashing_key: Vec<u8> },
        "FROM api_keys WHERE sealed_hashing_key IS NOT NULL"
    );
    for older in change.all(sql, &[])? {
        let hashing_key = change.core.keys().open(Sealed::HashingKey(older.id), &older.sealed_hashing_key)?;
        if secrets_equal(&hash_with(&hashing_key, key.expose_secret()), &older.key_hash) {
            let sql = sql!("UPDATE api_keys SET key_hash = $2, sealed_hashing_key = NULL WHERE id = $1");
            change.execute(sql, params![older.id, hash])?;
        }
    }
    // Another login may have hashed it anew meanwhile.
    find()
}

/// A hash cannot be made anew without the key itself, so each keeps its hashing key until it is next used.
pub(crate) fn reseal(change: &Change<'_>, new: &InstanceKeys) -> Result<usize> {
    let keys = change.all(select!({ id: ApiKeyId, sealed_hashing_key: Option<Vec<u8>> }, "FROM api_keys"), &[])?;
    for key in &keys {
        let (old, what) = (change.core.keys(), Sealed::HashingKey(key.id));
        let sealed = match &key.sealed_hashing_key {
            Some(sealed) => old.reseal(what, sealed, new)?,
            None => new.seal(what, &*old.api_keys)?,
        };
        change.execute(sql!("UPDATE api_keys SET sealed_hashing_key = $2 WHERE id = $1"), params![key.id, sealed])?;
    }
    Ok(keys.len())
}

/// Returns false if the key has been revoked.
pub(crate) fn note_login(change: &Change<'_>, id: ApiKeyId) -> Result<bool> {
    Ok(change.execute(sql!("UPDATE api_keys SET last_login_at = $2 WHERE id = $1"), params![id, change.now])? == 1)
}

/// Its tokens go with it, and so do the keys that were sealed under them.
pub(crate) fn revoke(change: &Change<'_>, name: &ApiKeyName) -> Result<()> {
    let sql = sql!("SELECT session_id FROM script_tokens JOIN api_keys ON id = api_key_id WHERE name = $1");
    sessions::delete(change, &change.column(sql, params![name])?.into_iter().collect())?;
    change.update(Entity::ApiKey, sql!("DELETE FROM api_keys WHERE name = $1"), params![name])
}
