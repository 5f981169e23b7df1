//! Registration, in one step as in 2017 or in today's three.

use axum::http::header::ACCEPT;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::base::ids::{ContactId, MemberId};
use strongroom_core::base::key_material::KeyPair;
use strongroom_core::base::secrets::RandomToken;
use strongroom_core::base::text::{Email, Hint, Name};
use strongroom_core::identity::accounts::KeyMinimum;
use strongroom_core::subjects::emergency::ContactInvitation;
use strongroom_core::subjects::organizations::MemberInvitation;
use strongroom_core::workflows::registration::{NewAccount, SignupProof};

use crate::http::{Anyone, Body, Json, POST, Result, Routes, Verbatim};
use crate::keys::account_keys::{AccountKeysRequest, KeyPairRequest};
use crate::keys::key_material::first_password;

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[POST], "/api/accounts/register", register_as_in_2017);
    routes.on(&[POST], "/identity/accounts/register", |anyone: Anyone, body| register(anyone, body, "register"));
    routes.on(&[POST], "/identity/accounts/register/send-verification-email", begin);
    routes.on(&[POST], "/identity/accounts/register/verification-email-clicked", check_token);
    routes.on(&[POST], "/identity/accounts/register/finish", |anyone: Anyone, body| {
        register(anyone, body, "registerFinish")
    });
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct RegistrationRequest {
    email: Email,
    name: Option<Name>,
    master_password_hint: Option<Hint>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct RegistrationKeysRequest {
    keys: Option<KeyPairRequest>,
    user_asymmetric_keys: Option<KeyPairRequest>,
    account_keys: Option<AccountKeysRequest>,
}

/// iOS uses the reply that carried the token as it stands, quotes and all.
fn unquoted(token: &str) -> RandomToken {
    token.trim_matches('"').to_owned().into()
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct SignupProofRequest {
    token: Option<String>,
    email_verification_token: Option<String>,
    org_invite_token: Option<String>,
    organization_user_id: Option<MemberId>,
    accept_emergency_access_invite_token: Option<String>,
    accept_emergency_access_id: Option<ContactId>,
}

impl SignupProofRequest {
    fn into_proof(self) -> Option<SignupProof> {
        let token =
            self.org_invite_token.or(self.accept_emergency_access_invite_token).or(self.email_verification_token);
        let token = unquoted(&token.or(self.token)?);
        Some(match (self.organization_user_id, self.accept_emergency_access_id) {
            (Some(member), _) => SignupProof::Member(MemberInvitation { member, token }),
            (None, Some(contact)) => SignupProof::Contact(ContactInvitation { contact, token }),
            (None, None) => SignupProof::Token(token),
        })
    }
}

async fn create(anyone: &Anyone, body: &Body, minimum: KeyMinimum) -> Result<()> {
    let (RegistrationRequest { email, name, master_password_hint: hint }, keys) =
        (body.read()?, body.read::<RegistrationKeysRequest>()?);
    let keys = match keys.account_keys {
        Some(keys) => Some(keys.try_into()?),
        None => keys.user_asymmetric_keys.or(keys.keys).map(|pair| KeyPair::from(pair).into()),
    };
    let new = NewAccount { email, name, hint, password: first_password(body)?, keys };
    Ok(anyone
        .core
        .register(new, body.read::<SignupProofRequest>()?.into_proof(), minimum, anyone.address)
        .await
        .map(drop)?)
}

async fn register_as_in_2017(anyone: Anyone, body: Body) -> Result<()> {
    create(&anyone, &body, KeyMinimum::Of2017).await
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct RegisteredReply {
    object: &'static str,
    /// Older phone apps require the key.
    captcha_bypass_token: &'static str,
}

async fn register(anyone: Anyone, body: Body, object: &'static str) -> Result<(Verbatim, Json<RegisteredReply>)> {
    create(&anyone, &body, KeyMinimum::Today).await?;
    Ok((Verbatim, Json(RegisteredReply { object, captcha_bypass_token: "" })))
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct BeginSignupRequest {
    email: Email,
    name: Option<Name>,
}

async fn begin(anyone: Anyone, headers: HeaderMap, Json(request): Json<BeginSignupRequest>) -> Result<Response> {
    let Some(token) = anyone.core.begin_signup(request.email, request.name.as_ref(), anyone.address).await? else {
        return Ok(StatusCode::NO_CONTENT.into_response());
    };
    let accept = headers.get(ACCEPT).and_then(|accept| accept.to_str().ok()).unwrap_or_default();
    Ok(if accept.contains("application/json") { Json(token).into_response() } else { token.into_response() })
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct SignupTokenRequest {
    email: Email,
    email_verification_token: String,
}

async fn check_token(anyone: Anyone, Json(request): Json<SignupTokenRequest>) -> Result<()> {
    let token = unquoted(&request.email_verification_token);
    Ok(anyone.core.check_signup_token(request.email, token, anyone.address).await?)
}
