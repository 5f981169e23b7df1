//! The keys that let an application use the StoredSafe API. One names an application, and logs nobody in.

use schemars::JsonSchema;
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use strongroom_crypto::random;

use super::Operator;
use crate::Core;
use crate::db::params;
use crate::error::{Error, Result};
use crate::ids::ApiKeyId;
use crate::text::Line;
use crate::time::Timestamp;

/// Clients accept no other length.
pub const API_KEY_LENGTH: usize = 10;
const MAX_API_KEYS: usize = 1_000;

pub type ApiKeyName = Line<100>;

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub struct ApiKeySummary {
    pub name: String,
    pub rotate_tokens: bool,
    pub created_at: Timestamp,
    pub last_login_at: Option<Timestamp>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub struct ApiKeyList {
    pub api_keys: Vec<ApiKeySummary>,
}

impl Core {
    /// Keyed, since ten characters are too few for a plain hash.
    pub(crate) fn api_key_hash(&self, key: &str) -> [u8; 32] {
        self.keys().api_keys.sign(&[key.as_bytes()])
    }

    /// Only the key's hash is kept, so it cannot be shown again.
    pub async fn create_api_key(
        &self,
        operator: &Operator,
        name: ApiKeyName,
        rotate_tokens: bool,
    ) -> Result<SecretString> {
        operator.require_recent_password()?;
        if name.as_str().trim().is_empty() {
            return Err(Error::invalid("name", "must not be blank"));
        }
        self.operate(operator, "api-key.create", Some(name.to_string()), move |change| {
            if change.one::<usize>("SELECT count(*) FROM api_keys", &[])? >= MAX_API_KEYS {
                return Err(Error::OverLimit(format!("A server has at most {MAX_API_KEYS} API keys.")));
            }
            let key = random::alphanumeric(API_KEY_LENGTH);
            let inserted = change.execute(
                "INSERT INTO api_keys (id, name, key_hash, rotate_tokens, created_at) VALUES ($1, $2, $3, $4, $5)
                 ON CONFLICT (name) DO NOTHING",
                params![ApiKeyId::generate(), name, change.core.api_key_hash(&key), rotate_tokens, change.now],
            )?;
            if inserted == 0 { Err(Error::Refused("An API key has that name already.")) } else { Ok(key.into()) }
        })
        .await
    }

    pub async fn list_api_keys(&self, operator: &Operator) -> Result<ApiKeyList> {
        let sql = "SELECT name, rotate_tokens, created_at, last_login_at FROM api_keys ORDER BY created_at, name";
        self.inspect(operator, "api-key.list", |db| {
            let api_keys = db.all(sql, &[], |row| {
                Ok(ApiKeySummary {
                    name: row.next()?,
                    rotate_tokens: row.next()?,
                    created_at: row.next()?,
                    last_login_at: row.next()?,
                })
            })?;
            Ok(ApiKeyList { api_keys })
        })
        .await
    }

    /// Its tokens go with it, and so do the keys that were sealed under them.
    pub async fn revoke_api_key(&self, operator: &Operator, name: ApiKeyName) -> Result<()> {
        self.operate(operator, "api-key.revoke", Some(name.to_string()), move |change| {
            let sessions = "DELETE FROM sessions WHERE id IN
                                (SELECT session_id FROM script_tokens JOIN api_keys ON id = api_key_id WHERE name = $1)";
            change.execute(sessions, params![name])?;
            change.update("API key", "DELETE FROM api_keys WHERE name = $1", params![name])
        })
        .await
    }
}
