//! The account's devices.

use axum::http::HeaderMap;
use data_encoding::BASE64URL_NOPAD;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::base::ids::{DeviceId, LoginRequestId};
use strongroom_core::base::text::{DeviceIdentifier, Line};
use strongroom_core::base::time::Timestamp;
use strongroom_core::subjects::devices::Device;
use strongroom_core::{Entity, Error};

use crate::http::{Anyone, ApiError, DELETE, GET, Json, List, POST, PUT, Path, Result, Routes, Unsupported, User};

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/devices", list);
    routes.on(&[GET], "/api/devices/knowndevice", is_known);
    routes.on(&[GET], "/api/devices/{id}", by_id);
    routes.on(&[DELETE], "/api/devices/{id}", forget);
    routes.on(&[POST], "/api/devices/{id}/deactivate", forget);
    routes.on(&[GET], "/api/devices/identifier/{id}", by_identifier);
    routes.on(&[PUT, POST], "/api/devices/identifier/{id}/token", set_push_token);
    routes.on(&[PUT, POST], "/api/devices/identifier/{id}/clear-token", clear_push_token);
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "device")]
#[schemars(rename = "Device")]
pub(crate) struct DeviceReply {
    id: DeviceId,
    name: Line<100>,
    r#type: u8,
    identifier: DeviceIdentifier,
    creation_date: Timestamp,
    last_activity_date: Timestamp,
    /// Trust belongs to single sign-on.
    is_trusted: bool,
    #[serde(flatten)]
    trust_keys: Unsupported,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct ListedDeviceReply {
    #[serde(flatten)]
    device: DeviceReply,
    device_pending_auth_request: Option<PendingRequestReply>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PendingRequestReply {
    id: LoginRequestId,
    creation_date: Timestamp,
}

impl From<Device> for DeviceReply {
    fn from(device: Device) -> Self {
        Self {
            id: device.id,
            name: device.info.name,
            r#type: device.info.kind,
            identifier: device.info.identifier,
            creation_date: device.created_at,
            last_activity_date: device.active_at,
            is_trusted: false,
            trust_keys: Unsupported::null(&["encryptedUserKey", "encryptedPublicKey"]),
        }
    }
}

async fn list(user: User) -> Result<Json<List<ListedDeviceReply>>> {
    let requests = user.core.login_requests(&user.caller).await?;
    let listed = |device: Device| {
        let newest = requests.iter().find(|request| request.device_id == device.id && request.answered_at.is_none());
        let pending = newest.map(|request| PendingRequestReply { id: request.id, creation_date: request.created_at });
        ListedDeviceReply { device: device.into(), device_pending_auth_request: pending }
    };
    Ok(List::of(user.core.devices(&user.caller).await?.into_iter().map(listed)))
}

async fn find(user: &User, wanted: impl FnMut(&Device) -> bool) -> Result<Json<DeviceReply>> {
    let device = user.core.devices(&user.caller).await?.into_iter().find(wanted);
    Ok(Json(device.ok_or(Error::NotFound(Entity::Device))?.into()))
}

async fn by_id(user: User, Path(id): Path<DeviceId>) -> Result<Json<DeviceReply>> {
    find(&user, |device| device.id == id).await
}

async fn by_identifier(user: User, Path(identifier): Path<DeviceIdentifier>) -> Result<Json<DeviceReply>> {
    find(&user, |device| device.info.identifier == identifier).await
}

async fn forget(user: User, Path(id): Path<DeviceId>) -> Result<()> {
    Ok(user.core.forget_device(&user.caller, id).await?)
}

async fn is_known(anyone: Anyone, headers: HeaderMap) -> Result<Json<bool>> {
    const EMAIL: &str = "X-Request-Email";
    const IDENTIFIER: &str = "X-Device-Identifier";
    let header = |name| headers.get(name).and_then(|value| value.to_str().ok()).ok_or_else(|| ApiError::missing(name));
    let email = BASE64URL_NOPAD.decode(header(EMAIL)?.trim_end_matches('=').as_bytes()).ok();
    let email = email.and_then(|bytes| String::from_utf8(bytes).ok()?.try_into().ok());
    let email = email.ok_or_else(|| ApiError::invalid(EMAIL, "must be an address in base64url"))?;
    let identifier = header(IDENTIFIER)?.parse().map_err(|problem| ApiError::invalid(IDENTIFIER, problem))?;
    Ok(Json(anyone.core.is_known_device(email, identifier).await?))
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct PushTokenRequest {
    push_token: Option<Line<1000>>,
}

async fn set_push_token(
    user: User,
    Path(device): Path<DeviceIdentifier>,
    Json(request): Json<PushTokenRequest>,
) -> Result<()> {
    Ok(user.core.set_push_token(&user.interactive()?, device, request.push_token).await?)
}

async fn clear_push_token(user: User, Path(device): Path<DeviceIdentifier>) -> Result<()> {
    Ok(user.core.set_push_token(&user.interactive()?, device, None).await?)
}
