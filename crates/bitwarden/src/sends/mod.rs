//! Sends, as their owner manages them.

pub(crate) mod access;
pub(crate) mod reply;

use axum::extract::Request;
use schemars::JsonSchema;
use secrecy::ExposeSecret;
use serde::{Deserialize, Serialize};
use strongroom_core::base::ids::SendId;
use strongroom_core::base::secrets::LoginHash;
use strongroom_core::base::text::Replacement;
use strongroom_core::base::time::Timestamp;
use strongroom_core::subjects::attachments::{AttachmentId, FileName};
use strongroom_core::subjects::sends::{SendAuth, SendBody, SendDraft, SendLimits, StoredSend};

use self::reply::{BY_EMAIL, BY_PASSWORD, FILE, HAS_A_PASSWORD, OPEN, SendAuthType, SendReply, SendType, TEXT};
use crate::attachments::multipart::Form;
use crate::http::body::LooseNumber;
use crate::http::{ApiError, DELETE, GET, Json, List, POST, PUT, Path, Result, Routes, User};

pub(crate) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/sends", list);
    routes.on(&[POST], "/api/sends", create_text);
    routes.on(&[POST], "/api/sends/file", create_file_in_one_step);
    routes.on(&[POST], "/api/sends/file/v2", announce_file);
    routes.on(&[POST], "/api/sends/{send}/file/{file}", upload_content);
    routes.on(&[GET], "/api/sends/{send}/file/{file}", renew);
    routes.on(&[GET], "/api/sends/{send}", show);
    routes.on(&[PUT], "/api/sends/{send}", update);
    routes.on(&[DELETE], "/api/sends/{send}", delete);
    routes.on(&[PUT], "/api/sends/{send}/remove-password", unlock);
    routes.on(&[PUT], "/api/sends/{send}/remove-auth", unlock);
    access::routes(routes);
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct SendRequest {
    #[schemars(with = "SendType")]
    r#type: u8,
    key: Replacement<1_000>,
    name: Replacement<1_000>,
    notes: Option<Replacement<10_000>>,
    text: Option<SendTextRequest>,
    file: Option<SendFileRequest>,
    file_length: Option<LooseNumber>,
    max_access_count: Option<LooseNumber>,
    expiration_date: Option<Timestamp>,
    deletion_date: Timestamp,
    disabled: Option<bool>,
    hide_email: Option<bool>,
    password: Option<LoginHash>,
    emails: Option<String>,
    #[schemars(with = "Option<SendAuthType>")]
    auth_type: Option<u8>,
}

#[derive(Deserialize, JsonSchema)]
struct SendTextRequest {
    text: Option<Replacement<100_000>>,
    hidden: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct SendFileRequest {
    // An edit repeats it, to no effect.
    file_name: Option<Replacement<1_000>>,
}

impl SendRequest {
    fn auth(&mut self) -> Result<SendAuth> {
        let password = self.password.take().filter(|password| password.expose_secret() != HAS_A_PASSWORD);
        Ok(match (self.auth_type, password, self.emails.take()) {
            (Some(BY_EMAIL), _, emails) | (None | Some(OPEN), None, emails @ Some(_)) => {
                let listed = emails.iter().flat_map(|list| list.split(',')).filter(|entry| !entry.trim().is_empty());
                SendAuth::Emails(
                    listed
                        .map(str::parse)
                        .collect::<Result<_, _>>()
                        .map_err(|_| ApiError::invalid("emails", "must be addresses, separated by commas"))?,
                )
            }
            (None, Some(_), Some(_)) => {
                return Err(ApiError::bad_request("A Send takes a password or addresses, not both."));
            }
            (None | Some(BY_PASSWORD | OPEN), Some(password), _) => SendAuth::Password(password),
            (Some(BY_PASSWORD), None, _) => SendAuth::SamePassword,
            (Some(OPEN), None, None) => SendAuth::None,
            (None, None, None) => SendAuth::Unchanged,
            (Some(_), ..) => return Err(ApiError::invalid("authType", "must be 0, 1 or 2")),
        })
    }

    fn take_file_name(&mut self) -> Result<FileName> {
        if self.r#type != FILE {
            return Err(ApiError::invalid("type", "must be 1 for a file"));
        }
        let name =
            self.file.take().and_then(|file| file.file_name).ok_or_else(|| ApiError::missing("file.fileName"))?;
        Ok(name.replacing(None, "file.fileName")?)
    }

