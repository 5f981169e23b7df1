//! Getting in: prelogin, registration and tokens.

pub(crate) mod codes;
pub(crate) mod registration;
pub(crate) mod send_access;
mod token;
pub(crate) mod token_reply;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::base::text::Email;

use crate::http::{Anyone, Json, POST, Result, Routes, Verbatim};
use crate::keys::key_material::{FlatKdf, NestedKdf};

pub(crate) fn routes(routes: &mut Routes) {
    routes.on(&[POST], "/api/accounts/prelogin", prelogin);
    routes.on(&[POST], "/identity/accounts/prelogin", prelogin);
    routes.on(&[POST], "/identity/accounts/prelogin/password", async |anyone: Anyone, request| {
        (Verbatim, prelogin(anyone, request).await)
    });
    routes.on(&[POST], "/identity/connect/token", token::token);
    registration::routes(routes);
    codes::routes(routes);
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct PreloginRequest {
    email: Email,
}

/// The phones need the flat keys, and the TypeScript clients the nested ones.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "Prelogin")]
pub(crate) struct PreloginReply {
    #[serde(flatten)]
    flat: FlatKdf,
    kdf_settings: NestedKdf,
    salt: String,
}

async fn prelogin(anyone: Anyone, Json(request): Json<PreloginRequest>) -> Result<Json<PreloginReply>> {
    let found = anyone.core.prelogin(request.email).await?;
    Ok(Json(PreloginReply { flat: found.kdf.into(), kdf_settings: found.kdf.into(), salt: found.salt }))
}
