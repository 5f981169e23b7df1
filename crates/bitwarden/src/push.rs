//! Reaches the phone apps through Bitwarden's relay, since only Bitwarden holds their push credentials.

use std::time::{Duration, Instant};

use reqwest::{Client, StatusCode};
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};
use strongroom_core::base::ids::{AccountId, DeviceId};
use strongroom_core::base::text::{DeviceIdentifier, Line};
use strongroom_core::base::time::Timestamp;
use strongroom_core::runtime::messages::{Push, Transport, Undelivered};

use crate::notification::{Payload, payload_of, type_of};

const TIMEOUT: Duration = Duration::from_secs(20);

#[derive(Clone)]
pub struct PushSettings {
    pub installation_id: String,
    pub installation_key: SecretString,
    /// Base URLs, without a final slash.
    pub relay_url: String,
    pub identity_url: String,
}

pub struct PushRelay {
    settings: PushSettings,
    http: Client,
    token: Option<(SecretString, Instant)>,
}

#[derive(Deserialize)]
struct TokenReply {
    access_token: SecretString,
    expires_in: u32,
}

#[derive(Serialize)]
#[serde(untagged, rename_all_fields = "camelCase")]
enum Request<'a> {
    Register {
        device_id: DeviceId,
        push_token: &'a Line<1000>,
        user_id: AccountId,
        r#type: u8,
        identifier: &'a DeviceIdentifier,
        installation_id: &'a str,
    },
    Delete {
        id: DeviceId,
    },
    Send {
        user_id: AccountId,
        /// The device that made the change, which the relay leaves out.
        identifier: Option<&'a str>,
        r#type: u8,
        payload: Payload<Timestamp>,
    },
}

fn temporary_failure(error: reqwest::Error) -> Undelivered {
    Undelivered::ForNow(error.without_url().to_string())
}

impl PushRelay {
    pub fn new(settings: PushSettings) -> Result<Self, reqwest::Error> {
        let http = Client::builder().timeout(TIMEOUT).redirect(reqwest::redirect::Policy::none()).build()?;
        Ok(Self { settings, http, token: None })
    }

    async fn token(&mut self) -> Result<SecretString, reqwest::Error> {
        if let Some((token, _)) = self.token.as_ref().filter(|(_, renew_at)| Instant::now() < *renew_at) {
            return Ok(token.clone());
        }
        let form = [
            ("grant_type", "client_credentials"),
            ("scope", "api.push"),
            ("client_id", &format!("installation.{}", self.settings.installation_id)),
            ("client_secret", self.settings.installation_key.expose_secret()),
        ];
        let request = self.http.post(format!("{}/connect/token", self.settings.identity_url)).form(&form);
        let reply: TokenReply = request.send().await?.error_for_status()?.json().await?;
        let renew_at = Instant::now() + Duration::from_secs((reply.expires_in / 2).into());
        Ok(self.token.insert((reply.access_token, renew_at)).0.clone())
    }
}

impl Transport<Push> for PushRelay {
    async fn deliver(&mut self, push: &Push) -> Result<(), Undelivered> {
        let token = self.token().await.map_err(temporary_failure)?;
        let (route, request) = match push {
            Push::Register { account, device, identifier, kind, token } => {
                let installation_id = &self.settings.installation_id;
                let (device_id, user_id) = (*device, *account);
                (
                    "register",
                    Request::Register {
                        device_id,
                        push_token: token,
                        user_id,
                        r#type: *kind,
                        identifier,
                        installation_id,
                    },
                )
            }
            Push::Unregister { device } => ("delete", Request::Delete { id: *device }),
            Push::Notify(notice) => {
                let (identifier, payload) = (notice.device.as_deref(), payload_of(notice, |date| date));
                ("send", Request::Send { user_id: notice.account, identifier, r#type: type_of(&notice.event), payload })
            }
        };
        let request = self
            .http
            .post(format!("{}/push/{route}", self.settings.relay_url))
            .bearer_auth(token.expose_secret())
            .json(&request);
        match request.send().await.map_err(temporary_failure)?.status() {
            status if status.is_success() => Ok(()),
            status @ (StatusCode::BAD_REQUEST | StatusCode::NOT_FOUND) => {
                Err(Undelivered::ForGood(format!("the relay answered {status}")))
            }
            status => {
                self.token = None;
                Err(Undelivered::ForNow(format!("the relay answered {status}")))
            }
        }
    }
}
