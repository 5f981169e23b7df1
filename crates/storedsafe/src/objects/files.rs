//! What a client asks about a file before it uploads one. Nothing is stored.

use data_encoding::BASE64;
use schemars::JsonSchema;
use secrecy::{ExposeSecret, SecretString};
use serde::Serialize;
use strongroom_core::services::automation::{MAX_FILE_BYTES, Template, Text};

use crate::certificate;
use crate::http::{Call, Digits, Empty, Failure, InData, Optional, Reply, RequiredFile, Result, request};

pub(super) fn extension_of(file_name: &str) -> &str {
    file_name.rsplit_once('.').map_or("", |(_, extension)| extension)
}

pub(super) fn mime_type_by_extension(extension: &str) -> &'static str {
    mime_guess::from_ext(extension).first_raw().unwrap_or("application/octet-stream")
}

request! {
    pub(super) struct InspectRequest {
        /// The file: the one part that has a file name, whatever the part is called.
        upload: RequiredFile,
    }
}

/// Parameters for `POST /object`. Only an X.509 certificate has more than `templateid` and `file1`.
#[derive(Serialize, JsonSchema)]
pub(super) struct FileDetails {
    /// The template that suits the file.
    #[schemars(with = "Digits")]
    templateid: String,
    /// The file's name.
    file1: String,
    #[serde(flatten)]
    certificate: Option<certificate::Details>,
}

pub(super) async fn inspect(_: Call, request: InspectRequest) -> Result<Reply<Empty, InData<FileDetails>>> {
    let file = request.upload.get()?;
    let mut certificate = certificate::details(&file.content);
    let notice = certificate.as_mut().and_then(certificate::Details::cut_to_fit);
    let template = if certificate.is_some() { Template::CERTIFICATE } else { Template::FILE };
    let details = FileDetails { templateid: template.to_string(), file1: file.name.to_string(), certificate };
    Ok(Reply::in_data(&details)?.with_notice(notice))
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "UPPERCASE")]
pub(super) struct MimeTypeReply {
    result: MimeType,
}

#[derive(Serialize, JsonSchema)]
struct MimeType {
    mimetype: &'static str,
    size: u64,
    max_file_size: usize,
}

request! {
    pub(super) struct MimeTypeRequest {
        /// The file's first bytes, in Base64.
        data: Optional<SecretString>,
        /// The file's extension, which is used if the bytes tell nothing.
        extension: Optional<Text>,
        /// The file's size, which the reply repeats. By default that of `data`.
        size: Optional<u64>,
    }
}

/// By the file's first bytes, and failing that by its extension.
pub(super) async fn mime_type(_: Call, request: MimeTypeRequest) -> Result<Reply<Empty, MimeTypeReply>> {
    let head = BASE64.decode(request.data.get()?.unwrap_or_default().expose_secret().as_bytes());
    let head = head.map_err(|_| Failure::invalid("data", "must be Base64"))?;
    let extension = request.extension.get()?.unwrap_or_default();
    let by_extension = || mime_type_by_extension(extension.trim_start_matches('.'));
    let result = MimeType {
        mimetype: infer::get(&head).map_or_else(by_extension, |kind| kind.mime_type()),
        size: request.size.get()?.unwrap_or(head.len() as u64),
        max_file_size: MAX_FILE_BYTES,
    };
    Ok(Reply::payload(MimeTypeReply { result }))
}
