//! What an operator does with the keys that let an application use the StoredSafe API.

use schemars::JsonSchema;
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use strongroom_db::{FromRow, select};

use super::Operator;
use crate::base::error::{Error, Result};
use crate::base::time::Timestamp;
use crate::runtime::handle::Core;
use crate::subjects::application_keys::{self, ApiKeyName};

#[derive(Serialize, Deserialize, JsonSchema, FromRow)]
#[serde(rename_all = "PascalCase")]
#[row(from = "api_keys")]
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
            application_keys::create(change, &name, rotate_tokens)
        })
        .await
    }

    pub async fn list_api_keys(&self, operator: &Operator) -> Result<ApiKeyList> {
        let sql = select!(ApiKeySummary, "ORDER BY created_at, name");
        self.inspect(operator, "api-key.list", |db| Ok(ApiKeyList { api_keys: db.all(sql, &[])? })).await
    }

    pub async fn revoke_api_key(&self, operator: &Operator, name: ApiKeyName) -> Result<()> {
        self.operate(operator, "api-key.revoke", Some(name.to_string()), move |change| {
            application_keys::revoke(change, &name)
        })
        .await
    }
}
