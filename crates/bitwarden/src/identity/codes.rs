//! A device that is part-way through a login asks for its code to be mailed.

use schemars::JsonSchema;
use secrecy::SecretString;
use serde::Deserialize;
use strongroom_core::base::ids::LoginRequestId;
use strongroom_core::base::secrets::LoginHash;
use strongroom_core::base::text::{DeviceIdentifier, Email, Line};
use strongroom_core::identity::sessions::ClientId;
use strongroom_core::subjects::devices::DeviceInfo;
use strongroom_core::workflows::login::{FirstProof, Login};

use super::token::device_kind;
use crate::http::{Anyone, ApiError, Json, POST, Result, Routes};

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[POST], "/api/two-factor/send-email-login", for_second_step);
    routes.on(&[POST], "/api/accounts/resend-new-device-otp", for_new_device);
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct LoginCodeRequest {
    email: Email,
    master_password_hash: Option<LoginHash>,
    auth_request_id: Option<LoginRequestId>,
    #[schemars(with = "Option<String>")]
    auth_request_access_code: Option<SecretString>,
    device_identifier: Option<DeviceIdentifier>,
}

impl LoginCodeRequest {
    fn into_login(self, anyone: &Anyone) -> Result<Login> {
        let email = self.email;
        let first = match (self.auth_request_id.zip(self.auth_request_access_code), self.master_password_hash) {
            (Some((request, access_code)), _) => FirstProof::Approval { email, request, access_code },
            (None, Some(login_hash)) => FirstProof::Password { email, login_hash },
            (None, None) => return Err(ApiError::missing("masterPasswordHash")),
        };
        let identifier = self.device_identifier.unwrap_or_default();
        let device = DeviceInfo { identifier, name: Line::default(), kind: device_kind("") };
        Ok(Login::new(first, device, ClientId::default(), anyone.address))
    }
}

async fn for_second_step(anyone: Anyone, Json(request): Json<LoginCodeRequest>) -> Result<()> {
    Ok(anyone.core.mail_second_step_code(request.into_login(&anyone)?).await?)
}

async fn for_new_device(anyone: Anyone, Json(request): Json<LoginCodeRequest>) -> Result<()> {
    Ok(anyone.core.mail_new_device_code(request.into_login(&anyone)?).await?)
}
