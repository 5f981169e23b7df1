//! The account's address, and what is done through its mailbox.

use schemars::JsonSchema;
use secrecy::SecretString;
use serde::Deserialize;
use strongroom_core::base::ids::AccountId;
use strongroom_core::base::text::Email;

use crate::http::body::required;
use crate::http::{Anyone, Body, Json, POST, Result, Routes, User};
use crate::keys::key_material::replacement_password;

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[POST], "/api/accounts/password-hint", password_hint);
    routes.on(&[POST], "/api/accounts/verify-email", ask_to_verify);
    routes.on(&[POST], "/api/accounts/verify-email-token", verify);
    routes.on(&[POST], "/api/accounts/delete-recover", ask_to_delete);
    routes.on(&[POST], "/api/accounts/delete-recover-token", delete);
    routes.on(&[POST], "/api/accounts/email-token", begin_change);
    routes.on(&[POST], "/api/accounts/email", change);
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct EmailRequest {
    email: Email,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct EmailLinkRequest {
    user_id: AccountId,
    #[schemars(with = "String")]
    token: SecretString,
}

async fn password_hint(anyone: Anyone, Json(request): Json<EmailRequest>) -> Result<()> {
    Ok(anyone.core.mail_password_hint(request.email, anyone.address).await?)
}

async fn ask_to_verify(user: User) -> Result<()> {
    Ok(user.core.mail_verification_link(&user.caller).await?)
}

async fn verify(anyone: Anyone, Json(link): Json<EmailLinkRequest>) -> Result<()> {
    Ok(anyone.core.verify_address(link.user_id, link.token).await?)
}

async fn ask_to_delete(anyone: Anyone, Json(request): Json<EmailRequest>) -> Result<()> {
    Ok(anyone.core.mail_deletion_link(request.email, anyone.address).await?)
}

async fn delete(anyone: Anyone, Json(link): Json<EmailLinkRequest>) -> Result<()> {
    Ok(anyone.core.delete_account_by_link(link.user_id, link.token).await?)
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct BeginEmailChangeRequest {
    #[serde(deserialize_with = "required")]
    new_email: Email,
}

async fn begin_change(user: User, body: Body) -> Result<()> {
    let new = body.read::<BeginEmailChangeRequest>()?.new_email;
    Ok(user.core.begin_address_change(&user.confirm_password(&body).await?, new).await?)
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct EmailChangeRequest {
    new_email: Email,
    #[schemars(with = "Option<String>")]
    token: Option<SecretString>,
}

/// Clients that leave the salt alone need a feature flag that we do not set, so a new password is always required.
async fn change(user: User, body: Body) -> Result<()> {
    let (request, password) = (body.read::<EmailChangeRequest>()?, replacement_password(&body)?);
    let confirmed = user.confirm_password(&body).await?;
    Ok(user.core.change_address(&confirmed, request.new_email, request.token, password).await?)
}
