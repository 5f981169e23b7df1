//! Opening a Send: today by a token from the identity endpoint, and in older clients by a password in each call.

use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::Response;
use schemars::JsonSchema;
use secrecy::ExposeSecret;
use serde::Serialize;
use strongroom_core::base::ids::SendId;
use strongroom_core::subjects::attachments::AttachmentId;
use strongroom_core::subjects::sends::{SendProof, SendRecipient, SendRefusal};
use strongroom_core::{Core, Error};

use super::reply::{AccessId, ReceivedSendReply};
use crate::attachments::file_reply;
use crate::http::extract::bearer_token;
use crate::http::routes::{Audience, HasAudience};
use crate::http::state::App;
use crate::http::{Anyone, ApiError, Body, GET, Json, POST, Path, Query, Result, Routes};

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[POST], "/api/sends/access", open);
    routes.on(&[POST], "/api/sends/access/file/{file}", open_file);
    routes.on(&[POST], "/api/sends/access/{send}", open_by_password);
    routes.on(&[POST], "/api/sends/{send}/access/file/{file}", open_file_by_password);
    routes.on(&[GET], "/api/sends/{send}/{file}", download);
}

struct AuthorizedRecipient(Core, SendRecipient);

impl HasAudience for AuthorizedRecipient {
    const AUDIENCE: Audience = Audience::SendRecipient;
}

impl FromRequestParts<App> for AuthorizedRecipient {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        Ok(Self(app.core.clone(), app.core.send_recipient(bearer_token(&parts.headers).ok_or(Error::SessionEnded)?)?))
    }
}

impl AuthorizedRecipient {
    async fn by_password(anyone: &Anyone, id: SendId, body: &Body) -> Result<Self> {
        let password = if body.as_bytes().is_empty() { None } else { body.object()?.optional("password")? };
        match anyone.core.unlock_for_visitor(id, SendProof { password, ..SendProof::default() }, anyone.address).await?
        {
            Ok(scoped) => Ok(Self(anyone.core.clone(), anyone.core.send_recipient(scoped.token.expose_secret())?)),
            Err(SendRefusal::PasswordRequired) => {
                Err(ApiError::new(StatusCode::UNAUTHORIZED, "This Send needs a password."))
            }
            Err(SendRefusal::WrongPassword) => Err(ApiError::bad_request("Invalid password.")),
            Err(SendRefusal::EmailRequired | SendRefusal::CodeRequired) => {
                Err(ApiError::bad_request("This Send opens by a mailed code, which needs a newer client."))
            }
        }
    }
}

async fn open(AuthorizedRecipient(core, recipient): AuthorizedRecipient) -> Result<Json<ReceivedSendReply>> {
    Ok(Json(core.open_send(recipient).await?.into()))
}

#[derive(Serialize, JsonSchema)]
#[serde(tag = "object", rename = "send-fileDownload")]
#[schemars(rename = "SendFileLink")]
pub(crate) struct SendFileLinkReply {
    id: AttachmentId,
    url: String,
}

async fn open_file(
    AuthorizedRecipient(core, recipient): AuthorizedRecipient,
    Path(id): Path<AttachmentId>,
) -> Result<Json<SendFileLinkReply>> {
    let (send, scoped) = core.open_send_file(recipient, id.clone()).await?;
    let url = format!("{}/api/sends/{send}/{id}?t={}", core.config().public_url, scoped.token.expose_secret());
    Ok(Json(SendFileLinkReply { id, url }))
}

async fn open_by_password(
    anyone: Anyone,
    Path(AccessId(id)): Path<AccessId>,
    body: Body,
) -> Result<Json<ReceivedSendReply>> {
    open(AuthorizedRecipient::by_password(&anyone, id, &body).await?).await
}

async fn open_file_by_password(
    anyone: Anyone,
    Path((id, file)): Path<(AccessId, AttachmentId)>,
    body: Body,
) -> Result<Json<SendFileLinkReply>> {
    open_file(AuthorizedRecipient::by_password(&anyone, id.0, &body).await?, Path(file)).await
}

async fn download(anyone: Anyone, Path(ids): Path<(SendId, AttachmentId)>, query: Query) -> Result<Response> {
    Ok(file_reply(anyone.core.download_send(ids, query.get("t").unwrap_or_default(), anyone.address).await?))
}
