//! Setting up codes by mail.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::base::text::Email;

use super::code_in;
use crate::http::body::required;
use crate::http::{Body, Json, POST, PUT, Result, Routes, User};

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[POST], "/api/two-factor/get-email", show);
    routes.on(&[POST], "/api/two-factor/send-email", mail_code);
    routes.on(&[PUT, POST], "/api/two-factor/email", enable);
}

#[derive(Serialize)]
#[serde(tag = "object", rename = "twoFactorEmail")]
struct MailboxReply {
    enabled: bool,
    email: Option<Email>,
}

async fn show(user: User, body: Body) -> Result<Json<MailboxReply>> {
    let email = user.core.code_mailbox(&user.confirm_fully(&body).await?).await?;
    Ok(Json(MailboxReply { enabled: email.is_some(), email }))
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct MailboxRequest {
    #[serde(deserialize_with = "required")]
    email: Email,
}

async fn mail_code(user: User, body: Body) -> Result<()> {
    let email = body.read::<MailboxRequest>()?.email;
    Ok(user.core.offer_code_mailbox(&user.confirm_fully(&body).await?, email).await?)
}

async fn enable(user: User, body: Body) -> Result<Json<MailboxReply>> {
    let (email, code) = (body.read::<MailboxRequest>()?.email, code_in(&body)?);
    user.core.enable_code_mailbox(&user.confirm_fully(&body).await?, email.clone(), code).await?;
    Ok(Json(MailboxReply { enabled: true, email: Some(email) }))
}
