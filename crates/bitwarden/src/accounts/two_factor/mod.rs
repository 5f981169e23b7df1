//! Setting up second factors.

pub(crate) mod authenticator;
pub(crate) mod mailbox;
pub(crate) mod security_keys;
pub(crate) mod yubikeys;

use axum::response::{IntoResponse, Response};
use schemars::JsonSchema;
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};
use strongroom_core::subjects::second_factors::Factor;

use crate::http::body::{LooseNumber, required};
use crate::http::constants::constants;
use crate::http::{ApiError, Body, DELETE, GET, Json, List, POST, PUT, Result, Routes, User};

pub(crate) const REMEMBERED_DEVICE: u8 = 5;
pub(crate) const RECOVERY_CODE: u8 = 8;

constants! {
    TwoFactorProvider {
        Authenticator = provider_of(Factor::Authenticator),
        Mailbox = provider_of(Factor::Mailbox),
        YubiKey = provider_of(Factor::YubiKey),
        Remembered = REMEMBERED_DEVICE,
        SecurityKey = provider_of(Factor::SecurityKey),
        RecoveryCode = RECOVERY_CODE,
    }
}

pub(crate) fn provider_of(factor: Factor) -> u8 {
    match factor {
        Factor::Authenticator => 0,
        Factor::Mailbox => 1,
        Factor::YubiKey => 3,
        Factor::SecurityKey => 7,
    }
}

pub(crate) fn factor_of(provider: u8) -> Option<Factor> {
    Factor::ALL.into_iter().find(|&factor| provider_of(factor) == provider)
}

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/two-factor", list);
    routes.on(&[PUT, POST], "/api/two-factor/disable", disable);
    routes.on(&[POST], "/api/two-factor/get-recover", recovery_code);
    for (path, factor) in [
        ("/api/two-factor/authenticator", Factor::Authenticator),
        ("/api/two-factor/email", Factor::Mailbox),
        ("/api/two-factor/yubikey", Factor::YubiKey),
        ("/api/two-factor/webauthn/all", Factor::SecurityKey),
    ] {
        routes.on(&[DELETE], path, move |user: User, body: Body| turn_off(user, body, factor));
    }
    authenticator::routes(routes);
    mailbox::routes(routes);
    security_keys::routes(routes);
    yubikeys::routes(routes);
}

#[derive(Serialize, JsonSchema)]
#[serde(tag = "object", rename = "twoFactorProvider")]
#[schemars(rename = "TwoFactorStatus")]
pub(crate) struct TwoFactorStatusReply {
    enabled: bool,
    #[schemars(with = "TwoFactorProvider")]
    r#type: u8,
}

async fn list(user: User) -> Result<Json<List<TwoFactorStatusReply>>> {
    let factors = user.core.second_factors(&user.caller).await?;
    Ok(List::of(factors.into_iter().map(|factor| TwoFactorStatusReply { enabled: true, r#type: provider_of(factor) })))
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct DisableFactorRequest {
    #[serde(deserialize_with = "required")]
    #[schemars(with = "TwoFactorProvider")]
    r#type: LooseNumber,
}

async fn disable(user: User, body: Body) -> Result<Json<TwoFactorStatusReply>> {
    let factor = u8::try_from(body.read::<DisableFactorRequest>()?.r#type.0).ok().and_then(factor_of);
    let factor = factor.ok_or_else(|| ApiError::invalid("type", "is not a second factor that this server has"))?;
    turn_off(user, body, factor).await
}

async fn turn_off(user: User, body: Body, factor: Factor) -> Result<Json<TwoFactorStatusReply>> {
    user.core.disable_factor(&user.confirm_fully(&body).await?, factor).await?;
    Ok(Json(TwoFactorStatusReply { enabled: false, r#type: provider_of(factor) }))
}

#[derive(Serialize, JsonSchema)]
#[serde(tag = "object", rename = "twoFactorRecover")]
#[schemars(rename = "RecoveryCode")]
pub(crate) struct RecoveryCodeReply<'a> {
    code: Option<&'a str>,
}

async fn recovery_code(user: User, body: Body) -> Result<Response> {
    let code = user.core.recovery_code(&user.confirm_fully(&body).await?).await?;
    Ok(Json(RecoveryCodeReply { code: code.as_ref().map(SecretString::expose_secret) }).into_response())
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct FactorCodeRequest {
    #[serde(deserialize_with = "required")]
    token: LooseNumber,
}

/// The six digits in `token`, which some clients send as a number.
fn code_in(body: &Body) -> Result<SecretString> {
    Ok(format!("{:06}", body.read::<FactorCodeRequest>()?.token.0).into())
}
