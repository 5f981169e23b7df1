//! The `api_keys` table: the keys that let an application use the StoredSafe API. One logs nobody in.

use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::random;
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
    change.core.keys().api_keys.sign(&[key.as_bytes()])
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
    change.optional(select!(ApplicationKey, "WHERE key_hash = $1"), params![hash_of(change, key.expose_secret())])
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
