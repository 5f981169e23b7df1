//! Reads a body, within limits. It is JSON unless it is labelled as a form: clients label JSON in four ways.

use std::convert::Infallible;

use axum::body::{Body, HttpBody};
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, StatusCode};
use bytes::Bytes;
use futures_util::{TryStreamExt, stream};
use strongroom_core::Core;
use strongroom_core::runtime::budget::{LargeTransfer, RequestBudget};
use strongroom_core::services::automation::{File, MAX_FILE_BYTES};

use super::ascii::WipedBuffer;
use super::{Failure, Parameters, Result};

/// For JSON, and for a form whose sender is not known until it has been read.
const ORDINARY_LIMIT: usize = 256 * 1024;

/// A file is in memory as it travels, as it is, and encrypted.
const FILE_MEMORY: usize = 4 * MAX_FILE_BYTES;

#[derive(Default)]
pub(super) struct Upload {
    pub(super) file: Option<File>,
    pub(super) transfer: Option<LargeTransfer>,
}

pub(super) async fn begin_file_transfer(core: &Core, budget: &RequestBudget) -> Result<LargeTransfer> {
    Ok(core.begin_large_transfer(budget, FILE_MEMORY).await?)
}

/// Adds the body's values to `parameters`.
pub(super) async fn read(
    core: &Core,
    (headers, body): (&HeaderMap, Body),
    (budget, is_logged_in): (&RequestBudget, bool),
    parameters: &mut Parameters,
) -> Result<Upload> {
    let announced = body.size_hint().exact().and_then(|length| usize::try_from(length).ok());
    budget.reserve(2 * announced.unwrap_or(ORDINARY_LIMIT).min(ORDINARY_LIMIT)).await?;
    let label = headers.get(CONTENT_TYPE).and_then(|label| label.to_str().ok());
    let Some(boundary) = label.and_then(|label| multer::parse_boundary(label).ok()) else {
        parameters.add_json(&collect(body, ORDINARY_LIMIT).await?.0)?;
        return Ok(Upload::default());
    };
    let (limit, transfer) = if is_logged_in && announced.is_none_or(|length| length > ORDINARY_LIMIT) {
        (MAX_FILE_BYTES + ORDINARY_LIMIT, Some(begin_file_transfer(core, budget).await?))
    } else {
        (ORDINARY_LIMIT, None)
    };
    Ok(Upload { file: read_form(collect(body, limit).await?, boundary, parameters).await?, transfer })
}

pub(super) async fn collect(body: Body, limit: usize) -> Result<WipedBuffer> {
    let too_large =
        || Failure::new(StatusCode::PAYLOAD_TOO_LARGE, format_args!("The request body is larger than {limit} bytes."));
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large());
    }
    let (mut bytes, mut chunks) = (WipedBuffer::default(), body.into_data_stream());
    let cut_short = |_| Failure::bad_request("The request body was cut short, or arrived too slowly.");
    while let Some(chunk) = chunks.try_next().await.map_err(cut_short)? {
        if bytes.0.len() + chunk.len() > limit {
            return Err(too_large());
        }
        bytes.append(&chunk);
    }
    Ok(bytes)
}

/// The file is the part that has a file name, whatever the part is called and wherever it comes.
pub(super) async fn read_form(
    body: WipedBuffer,
    boundary: String,
    parameters: &mut Parameters,
) -> Result<Option<File>> {
    let malformed = |_| Failure::bad_request("The multipart form is malformed or was cut short.");
    let whole = stream::iter([Ok::<_, Infallible>(Bytes::from_owner(body.0))]);
    // The parser can mistake a form for one that was cut, if its end is ready together with its bytes.
    let whole = futures_util::StreamExt::chain(
        whole,
        stream::unfold((), async |()| {
            tokio::task::yield_now().await;
            None
        }),
    );
    let (mut parts, mut file) = (multer::Multipart::new(whole, boundary), None);
    while let Some(mut part) = parts.next_field().await.map_err(malformed)? {
        let mut content = WipedBuffer::default();
        while let Some(chunk) = part.chunk().await.map_err(malformed)? {
            content.append(&chunk);
        }
        let name = part.name().unwrap_or_default();
        match part.file_name() {
            Some(_) if file.is_some() => return Err(Failure::bad_request("The form has more than one file.")),
            Some(file_name) => file = Some(File { name: file_name.to_owned().into(), content: content.0 }),
            None => {
                let text = str::from_utf8(&content.0).map_err(|_| Failure::invalid(name, "is not UTF-8"))?;
                parameters.insert(name, text.to_owned().into())?;
            }
        }
    }
    Ok(file)
}
