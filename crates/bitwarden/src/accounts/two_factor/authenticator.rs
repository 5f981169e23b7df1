//! Setting up an authenticator app.

use schemars::JsonSchema;
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};
use strongroom_crypto::TotpSecret;

use super::code_in;
use crate::http::body::required;
use crate::http::{ApiError, Body, Json, POST, PUT, Result, Routes, User};

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[POST], "/api/two-factor/get-authenticator", show);
    routes.on(&[PUT, POST], "/api/two-factor/authenticator", enable);
}

#[derive(Serialize, JsonSchema)]
#[serde(tag = "object", rename = "twoFactorAuthenticator")]
#[schemars(rename = "Authenticator")]
pub(crate) struct AuthenticatorReply {
    enabled: bool,
    key: String,
}

async fn show(user: User, body: Body) -> Result<Json<AuthenticatorReply>> {
    let authenticator = user.core.authenticator(&user.confirm_fully(&body).await?).await?;
    Ok(Json(AuthenticatorReply { enabled: authenticator.enabled, key: authenticator.secret.to_base32() }))
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct AuthenticatorKeyRequest {
    #[serde(deserialize_with = "required")]
    #[schemars(with = "String")]
    key: SecretString,
}

async fn enable(user: User, body: Body) -> Result<Json<AuthenticatorReply>> {
    let secret = TotpSecret::from_base32(body.read::<AuthenticatorKeyRequest>()?.key.expose_secret());
    let secret = secret.ok_or_else(|| ApiError::invalid("key", "must be 16 to 64 bytes in Base32"))?;
    let code = code_in(&body)?;
    let key = secret.to_base32();
    user.core.enable_authenticator(&user.confirm_fully(&body).await?, secret, &code).await?;
    Ok(Json(AuthenticatorReply { enabled: true, key }))
}
