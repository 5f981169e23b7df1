//! The owner's switch for the StoredSafe API. Only our web vault knows these routes.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::InOrganization;
use crate::http::body::required;
use crate::http::{Body, GET, Json, PUT, Path, Result, Routes, User};

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/organizations/{org}/automation", show);
    routes.on(&[PUT], "/api/organizations/{org}/automation", set);
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Automation")]
pub(crate) struct AutomationReply {
    allowed: bool,
}

async fn show(user: User, Path(id): InOrganization) -> Result<Json<AutomationReply>> {
    Ok(Json(AutomationReply { allowed: user.core.allows_automation(&user.caller, id).await? }))
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct AutomationRequest {
    #[serde(deserialize_with = "required")]
    allowed: bool,
}

async fn set(user: User, Path(id): InOrganization, body: Body) -> Result<Json<AutomationReply>> {
    let allowed = body.read::<AutomationRequest>()?.allowed;
    user.core.allow_automation(&user.confirm(&body).await?, id, allowed).await?;
    Ok(Json(AutomationReply { allowed }))
}
