//! Keys and passwords on the wire, as accounts and organisations both send them.

pub(crate) mod account_keys;
pub(crate) mod key_material;

use axum::response::{IntoResponse, Response};
use schemars::JsonSchema;
use secrecy::{ExposeSecret, SecretString};
use serde::Serialize;
use strongroom_core::base::time::Timestamp;

use crate::http::{Json, User};

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "apiKey")]
#[schemars(rename = "ApiKey")]
pub(crate) struct ApiKeyReply<'a> {
    api_key: &'a str,
    revision_date: Timestamp,
}

pub(crate) fn api_key_reply(user: &User, key: &SecretString) -> Response {
    Json(ApiKeyReply { api_key: key.expose_secret(), revision_date: user.caller.revised_at() }).into_response()
}
