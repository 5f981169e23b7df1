//! Setting up codes by mail.

use serde::Serialize;
use strongroom_core::base::text::Email;

use super::code_in;
use crate::http::{Body, Json, POST, PUT, Result, Routes, User};

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[POST], "/api/two-factor/get-email", show);
    routes.on(&[POST], "/api/two-factor/send-email", offer);
    routes.on(&[PUT, POST], "/api/two-factor/email", enable);
}

#[derive(Serialize)]
#[serde(tag = "object", rename = "twoFactorEmail")]
struct Reply {
    enabled: bool,
    email: Option<Email>,
}

async fn show(user: User, body: Body) -> Result<Json<Reply>> {
    let email = user.core.code_mailbox(&user.confirm_fully(&body).await?).await?;
    Ok(Json(Reply { enabled: email.is_some(), email }))
}

async fn offer(user: User, body: Body) -> Result<()> {
    let email = body.object()?.required("email")?;
    Ok(user.core.offer_code_mailbox(&user.confirm_fully(&body).await?, email).await?)
}

async fn enable(user: User, body: Body) -> Result<Json<Reply>> {
    let (email, code) = (body.object()?.required::<Email>("email")?, code_in(&body)?);
    user.core.enable_code_mailbox(&user.confirm_fully(&body).await?, email.clone(), code).await?;
    Ok(Json(Reply { enabled: true, email: Some(email) }))
}
