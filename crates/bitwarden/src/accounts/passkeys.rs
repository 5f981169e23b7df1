//! Passkeys that log in, and unlock.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::base::ids::PasskeyId;
use strongroom_core::base::key_material::PrivateKey;
use strongroom_core::base::text::{Encrypted, WrappedKey};
use strongroom_core::base::time::Timestamp;
use strongroom_core::subjects::passkeys::{Ceremony, NewPasskey, Passkey, RotatingKeys, UnlockKeys};
use strongroom_core::subjects::webauthn::{CreationOptions, KeyName, RequestOptions};

use super::webauthn::{AssertionRequest, AttestationRequest};
use crate::http::constants::constants;
use crate::http::{Anyone, ApiError, Body, GET, Json, List, POST, PUT, Path, Result, Routes, User, Verbatim};

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/identity/accounts/webauthn/assertion-options", begin_login);
    routes.on(&[GET], "/api/webauthn", list);
    routes.on(&[POST], "/api/webauthn/attestation-options", begin_adding);
    routes.on(&[POST], "/api/webauthn", add);
    routes.on(&[POST], "/api/webauthn/assertion-options", begin_unlock);
    routes.on(&[PUT], "/api/webauthn", set_unlock);
    routes.on(&[POST], "/api/webauthn/{id}/delete", remove);
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "PasskeyCeremony")]
pub(crate) struct CeremonyReply<Options> {
    options: Options,
    token: String,
    object: &'static str,
}

type CeremonyResponse<Options> = (Verbatim, Json<CeremonyReply<Options>>);

const ASSERTION_OPTIONS: &str = "webAuthnLoginAssertionOptions";

fn ceremony_reply<Options>(
    Ceremony { options, token }: Ceremony<Options>,
    object: &'static str,
) -> CeremonyResponse<Options> {
    (Verbatim, Json(CeremonyReply { options, token, object }))
}

async fn begin_login(anyone: Anyone) -> Result<CeremonyResponse<RequestOptions>> {
    Ok(ceremony_reply(anyone.core.begin_passkey_login()?, ASSERTION_OPTIONS))
}

async fn begin_adding(user: User, body: Body) -> Result<CeremonyResponse<CreationOptions>> {
    Ok(ceremony_reply(
        user.core.begin_passkey(&user.confirm_fully(&body).await?).await?,
        "webauthnCredentialCreateOptions",
    ))
}

async fn begin_unlock(user: User, body: Body) -> Result<CeremonyResponse<RequestOptions>> {
    Ok(ceremony_reply(user.core.begin_passkey_unlock(&user.confirm_fully(&body).await?)?, ASSERTION_OPTIONS))
}

const ENABLED: u8 = 0;
const SUPPORTED: u8 = 1;
const UNSUPPORTED: u8 = 2;

constants! {
    PrfStatus { Enabled = ENABLED, Supported = SUPPORTED, Unsupported = UNSUPPORTED }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "webauthnCredential")]
#[schemars(rename = "Passkey")]
pub(crate) struct PasskeyReply {
    id: PasskeyId,
    name: KeyName,
    #[schemars(with = "PrfStatus")]
    prf_status: u8,
    encrypted_user_key: Option<WrappedKey>,
    encrypted_public_key: Option<Encrypted<2_000>>,
    creation_date: Timestamp,
}

impl From<Passkey> for PasskeyReply {
    fn from(passkey: Passkey) -> Self {
        let prf_status = match (&passkey.unlock, passkey.supports_prf) {
            (Some(_), _) => ENABLED,
            (None, true) => SUPPORTED,
            (None, false) => UNSUPPORTED,
        };
        let (encrypted_user_key, encrypted_public_key) =
            passkey.unlock.map(|keys| (keys.rotating.user_key, keys.rotating.public_key)).unzip();
        let (id, name, creation_date) = (passkey.id, passkey.name, passkey.created_at);
        Self { id, name, prf_status, encrypted_user_key, encrypted_public_key, creation_date }
    }
}

/// What a client needs to unlock with a passkey.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct PrfOption<'a> {
    pub(crate) encrypted_private_key: &'a PrivateKey,
    pub(crate) encrypted_user_key: &'a WrappedKey,
    pub(crate) credential_id: String,
    pub(crate) transports: Vec<String>,
}

impl<'a> PrfOption<'a> {
    pub(crate) fn of(passkey: &'a Passkey) -> Option<Self> {
        passkey.unlock.as_ref().map(|keys| Self {
            encrypted_private_key: &keys.private_key,
            encrypted_user_key: &keys.rotating.user_key,
            credential_id: passkey.credential_id(),
            transports: passkey.transports(),
        })
    }
}

async fn list(user: User) -> Result<Json<List<PasskeyReply>>> {
    Ok(List::of(user.core.passkeys(&user.caller).await?))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct PasskeyUnlockRequest {
    encrypted_user_key: Option<WrappedKey>,
    encrypted_public_key: Option<Encrypted<2_000>>,
    encrypted_private_key: Option<PrivateKey>,
}

fn unlock_keys_in(body: &Body) -> Result<Option<UnlockKeys>> {
    let request: PasskeyUnlockRequest = body.read()?;
    match (request.encrypted_user_key, request.encrypted_public_key, request.encrypted_private_key) {
        (Some(user_key), Some(public_key), Some(private_key)) => {
            Ok(Some(UnlockKeys { private_key, rotating: RotatingKeys { user_key, public_key } }))
        }
        (None, None, None) => Ok(None),
        _ => Err(ApiError::bad_request("A passkey's three encrypted keys must be sent together.")),
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct AddPasskeyRequest {
    token: String,
    name: KeyName,
    device_response: AttestationRequest,
    supports_prf: Option<bool>,
}

async fn add(user: User, body: Body) -> Result<Json<PasskeyReply>> {
    let (AddPasskeyRequest { token, name, device_response, supports_prf }, unlock) =
        (body.read()?, unlock_keys_in(&body)?);
    let new =
        NewPasskey { name, attestation: device_response.into(), supports_prf: supports_prf == Some(true), unlock };
    Ok(Json(user.core.add_passkey(&user.caller, token, new).await?.into()))
}

async fn set_unlock(user: User, body: Body) -> Result<()> {
    let mut request = body.object()?;
    let (token, assertion) = (request.required("token")?, request.required::<AssertionRequest>("deviceResponse")?);
    let keys = unlock_keys_in(&body)?.ok_or_else(|| ApiError::missing("encryptedUserKey"))?;
    Ok(user.core.set_passkey_unlock(&user.caller, token, assertion.into(), keys).await?)
}

async fn remove(user: User, Path(id): Path<PasskeyId>, body: Body) -> Result<()> {
    Ok(user.core.remove_passkey(&user.confirm_fully(&body).await?, id).await?)
}
