//! What a client asks about a file before it uploads one. Nothing is stored.

use data_encoding::BASE64;
use serde::Serialize;
use strongroom_core::services::automation::{MAX_FILE_BYTES, Template};

use crate::certificate;
use crate::http::{Call, Failure, Nothing, Reply, Result};

pub(super) fn extension_of(file_name: &str) -> &str {
    file_name.rsplit_once('.').map_or("", |(_, extension)| extension)
}

pub(super) fn mime_type_by_extension(extension: &str) -> &'static str {
    mime_guess::from_ext(extension).first_raw().unwrap_or("application/octet-stream")
}

/// Says which template suits a file, and fills in what the file tells of its fields.
pub(super) async fn collect(call: Call) -> Result<Reply> {
    let file =
        call.file.as_ref().ok_or_else(|| Failure::bad_request("The body must be a multipart form with a file."))?;
    let details = certificate::details(&file.content);
    let template = if details.is_some() { Template::CERTIFICATE } else { Template::FILE };
    let always = [("templateid", template.to_string()), ("file1", file.name.to_string())];
    Ok(Reply { data: always.into_iter().chain(details.into_iter().flatten()).collect(), ..Reply::empty() })
}

#[derive(Serialize)]
#[serde(rename_all = "UPPERCASE")]
pub(super) struct Guessed {
    result: Guess,
}

#[derive(Serialize)]
struct Guess {
    mimetype: &'static str,
    size: u64,
    max_file_size: usize,
}

/// By the file's first bytes, and failing that by its extension.
pub(super) async fn mime_type(Call { mut parameters, .. }: Call) -> Result<Reply<Nothing, Guessed>> {
    let head = BASE64.decode(parameters.text("data").unwrap_or_default().as_bytes());
    let head = head.map_err(|_| Failure::invalid("data", "must be Base64"))?;
    let extension = parameters.text("extension").unwrap_or_default();
    let by_extension = || mime_type_by_extension(extension.trim_start_matches('.'));
    let result = Guess {
        mimetype: infer::get(&head).map_or_else(by_extension, |kind| kind.mime_type()),
        size: parameters.whole_number("size")?.unwrap_or(head.len() as u64),
        max_file_size: MAX_FILE_BYTES,
    };
    Ok(Reply::payload(Guessed { result }))
}
