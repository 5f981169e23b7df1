//! Streams the file of a multipart form into an upload.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use axum::body::Body;
use axum::extract::Request;
use axum::http::header::CONTENT_TYPE;
use bytes::Bytes;
use futures_util::{Stream, TryStreamExt, stream};
use multer::{Field, Multipart};
use strongroom_core::subjects::files::{Received, Upload};

use crate::http::body::body_read_error;
use crate::http::{ApiError, Query, Result};

const MAX_PARTS: usize = 8;
/// The most that may arrive without the file growing: preamble, part headers and the other fields.
const MAX_BYTES_AROUND_FILE: usize = 1024 * 1024;

pub(crate) struct Form {
    pub(crate) file: Received,
    /// In 2017 this is the encrypted name, so it is taken as it stands. It never names anything on disk.
    pub(crate) file_name: String,
    pub(crate) fields: Query,
}

impl Form {
    pub(crate) async fn receive(request: Request, upload: Upload) -> Result<Self> {
        let boundary =
            request.headers().get(CONTENT_TYPE).and_then(|kind| multer::parse_boundary(kind.to_str().ok()?).ok());
        let boundary = boundary.ok_or_else(|| ApiError::bad_request("The body must be multipart/form-data."))?;

        let unwritten = Arc::new(AtomicUsize::new(0));
        let mut parts = Multipart::new(metered(request.into_body(), Arc::clone(&unwritten)), boundary);
        let (mut upload, mut file, mut fields) = (Some(upload), None, Vec::new());
        while let Some(part) = parts.next_field().await.map_err(malformed)? {
            let name = part.name().unwrap_or_default().to_owned();
            if part.index() >= MAX_PARTS {
                return Err(ApiError::bad_request(format!("The form has more than {MAX_PARTS} parts.")));
            } else if name.eq_ignore_ascii_case("data") {
                let upload = upload.take().ok_or_else(|| ApiError::invalid("data", "was sent twice"))?;
                file = Some((part.file_name().unwrap_or_default().to_owned(), copy(part, upload, &unwritten).await?));
            } else {
                // Not in whatever character set the part names: these fields are ASCII.
                fields.push((name, String::from_utf8_lossy(&part.bytes().await.map_err(malformed)?).into_owned()));
            }
        }
        let (file_name, file) = file.ok_or_else(|| ApiError::missing("data"))?;
        Ok(Self { file, file_name, fields: fields.into_iter().collect() })
    }
}

/// The parser takes all that is ready at once, and buffers it until it finds what it seeks. So it is given one chunk
/// at a time, and only so much between two pieces of the file. The pause before the end of the stream matters too:
/// without it, the parser can mistake a short form for one that was cut.
fn metered(body: Body, unwritten: Arc<AtomicUsize>) -> impl Stream<Item = Result<Bytes, axum::Error>> {
    stream::try_unfold((body.into_data_stream(), unwritten), async |(mut chunks, unwritten)| {
        tokio::task::yield_now().await;
        let Some(chunk) = chunks.try_next().await? else { return Ok(None) };
        if unwritten.fetch_add(chunk.len(), Ordering::Relaxed) > MAX_BYTES_AROUND_FILE {
            return Err(axum::Error::new("too much around the file"));
        }
        Ok(Some((chunk, (chunks, unwritten))))
    })
}

async fn copy(mut part: Field<'_>, mut upload: Upload, unwritten: &AtomicUsize) -> Result<Received> {
    while let Some(chunk) = part.chunk().await.map_err(malformed)? {
        upload.write(&chunk).await?;
        unwritten.store(0, Ordering::Relaxed);
    }
    Ok(upload.finish().await?)
}

fn malformed(error: multer::Error) -> ApiError {
    match error {
        multer::Error::StreamReadFailed(cause) => body_read_error(&*cause),
        _ => ApiError::bad_request("The multipart form is malformed or was cut short."),
    }
}
