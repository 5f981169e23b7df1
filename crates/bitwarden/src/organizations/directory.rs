//! The one call of the public API that a directory connector makes.

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use serde::{Deserialize, Deserializer, de};
use strongroom_core::base::text::{Email, Line};
use strongroom_core::subjects::organizations::{Connector, Directory, DirectoryGroup, DirectoryMember, ExternalId};
use strongroom_core::{Core, Error};
use strongroom_json::Scalar;

use crate::http::extract::bearer_token;
use crate::http::routes::{Audience, HasAudience};
use crate::http::state::App;
use crate::http::{ApiError, Json, POST, Result, Routes, budget};

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[POST], "/api/public/organization/import", import);
}

struct DirectoryConnector(Core, Connector);

impl HasAudience for DirectoryConnector {
    const AUDIENCE: Audience = Audience::Connector;
}

impl FromRequestParts<App> for DirectoryConnector {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let connector =
            app.core.authenticate_connector(bearer_token(&parts.headers).ok_or(Error::SessionEnded)?).await?;
        budget::open(&parts.extensions, connector.budget());
        Ok(Self(app.core.clone(), connector))
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct DirectoryRequest {
    members: Option<Vec<ImportedMember>>,
    groups: Option<Vec<ImportedGroup>>,
    overwrite_existing: Option<bool>,
}

/// Some directories number their entries.
struct DirectoryId(ExternalId);

impl<'de> Deserialize<'de> for DirectoryId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = match Scalar::deserialize(deserializer)? {
            Scalar::Text(text) => text,
            Scalar::Whole(number) => number.to_string(),
            Scalar::Flag(_) | Scalar::Other => return Err(de::Error::custom("must be a string or a whole number")),
        };
        text.try_into().map(Self).map_err(de::Error::custom)
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct ImportedMember {
    email: Option<Email>,
    external_id: DirectoryId,
    deleted: Option<bool>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct ImportedGroup {
    name: Line<100>,
    external_id: DirectoryId,
    member_external_ids: Option<Vec<DirectoryId>>,
}

async fn import(
    DirectoryConnector(core, connector): DirectoryConnector,
    Json(request): Json<DirectoryRequest>,
) -> Result<()> {
    let overwrite = request.overwrite_existing == Some(true);
    if overwrite && request.members.is_none() && request.groups.is_none() {
        return Err(ApiError::invalid("overwriteExisting", "needs members or groups to overwrite with"));
    }
    let member = |it: ImportedMember| DirectoryMember {
        email: it.email,
        external_id: it.external_id.0,
        deleted: it.deleted == Some(true),
    };
    let group = |it: ImportedGroup| DirectoryGroup {
        name: it.name,
        external_id: it.external_id.0,
        members: it.member_external_ids.map(|ids| ids.into_iter().map(|id| id.0).collect()),
    };
    let members = request.members.into_iter().flatten().map(member).collect();
    let groups = request.groups.into_iter().flatten().map(group).collect();
    Ok(core.import_directory(connector, Directory { members, groups, overwrite }).await?)
}
