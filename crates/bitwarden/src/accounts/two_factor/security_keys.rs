//! Setting up WebAuthn keys.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::subjects::second_factors::SecurityKey;
use strongroom_core::subjects::webauthn::{CreationOptions, KeyName};

use crate::accounts::webauthn::AttestationRequest;
use crate::http::body::{LooseNumber, required};
use crate::http::{Body, DELETE, Json, POST, PUT, Result, Routes, User, Verbatim};

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[POST], "/api/two-factor/get-webauthn", show);
    routes.on(&[POST], "/api/two-factor/get-webauthn-challenge", begin);
    routes.on(&[PUT, POST], "/api/two-factor/webauthn", add);
    routes.on(&[DELETE], "/api/two-factor/webauthn", remove);
}

#[derive(Serialize, JsonSchema)]
#[serde(tag = "object", rename = "twoFactorWebAuthn")]
#[schemars(rename = "SecurityKeys")]
pub(crate) struct SecurityKeysReply {
    enabled: bool,
    keys: Vec<SecurityKeyReply>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "SecurityKey")]
struct SecurityKeyReply {
    id: u8,
    name: KeyName,
    /// From U2F, which we never spoke.
    migrated: bool,
}

fn reply(keys: Vec<SecurityKey>) -> Json<SecurityKeysReply> {
    let keys: Vec<_> =
        keys.into_iter().map(|key| SecurityKeyReply { id: key.slot, name: key.name, migrated: false }).collect();
    Json(SecurityKeysReply { enabled: !keys.is_empty(), keys })
}

async fn show(user: User, body: Body) -> Result<Json<SecurityKeysReply>> {
    Ok(reply(user.core.security_keys(&user.confirm_fully(&body).await?).await?))
}

async fn begin(user: User, body: Body) -> Result<(Verbatim, Json<CreationOptions>)> {
    Ok((Verbatim, Json(user.core.begin_security_key(&user.confirm_fully(&body).await?).await?)))
}

async fn add(user: User, body: Body) -> Result<Json<SecurityKeysReply>> {
    let mut request = body.object()?;
    let (LooseNumber(slot), name) = (request.required("id")?, request.required("name")?);
    let attestation = request.required::<AttestationRequest>("deviceResponse")?.into();
    Ok(reply(user.core.add_security_key(&user.confirm_fully(&body).await?, slot, name, attestation).await?))
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct SecurityKeyIdRequest {
    #[serde(deserialize_with = "required")]
    id: LooseNumber,
}

async fn remove(user: User, body: Body) -> Result<Json<SecurityKeysReply>> {
    let LooseNumber(slot) = body.read::<SecurityKeyIdRequest>()?.id;
    Ok(reply(user.core.remove_security_key(&user.confirm_fully(&body).await?, slot).await?))
}
