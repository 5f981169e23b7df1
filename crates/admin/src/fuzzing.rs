//! The reader of signed requests, for the fuzz targets.

use axum::http::Request;
use strongroom_core::services::operator::SignedRequest;

use crate::signing::Received;

pub fn parse(request: &Request<&[u8]>, prefix: &str) -> Option<SignedRequest> {
    let target = request.uri().path_and_query()?.as_str();
    Received { method: request.method(), target, prefix, headers: request.headers(), body: request.body() }.parse().ok()
}
