//! The actions that need the master password again, or a mailed code.

use crate::keys::api_key_reply;
use axum::response::Response;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::Patch;
use strongroom_core::base::text::Hint;
use strongroom_core::subjects::organizations::PasswordRules;

use crate::http::{Body, DELETE, Json, POST, PUT, Result, Routes, User};
use crate::keys::key_material::replacement_password;

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[POST], "/api/accounts/verify-password", verify_password);
    routes.on(&[POST], "/api/accounts/request-otp", request_code);
    routes.on(&[POST], "/api/accounts/verify-otp", verify_code);
    routes.on(&[PUT, POST], "/api/accounts/verify-devices", set_verifies_devices);
    routes.on(&[POST], "/api/accounts/password", change_password);
    routes.on(&[PUT], "/api/accounts/update-temp-password", replace_temporary_password);
    routes.on(&[POST], "/api/accounts/kdf", change_kdf);
    routes.on(&[POST], "/api/accounts/security-stamp", log_out_everywhere);
    routes.on(&[POST], "/api/accounts/api-key", show_api_key);
    routes.on(&[POST], "/api/accounts/rotate-api-key", rotate_api_key);
    routes.on(&[DELETE], "/api/accounts", delete_account);
    routes.on(&[POST], "/api/accounts/delete", delete_account);
}

#[derive(Serialize)]
#[serde(tag = "object", rename = "masterPasswordPolicy")]
struct PasswordPolicyReply {
    #[serde(flatten)]
    rules: PasswordRules,
}

async fn verify_password(user: User, body: Body) -> Result<Json<PasswordPolicyReply>> {
    let confirmed = user.confirm_password(&body).await?;
    Ok(Json(PasswordPolicyReply { rules: user.core.password_rules(&confirmed).await? }))
}

async fn request_code(user: User) -> Result<()> {
    Ok(user.core.mail_confirmation_code(&user.interactive()?).await?)
}

async fn verify_code(user: User, body: Body) -> Result<()> {
    let code = body.object()?.required("otp")?;
    Ok(user.core.confirm_by_code(&user.interactive()?, code).await.map(drop)?)
}

async fn set_verifies_devices(user: User, body: Body) -> Result<()> {
    let verifies = body.object()?.required("verifyDevices")?;
    Ok(user.core.set_verifies_devices(&user.confirm_fully(&body).await?, verifies).await?)
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct HintRequest {
    #[serde(default)]
    master_password_hint: Patch<Option<Hint>>,
}

async fn change_password(user: User, body: Body) -> Result<()> {
    let (password, hint) = (replacement_password(&body)?, body.read::<HintRequest>()?.master_password_hint);
    let confirmed = user.confirm_password(&body).await?;
    Ok(user.core.change_password(&confirmed, password, hint).await?)
}

async fn replace_temporary_password(user: User, body: Body) -> Result<()> {
    let (password, hint) = (replacement_password(&body)?, body.read::<HintRequest>()?.master_password_hint);
    Ok(user.core.replace_temporary_password(&user.recent_password()?, password, hint).await?)
}

async fn change_kdf(user: User, body: Body) -> Result<()> {
    let password = replacement_password(&body)?;
    Ok(user.core.change_kdf(&user.confirm_password(&body).await?, password).await?)
}

async fn log_out_everywhere(user: User, body: Body) -> Result<()> {
    Ok(user.core.log_out_everywhere(&user.confirm(&body).await?).await?)
}

async fn delete_account(user: User, body: Body) -> Result<()> {
    Ok(user.core.delete_own_account(&user.confirm(&body).await?).await?)
}

async fn show_api_key(user: User, body: Body) -> Result<Response> {
    Ok(api_key_reply(&user, &user.core.api_key(&user.confirm(&body).await?).await?))
}

async fn rotate_api_key(user: User, body: Body) -> Result<Response> {
    Ok(api_key_reply(&user, &user.core.rotate_api_key(&user.confirm(&body).await?).await?))
}
