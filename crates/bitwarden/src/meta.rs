//! What the server says about itself.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use strongroom_core::Signups;
use strongroom_core::base::time::Timestamp;

use crate::http::{Anyone, GET, Json, Result, Routes, Verbatim};

/// Clients switch features by this, so it names the Bitwarden release whose protocol we speak, not a release of ours.
const PROTOCOL_VERSION: &str = "2026.8.0";

pub(crate) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/alive", alive);
    routes.on(&[GET], "/api/alive", alive);
    routes.on(&[GET], "/api/now", async |anyone: Anyone| Json(anyone.core.now()));
    routes.on(&[GET], "/api/version", async |_: Anyone| Json(PROTOCOL_VERSION));
    routes.on(&[GET], "/api/config", config);
}

async fn alive(anyone: Anyone) -> Result<Json<Timestamp>> {
    anyone.core.check_health().await?;
    Ok(Json(anyone.core.now()))
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "config")]
#[schemars(rename = "Config")]
pub(crate) struct ConfigReply {
    version: &'static str,
    git_hash: &'static str,
    server: ServerInfo,
    environment: ServerUrls,
    feature_states: BTreeMap<String, bool>,
    push: PushInfo,
    settings: ServerSettings,
    communication: (),
}

#[derive(Serialize, JsonSchema)]
struct ServerInfo {
    name: &'static str,
    url: String,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct ServerUrls {
    vault: String,
    api: String,
    identity: String,
    notifications: String,
    sso: &'static str,
    cloud_region: (),
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct PushInfo {
    push_technology: u8,
    vapid_public_key: (),
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct ServerSettings {
    disable_user_registration: bool,
    suppress_onboarding_interstitials: bool,
    /// Our own addition: the web vault offers only what the server can carry out.
    sends_mail: bool,
    /// Our own addition: an item's notes may be ten times as long as on the official server.
    long_notes: bool,
}

async fn config(anyone: Anyone) -> (Verbatim, Json<ConfigReply>) {
    const SIGNALR: u8 = 0;
    let config = anyone.core.config();
    let base = config.public_url.to_string();
    let reply = ConfigReply {
        version: PROTOCOL_VERSION,
        git_hash: concat!("strongroom-", env!("CARGO_PKG_VERSION")),
        environment: ServerUrls {
            api: format!("{base}/api"),
            identity: format!("{base}/identity"),
            notifications: format!("{base}/notifications"),
            vault: base.clone(),
            sso: "",
            cloud_region: (),
        },
        server: ServerInfo { name: "Strongroom", url: base },
        feature_states: anyone.options.feature_flags.names().map(|flag| (flag.to_owned(), true)).collect(),
        push: PushInfo { push_technology: SIGNALR, vapid_public_key: () },
        settings: ServerSettings {
            disable_user_registration: config.signups != Signups::Open,
            suppress_onboarding_interstitials: false,
            sends_mail: config.mail,
            long_notes: config.long_notes,
        },
        communication: (),
    };
    (Verbatim, Json(reply))
}
