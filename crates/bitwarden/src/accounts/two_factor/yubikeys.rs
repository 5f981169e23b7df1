//! Setting up Yubico OTP. Beside each `key1`, our own `secret1` enrols that key for checking offline.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};
use strongroom_core::subjects::second_factors::{YubiKey, YubiKeyEntry};
use strongroom_crypto::yubico::{Otp, Secret};
use strongroom_json::Object;

use crate::http::{ApiError, Body, Json, POST, PUT, Result, Routes, User};

const FIELDS: [(&str, &str); 5] =
    [("key1", "secret1"), ("key2", "secret2"), ("key3", "secret3"), ("key4", "secret4"), ("key5", "secret5")];

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[POST], "/api/two-factor/get-yubikey", show);
    routes.on(&[PUT, POST], "/api/two-factor/yubikey", replace);
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "twoFactorYubiKey")]
#[schemars(rename = "YubiKeysReply")]
pub(crate) struct YubiKeysReply {
    enabled: bool,
    #[serde(flatten)]
    #[schemars(skip)]
    public_ids: BTreeMap<&'static str, Option<String>>,
    nfc: bool,
    /// Whether a key can be enrolled without its secret.
    has_validation_server: bool,
}

fn reply(user: &User, keys: &[YubiKey]) -> Json<YubiKeysReply> {
    let public_id_in = |slot: usize| keys.get(slot).map(|key| key.public_id.clone());
    Json(YubiKeysReply {
        enabled: !keys.is_empty(),
        nfc: keys.iter().any(|key| key.nfc),
        public_ids: FIELDS.into_iter().enumerate().map(|(slot, (field, _))| (field, public_id_in(slot))).collect(),
        has_validation_server: user.core.config().otp_validator.is_some(),
    })
}

async fn show(user: User, body: Body) -> Result<Json<YubiKeysReply>> {
    Ok(reply(&user, &user.core.yubikeys(&user.confirm_fully(&body).await?).await?))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct YubiKeySecretRequest {
    #[schemars(with = "String")]
    aes_key: SecretString,
    #[schemars(with = "String")]
    private_id: SecretString,
}

fn read_entry(request: &mut Object<'_>, (key, secret): (&str, &str)) -> Result<Option<YubiKeyEntry>> {
    let Some(text) = request.optional::<SecretString>(key)? else { return Ok(None) };
    let text = text.expose_secret().trim();
    if text.len() == Otp::PUBLIC_ID_LENGTH && text.bytes().all(|byte| byte.is_ascii_lowercase()) {
        return Ok(Some(YubiKeyEntry::Keep(text.to_owned())));
    }
    let parse = |given: YubiKeySecretRequest| {
        Secret::from_hex(given.aes_key.expose_secret(), given.private_id.expose_secret())
            .ok_or_else(|| ApiError::invalid(secret, "must have an aesKey of 32 hex digits and a privateId of 12"))
    };
    let secret = request.optional(secret)?.map(parse).transpose()?;
    Ok(Some(YubiKeyEntry::New { otp: text.parse().map_err(|problem| ApiError::invalid(key, problem))?, secret }))
}

async fn replace(user: User, body: Body) -> Result<Json<YubiKeysReply>> {
    let mut request = body.object()?;
    let entries = FIELDS.into_iter().filter_map(|fields| read_entry(&mut request, fields).transpose());
    let (entries, nfc) = (entries.collect::<Result<_>>()?, request.optional("nfc")?.unwrap_or(false));
    Ok(reply(&user, &user.core.set_yubikeys(&user.confirm_fully(&body).await?, entries, nfc).await?))
}
