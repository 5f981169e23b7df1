//! A reply counts against its account until the client has taken it.

use std::sync::{Arc, OnceLock};

use axum::body::{Body, HttpBody, to_bytes};
use axum::extract::Request;
use axum::http::Extensions;
use axum::middleware::Next;
use axum::response::Response;
use bytes::Bytes;
use strongroom_core::runtime::budget::{RequestBudget, Reservation};
use strongroom_core::{Error, Fault};

use super::Result;

/// A smaller reply fits in the buffers that a connection has anyway.
const CHARGED_FROM_BYTES: u64 = 16 * 1024;

/// Where a request's budget is put once it has one.
#[derive(Clone, Default)]
struct BudgetSlot(Arc<OnceLock<RequestBudget>>);

pub(crate) fn open(request: &Extensions, budget: &RequestBudget) {
    if let Some(BudgetSlot(slot)) = request.get() {
        slot.get_or_init(|| budget.clone());
    }
}

/// `None` for a request without a token, until its body is read.
pub(crate) fn of(request: &Extensions) -> Option<RequestBudget> {
    request.get::<BudgetSlot>()?.0.get().cloned()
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
pub(crate) fn charged(content: Vec<u8>, budget: &RequestBudget) -> Bytes {
    let charge = budget.settle_for_reply(content.capacity());
    Bytes::from_owner(Charged { content, _charge: charge })
}

/// A reply that is streamed carries its own charges.
pub(crate) async fn keep_until_sent(mut request: Request, next: Next) -> Result<Response> {
    let slot = BudgetSlot::default();
    request.extensions_mut().insert(slot.clone());
    let response = next.run(request).await;
    let is_large = response.body().size_hint().exact().is_some_and(|length| length >= CHARGED_FROM_BYTES);
    let Some(budget) = slot.0.get().filter(|_| is_large) else { return Ok(response) };
    let (parts, body) = response.into_parts();
    let content = to_bytes(body, usize::MAX).await.map_err(|error| Error::from(Fault::internal(error)))?;
    let charge: (Reservation, RequestBudget) = (budget.settle_for_reply(content.len()), budget.clone());
    Ok(Response::from_parts(parts, Body::from(Bytes::from_owner(Charged { content, _charge: charge }))))
}
