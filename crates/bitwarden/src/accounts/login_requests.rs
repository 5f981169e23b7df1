//! Logging in with a device.

use schemars::JsonSchema;
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use strongroom_core::Core;
use strongroom_core::base::ids::{DeviceId, LoginRequestId};
use strongroom_core::base::key_material::PublicKey;
use strongroom_core::base::text::{DeviceIdentifier, Email, WrappedKey};
use strongroom_core::base::time::Timestamp;
use strongroom_core::subjects::login_requests::{LoginRequest, NewLoginRequest};

use crate::http::{Anyone, ApiError, Body, GET, Json, List, POST, PUT, Path, Query, Result, Routes, Unsupported, User};

/// By the protocol's number for each. Clients show these as they come.
#[rustfmt::skip]
const PLATFORMS: [&str; 27] = [
    "Android", "iOS", "Chrome Extension", "Firefox Extension", "Opera Extension", "Edge Extension", "Windows", "macOS",
    "Linux", "Chrome", "Firefox", "Opera", "Edge", "Internet Explorer", "Unknown Browser", "Android", "UWP", "Safari",
    "Vivaldi", "Vivaldi Extension", "Safari Extension", "SDK", "Server", "Windows CLI", "macOS CLI", "Linux CLI",
    "DuckDuckGo",
];

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[POST], "/api/auth-requests", create);
    routes.on(&[GET], "/api/auth-requests/{id}/response", read_answer);
    routes.on(&[GET], "/api/auth-requests", list);
    routes.on(&[GET], "/api/auth-requests/pending", list_pending);
    routes.on(&[GET], "/api/auth-requests/{id}", show);
    routes.on(&[PUT], "/api/auth-requests/{id}", answer);
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "auth-request")]
#[schemars(rename = "LoginRequest")]
pub(crate) struct LoginRequestReply {
    id: LoginRequestId,
    public_key: PublicKey,
    request_device_identifier: DeviceIdentifier,
    request_device_type: &'static str,
    request_device_type_value: u8,
    request_ip_address: String,
    origin: String,
    creation_date: Timestamp,
    /// Null while it is pending.
    response_date: Option<Timestamp>,
    request_approved: bool,
    key: Option<WrappedKey>,
    #[serde(flatten)]
    unsupported: Unsupported,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PendingRequestReply {
    request_device_id: DeviceId,
    #[serde(flatten)]
    request: LoginRequestReply,
}

impl LoginRequestReply {
    fn new(core: &Core, request: LoginRequest) -> Self {
        Self {
            id: request.id,
            public_key: request.public_key,
            request_device_identifier: request.device.identifier,
            request_device_type: PLATFORMS.get(usize::from(request.device.kind)).unwrap_or(&"Unknown"),
            request_device_type_value: request.device.kind,
            request_ip_address: request.address,
            origin: core.config().public_url.host().to_owned(),
            creation_date: request.created_at,
            response_date: request.answered_at,
            request_approved: request.key.is_some(),
            key: request.key,
            unsupported: Unsupported::null(&["requestCountryName", "masterPasswordHash"]),
        }
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct CreateLoginRequest {
    email: Email,
    public_key: PublicKey,
    device_identifier: DeviceIdentifier,
    #[schemars(with = "String")]
    access_code: SecretString,
    r#type: Option<u8>,
}

async fn create(anyone: Anyone, Json(request): Json<CreateLoginRequest>) -> Result<Json<LoginRequestReply>> {
    let logs_in = match request.r#type {
        None | Some(0) => true,
        Some(1) => false,
        Some(_) => return Err(ApiError::invalid("type", "must be 0 (log in) or 1 (unlock)")),
    };
    let CreateLoginRequest { email, public_key, device_identifier: device, access_code, .. } = request;
    let new = NewLoginRequest { email, device, public_key, access_code, logs_in, from: anyone.address };
    Ok(Json(LoginRequestReply::new(&anyone.core, anyone.core.request_login(new).await?)))
}

async fn read_answer(anyone: Anyone, Path(id): Path<LoginRequestId>, query: Query) -> Result<Json<LoginRequestReply>> {
    let code = query.required::<String>("code")?.into();
    Ok(Json(LoginRequestReply::new(&anyone.core, anyone.core.login_answer(id, code, anyone.address).await?)))
}

async fn list(user: User) -> Result<Json<List<LoginRequestReply>>> {
    let requests = user.core.login_requests(&user.caller).await?;
    Ok(List::of(requests.into_iter().map(|request| LoginRequestReply::new(&user.core, request))))
}

async fn list_pending(user: User) -> Result<Json<List<PendingRequestReply>>> {
    let pending = user.core.login_requests(&user.caller).await?.into_iter().filter(|it| it.answered_at.is_none());
    Ok(List::of(pending.map(|request| PendingRequestReply {
        request_device_id: request.device_id,
        request: LoginRequestReply::new(&user.core, request),
    })))
}

async fn show(user: User, Path(id): Path<LoginRequestId>) -> Result<Json<LoginRequestReply>> {
    Ok(Json(LoginRequestReply::new(&user.core, user.core.login_request(&user.caller, id).await?)))
}

/// Some clients send the key with a denial too. It is never stored then.
async fn answer(user: User, Path(id): Path<LoginRequestId>, body: Body) -> Result<Json<LoginRequestReply>> {
    let mut request = body.object()?;
    let key = request.required::<bool>("requestApproved")?.then(|| request.required("key")).transpose()?;
    Ok(Json(LoginRequestReply::new(&user.core, user.core.answer_login_request(&user.interactive()?, id, key).await?)))
}
