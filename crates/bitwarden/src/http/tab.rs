//! A reply counts against its account until the client has taken it.

use std::sync::{Arc, OnceLock};

use axum::body::{Body, HttpBody, to_bytes};
use axum::extract::Request;
use axum::http::Extensions;
use axum::middleware::Next;
use axum::response::Response;
use bytes::Bytes;
use strongroom_core::budget::{Held, Tab};
use strongroom_core::{Error, Fault};

use super::Result;

/// A smaller reply fits in the buffers that a connection has anyway.
const CHARGED_FROM_BYTES: u64 = 16 * 1024;

/// Where a request's tab is put once it has one.
#[derive(Clone, Default)]
struct Slot(Arc<OnceLock<Tab>>);

pub(crate) fn open(request: &Extensions, tab: &Tab) {
    if let Some(Slot(slot)) = request.get() {
        slot.get_or_init(|| tab.clone());
    }
}

/// `None` for a request without a token, until its body is read.
pub(crate) fn of(request: &Extensions) -> Option<Tab> {
    request.get::<Slot>()?.0.get().cloned()
}

struct Charged<Content, Charge> {
    content: Content,
    _charge: Charge,
}

impl<Content: AsRef<[u8]>, Charge> AsRef<[u8]> for Charged<Content, Charge> {
    fn as_ref(&self) -> &[u8] {
        self.content.as_ref()
    }
}

/// Moves the charge for what a request has read onto these bytes, whoever comes to hold them.
pub(crate) fn charged(content: Vec<u8>, tab: &Tab) -> Bytes {
    let charge = tab.settle_for_reply(content.capacity());
    Bytes::from_owner(Charged { content, _charge: charge })
}

/// A reply that is streamed carries its own charges.
pub(crate) async fn keep_until_sent(mut request: Request, next: Next) -> Result<Response> {
    let slot = Slot::default();
    request.extensions_mut().insert(slot.clone());
    let response = next.run(request).await;
    let is_large = response.body().size_hint().exact().is_some_and(|length| length >= CHARGED_FROM_BYTES);
    let Some(tab) = slot.0.get().filter(|_| is_large) else { return Ok(response) };
    let (parts, body) = response.into_parts();
    let content = to_bytes(body, usize::MAX).await.map_err(|error| Error::from(Fault::internal(error)))?;
    let charge: (Held, Tab) = (tab.settle_for_reply(content.len()), tab.clone());
    Ok(Response::from_parts(parts, Body::from(Bytes::from_owner(Charged { content, _charge: charge }))))
}
