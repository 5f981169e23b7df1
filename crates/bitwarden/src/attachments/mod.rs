//! Attachments.

pub(crate) mod multipart;

use crate::items::attachments::AttachmentLinks;
use axum::body::Body;
use axum::extract::Request;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_LENGTH, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use futures_util::StreamExt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use strongroom_core::base::ids::ItemId;
use strongroom_core::identity::access::Reach;
use strongroom_core::subjects::attachments::{AttachmentId, FileKey, FileName};
use strongroom_core::subjects::files::Download;
use strongroom_core::subjects::items::KnownRevision;
use strongroom_core::workflows::attachments::NewAttachment;
use tokio_util::io::ReaderStream;

use self::multipart::Form;
use crate::http::body::LooseNumber;
use crate::http::reply::Rendered;
use crate::http::{Anyone, ApiError, DELETE, GET, Json, POST, Path, Query, Result, Routes, User};
use crate::items::reply::{ItemWriter, Shape, item_reply};

pub(crate) fn routes(routes: &mut Routes) {
    const OWN: Reach = Reach::Vault;
    const ADMIN: Reach = Reach::Administration;
    routes.on(&[POST], "/api/ciphers/{id}/attachment/v2", announce);
    routes.on(&[POST], "/api/ciphers/{id}/attachment/{file}", upload_content);
    routes.on(&[GET], "/api/ciphers/{id}/attachment/{file}/renew", renew);
    routes.on(&[POST], "/api/ciphers/{id}/attachment/{file}/share", stage_for_sharing);
    routes.on(&[GET], "/attachments/{id}/{file}", download);
    for (path, reach) in [("/api/ciphers/{id}/attachment", OWN), ("/api/ciphers/{id}/attachment-admin", ADMIN)] {
        routes.on(&[POST], path, move |user: User, id, request| upload_in_one_step(user, id, request, reach));
    }
    for (path, by_post, reach) in [
        ("/api/ciphers/{id}/attachment/{file}", "/api/ciphers/{id}/attachment/{file}/delete", OWN),
        ("/api/ciphers/{id}/attachment/{file}/admin", "/api/ciphers/{id}/attachment/{file}/delete-admin", ADMIN),
    ] {
        routes.on(&[GET], path, move |user: User, address| show(user, address, reach));
        routes.on(&[DELETE], path, move |user: User, address| delete(user, address, reach));
        routes.on(&[POST], by_post, move |user: User, address| delete(user, address, reach));
    }
}

/// The upload type that means "not to Azure".
pub(crate) const TO_THIS_API: u8 = 0;

type AttachmentPath = Path<(ItemId, AttachmentId)>;

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct AttachmentRequest {
    file_name: FileName,
    key: Option<FileKey>,
    file_size: LooseNumber,
    admin_request: Option<bool>,
    last_known_revision_date: Option<KnownRevision>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "attachment-fileUpload")]
#[schemars(rename = "AttachmentUploadTarget")]
pub(crate) struct UploadTarget {
    attachment_id: AttachmentId,
    url: String,
    file_upload_type: u8,
    #[schemars(with = "serde_json::Value")]
    cipher_response: Option<Box<RawValue>>,
    // The same, for an administrator.
    #[schemars(with = "serde_json::Value")]
    cipher_mini_response: Option<Box<RawValue>>,
}

impl UploadTarget {
    fn new(item: ItemId, attachment_id: AttachmentId, cipher_response: Option<Box<RawValue>>) -> Json<Self> {
        let url = format!("/ciphers/{item}/attachment/{attachment_id}");
        Json(Self { attachment_id, url, file_upload_type: TO_THIS_API, cipher_response, cipher_mini_response: None })
    }
}

async fn announce(
    user: User,
    Path(id): Path<ItemId>,
    Json(request): Json<AttachmentRequest>,
) -> Result<Json<UploadTarget>> {
    let AttachmentRequest { file_name, key, file_size, admin_request, last_known_revision_date: known_revision } =
        request;
    let reach = if admin_request == Some(true) { Reach::Administration } else { Reach::Vault };
    let new = NewAttachment { file_name, key, known_revision };
    let (item, attachment) = user.core.announce_attachment(&user.caller, id, new, file_size.0, reach).await?;
    let mut target = UploadTarget::new(id, attachment, Some(ItemWriter::new(&user, Shape::of(reach)).nested(&item)?));
    if reach == Reach::Administration {
        target.0.cipher_mini_response = target.0.cipher_response.take();
    }
    Ok(target)
}

async fn renew(user: User, Path((item, id)): AttachmentPath) -> Result<Json<UploadTarget>> {
    Ok(UploadTarget::new(item, user.core.unfinished_attachment(&user.caller, item, id).await?.id, None))
}

async fn upload_content(user: User, Path((item, id)): AttachmentPath, request: Request) -> Result<()> {
    let upload = user.core.upload_announced(&user.caller, item, id.clone()).await?;
    let form = Form::receive(request, upload).await?;
    Ok(user.core.fill_attachment(&user.caller, item, id, form.file).await?)
}

async fn upload_in_one_step(user: User, Path(item): Path<ItemId>, request: Request, reach: Reach) -> Result<Rendered> {
    let form = Form::receive(request, user.core.upload_unannounced(&user.caller, item, reach).await?).await?;
    let new = NewAttachment {
        file_name: form.file_name.try_into().map_err(|problem| ApiError::invalid("filename", problem))?,
        key: form.fields.optional("key")?,
        known_revision: form.fields.optional("lastKnownRevisionDate")?,
    };
    item_reply(&user, Shape::of(reach), &user.core.attach(&user.caller, item, new, form.file, reach).await?)
}

async fn stage_for_sharing(user: User, Path(address): AttachmentPath, query: Query, request: Request) -> Result<()> {
    let organization = query.id("organizationId")?;
    let form =
        Form::receive(request, user.core.upload_unannounced(&user.caller, address.0, Reach::Vault).await?).await?;
    Ok(user.core.stage_attachment(&user.caller, address, organization, form.fields.optional("key")?, form.file).await?)
}

async fn show(user: User, Path((item, id)): AttachmentPath, reach: Reach) -> Result<Response> {
    let attachment = user.core.attachment(&user.caller, item, id, reach).await?;
    Ok(Json(AttachmentLinks::new(&user).describe(&attachment)).into_response())
}

#[derive(Serialize)]
#[serde(tag = "object", rename = "deleteAttachment")]
struct DeletedReply {
    cipher: Box<RawValue>,
}

async fn delete(user: User, Path((item, id)): AttachmentPath, reach: Reach) -> Result<Response> {
    let item = user.core.delete_attachment(&user.caller, item, id, reach).await?;
    if user.client.is_legacy {
        return Ok(().into_response());
    }
    Ok(Json(DeletedReply { cipher: ItemWriter::new(&user, Shape::Mini).nested(&item)? }).into_response())
}

async fn download(anyone: Anyone, Path((item, id)): AttachmentPath, query: Query) -> Result<Response> {
    Ok(file_reply(anyone.core.download(item, id, query.optional("token")?, anyone.address).await?))
}

pub(crate) fn file_reply(Download { size, content, reservations }: Download) -> Response {
    const CHUNK_BYTES: usize = 256 * 1024;
    let kind = [(CONTENT_TYPE, "application/octet-stream"), (CONTENT_DISPOSITION, "attachment")];
    let chunks = ReaderStream::with_capacity(content, CHUNK_BYTES).inspect(move |_| {
        let _kept = &reservations;
    });
    (kind, [(CONTENT_LENGTH, size)], Body::from_stream(chunks)).into_response()
}
