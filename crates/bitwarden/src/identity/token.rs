//! `POST /identity/connect/token`: turns each token request into a login.

use axum::response::{IntoResponse, Response};
use strongroom_core::subjects::devices::DeviceInfo;
use strongroom_core::subjects::second_factors::Factor;
use strongroom_core::workflows::login::{FirstProof, Login, LoginOutcome, SecondProof};
use strongroom_core::{Error, Refusal};

use super::token_reply::{LoginReply, TokenError, TokenReply};
use crate::accounts::two_factor::{RECOVERY_CODE, REMEMBERED_DEVICE, factor_of};
use crate::accounts::webauthn::assertion_in;
use crate::http::{Anyone, Body, Json, Query, Result, Verbatim};

pub(super) async fn token(anyone: Anyone, body: Body) -> impl IntoResponse {
    let form = Query::parse(body.as_bytes());
    let outcome = match form.get("grant_type") {
        Some("password") => by_password(&anyone, &form).await,
        Some("client_credentials") => by_api_key(&anyone, &form).await,
        Some("webauthn") => by_passkey(&anyone, &form).await,
        Some("refresh_token") => by_refresh_token(&anyone, &form).await,
        Some("send_access") => super::send_access::token_for_send(&anyone, &form).await,
        _ => Ok(TokenError::unsupported_grant_type().into_response()),
    };
    (Verbatim, outcome.unwrap_or_else(TokenError::wrapping))
}

async fn by_password(anyone: &Anyone, form: &Query) -> Result<Response> {
    let Ok(email) = form.required::<String>("username")?.try_into() else {
        return Ok(TokenError::wrong_password().into_response());
    };
    let first = match form.parsed("authRequest")? {
        Some(request) => {
            FirstProof::Approval { email, request, access_code: form.required::<String>("password")?.into() }
        }
        None => FirstProof::Password { email, login_hash: form.required("password")? },
    };
    log_in(anyone, form, first, TokenError::wrong_password).await
}

async fn by_passkey(anyone: &Anyone, form: &Query) -> Result<Response> {
    let assertion = assertion_in(&form.required::<String>("deviceResponse")?);
    log_in(anyone, form, FirstProof::Passkey { token: form.required("token")?, assertion }, TokenError::wrong_passkey)
        .await
}

async fn by_api_key(anyone: &Anyone, form: &Query) -> Result<Response> {
    if let Some(organization) = form.get("client_id").and_then(|id| id.strip_prefix("organization.")?.parse().ok()) {
        let secret = form.required::<String>("client_secret")?.into();
        return match anyone.core.log_in_connector(organization, secret, anyone.address).await {
            Ok(scoped) => Ok(Json(TokenReply::of_scoped(&scoped, "api.organization")).into_response()),
            Err(Error::WrongCredentials) => Ok(TokenError::wrong_api_key().into_response()),
            Err(error) => Err(error.into()),
        };
    }
    let Some(account) = form.get("client_id").and_then(|id| id.strip_prefix("user.")?.parse().ok()) else {
        return Ok(TokenError::wrong_api_key().into_response());
    };
    let first = FirstProof::ApiKey { account, secret: form.required::<String>("client_secret")?.into() };
    log_in(anyone, form, first, TokenError::wrong_api_key).await
}

async fn by_refresh_token(anyone: &Anyone, form: &Query) -> Result<Response> {
    match anyone.core.refresh(form.get("refresh_token").unwrap_or_default().to_owned().into()).await {
        Ok(tokens) => Ok(Json(TokenReply::from(&tokens)).into_response()),
        // This answer logs the client out, so no other failure may give it.
        Err(Error::SessionEnded) => Ok(TokenError::dead_refresh_token().into_response()),
        Err(error) => Err(error.into()),
    }
}

async fn log_in(anyone: &Anyone, form: &Query, first: FirstProof, wrong: fn() -> TokenError) -> Result<Response> {
    let login = Login {
        first,
        second: second_proof(form),
        remember: form.is_true("twoFactorRemember"),
        new_device_code: form.get("newDeviceOtp").map(Into::into),
        device: DeviceInfo {
            identifier: form.required("deviceIdentifier")?,
            name: form.optional("deviceName")?.unwrap_or_default(),
            kind: device_kind(form.get("deviceType").unwrap_or_default()),
        },
        client: form.optional("client_id")?.unwrap_or_default(),
        limitations: anyone.client.limitations(),
        from: anyone.address,
    };
    let refusal = match anyone.core.log_in(login).await {
        Ok(LoginOutcome::LoggedIn(logged_in)) => return Ok(Json(LoginReply::from(&*logged_in)).into_response()),
        Ok(LoginOutcome::SecondFactorRequired(step)) => TokenError::challenge(step, anyone.client),
        Ok(LoginOutcome::DeviceCodeRequired) => TokenError::new_device("new device verification required"),
        Err(Error::WrongCredentials) => wrong(),
        Err(Error::WrongDeviceCode) => TokenError::new_device("invalid new device otp"),
        Err(error @ Error::WrongSecondFactor) => TokenError::invalid_grant(strongroom_wording::describe(&error)),
        Err(error @ Error::Refused(Refusal::AppTooOld)) => {
            TokenError::app_too_old(&strongroom_wording::describe(&error))
        }
        Err(error) => return Err(error.into()),
    };
    Ok(refusal.into_response())
}

/// A provider that we do not know counts as none, so the client is told which ones it may use.
fn second_proof(form: &Query) -> Option<SecondProof> {
    let token = form.get("twoFactorToken")?.to_owned();
    match form.get("twoFactorProvider")?.parse().ok()? {
        REMEMBERED_DEVICE => Some(SecondProof::Remembered(token.into())),
        RECOVERY_CODE => Some(SecondProof::RecoveryCode(token.into())),
        provider => Some(match factor_of(provider)? {
            Factor::SecurityKey => SecondProof::Assertion(assertion_in(&token)),
            factor => SecondProof::Code(factor, token.into()),
        }),
    }
}

/// Usually a number, but the phones have sent their names.
pub(super) fn device_kind(text: &str) -> u8 {
    text.parse().unwrap_or_else(|_| match text.to_ascii_lowercase().as_str() {
        "android" => 0,
        "ios" => 1,
        _ => DeviceInfo::UNKNOWN_KIND,
    })
}