    fn into_draft(mut self) -> Result<SendDraft> {
        let text = match (self.r#type, self.text.take()) {
            (TEXT, Some(SendTextRequest { text, hidden })) => Some((text, hidden == Some(true))),
            (TEXT, None) => return Err(ApiError::missing("text")),
            (FILE, _) => None,
            _ => return Err(ApiError::invalid("type", "must be 0 (text) or 1 (file)")),
        };
        // Clients hold the count in a signed 32-bit number.
        let max_opened =
            self.max_access_count.take().map(|count| i32::try_from(count.0).map(i32::unsigned_abs)).transpose();
        let limits = SendLimits {
            max_opened: max_opened.map_err(|_| ApiError::invalid("maxAccessCount", "is out of range"))?,
            disabled: self.disabled == Some(true),
            hide_email: self.hide_email == Some(true),
            expires_at: self.expiration_date,
            deletes_at: self.deletion_date,
        };
        Ok(SendDraft { auth: self.auth()?, key: self.key, name: self.name, notes: self.notes, text, limits })
    }
}

async fn list(user: User) -> Result<Json<List<SendReply>>> {
    Ok(List::of(user.core.sends(&user.caller).await?))
}

async fn show(user: User, Path(id): Path<SendId>) -> Result<Json<SendReply>> {
    Ok(Json(user.core.send(&user.caller, id).await?.into()))
}

async fn create_text(user: User, Json(request): Json<SendRequest>) -> Result<Json<SendReply>> {
    if request.r#type == FILE {
        return Err(ApiError::invalid("type", "must be 0 here. A file goes to /sends/file/v2"));
    }
    Ok(Json(user.core.create_send(&user.caller, request.into_draft()?, None).await?.into()))
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "send-fileUpload")]
#[schemars(rename = "SendUploadTarget")]
pub(crate) struct SendUploadTarget {
    url: String,
    file_upload_type: u8,
    send_response: SendReply,
}

fn upload_target(send: StoredSend) -> Result<Json<SendUploadTarget>> {
    let SendBody::File { id, .. } = &send.body else { return Err(ApiError::bad_request("This Send has no file.")) };
    let url = format!("/sends/{}/file/{id}", send.id);
    Ok(Json(SendUploadTarget { url, file_upload_type: crate::attachments::TO_THIS_API, send_response: send.into() }))
}

async fn announce_file(user: User, Json(mut request): Json<SendRequest>) -> Result<Json<SendUploadTarget>> {
    let file =
        (request.take_file_name()?, request.file_length.take().ok_or_else(|| ApiError::missing("fileLength"))?.0);
    upload_target(user.core.create_send(&user.caller, request.into_draft()?, Some(file)).await?)
}

async fn renew(user: User, Path((id, _)): Path<(SendId, AttachmentId)>) -> Result<Json<SendUploadTarget>> {
    upload_target(user.core.send(&user.caller, id).await?)
}

async fn upload_content(user: User, Path(ids): Path<(SendId, AttachmentId)>, request: Request) -> Result<()> {
    let form = Form::receive(request, user.core.upload_for_send(&user.caller, Some(ids.clone())).await?).await?;
    Ok(user.core.fill_send(&user.caller, ids, form.file).await?)
}

async fn create_file_in_one_step(user: User, request: Request) -> Result<Json<SendReply>> {
    let form = Form::receive(request, user.core.upload_for_send(&user.caller, None).await?).await?;
    let mut model: SendRequest = strongroom_json::from_slice(form.fields.required::<String>("model")?.as_bytes())?;
    let name = model.take_file_name()?;
    Ok(Json(user.core.create_send_with_file(&user.caller, model.into_draft()?, name, form.file).await?.into()))
}

async fn update(user: User, Path(id): Path<SendId>, Json(request): Json<SendRequest>) -> Result<Json<SendReply>> {
    Ok(Json(user.core.update_send(&user.caller, id, request.into_draft()?).await?.into()))
}

async fn unlock(user: User, Path(id): Path<SendId>) -> Result<Json<SendReply>> {
    Ok(Json(user.core.unlock_send(&user.caller, id).await?.into()))
}

async fn delete(user: User, Path(id): Path<SendId>) -> Result<()> {
    Ok(user.core.delete_send(&user.caller, id).await?)
}
