//! Reads request bodies, within limits.

use std::collections::BTreeSet;
use std::error::Error as StdError;
use std::io::{self, ErrorKind};

use axum::body::{BodyDataStream, HttpBody};
use axum::extract::{FromRequest, Request};
use axum::http::StatusCode;
use bytes::Bytes;
use futures_util::TryStreamExt;
use schemars::JsonSchema;
use serde::de::{self, DeserializeOwned};
use serde::{Deserialize, Deserializer};
use strongroom_core::runtime::budget::RequestBudget;
use strongroom_json::{Node, Object, Scalar};

use super::client::Client;
use super::extract::address_of;
use super::{ApiError, Result, budget};
use crate::http::state::App;

const ANONYMOUS_LIMIT: usize = 64 * 1024;
pub(super) const LOGGED_IN_LIMIT: usize = 4 * 1024 * 1024;
/// A body is charged this many times over, for what it is parsed into.
const COPIES: usize = 3;

/// A whole body, for handlers that take it apart themselves.
pub(crate) struct Body(Vec<u8>);

impl Body {
    pub(crate) fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    pub(crate) fn read<T: DeserializeOwned>(&self) -> Result<T> {
        Ok(strongroom_json::from_slice(&self.0)?)
    }

    pub(crate) fn object(&self) -> Result<Object<'_>> {
        Ok(Node::parse(&self.0)?.object()?)
    }
}

impl FromRequest<App> for Body {
    type Rejection = ApiError;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        let (budget, limit) = match budget::of(request.extensions()) {
            Some(budget) => (budget, LOGGED_IN_LIMIT),
            None => (app.core.budget_for_stranger(address_of(request.extensions())?), ANONYMOUS_LIMIT),
        };
        budget::open(request.extensions(), &budget);
        let mut incoming = IncomingBody::new(request, limit)?;
        incoming.read_up_to(limit, &budget).await?;
        Ok(incoming.finish())
    }
}

/// A typed body, or a typed reply.
pub(crate) struct Json<T>(pub(crate) T);

impl<T: DeserializeOwned> FromRequest<App> for Json<T> {
    type Rejection = ApiError;

    async fn from_request(request: Request, app: &App) -> Result<Self> {
        Body::from_request(request, app).await?.read().map(Self)
    }
}

/// A body on its way in.
pub(super) struct IncomingBody {
    chunks: BodyDataStream,
    bytes: Vec<u8>,
    announced: usize,
    limit: usize,
    is_legacy: bool,
}

impl IncomingBody {
    pub(super) fn new(request: Request, limit: usize) -> Result<Self> {
        let is_legacy = request.extensions().get::<Client>().is_some_and(|client| client.is_legacy);
        let announced = usize::try_from(request.body().size_hint().lower()).unwrap_or(usize::MAX);
        let incoming =
            Self { chunks: request.into_body().into_data_stream(), bytes: Vec::new(), announced, limit, is_legacy };
        incoming.require_within_limit(announced).map(|()| incoming)
    }

    /// Zero if it was not.
    pub(super) fn announced(&self) -> usize {
        self.announced
    }

    pub(super) fn received(&self) -> usize {
        self.bytes.len()
    }

    fn require_within_limit(&self, length: usize) -> Result<()> {
        if length > self.limit {
            let message = format!("The request body is larger than {} bytes.", self.limit);
            return Err(ApiError::new(StatusCode::PAYLOAD_TOO_LARGE, message));
        }
        Ok(())
    }

    pub(super) async fn next_chunk(&mut self) -> Result<Option<Bytes>> {
        let chunk = self.chunks.try_next().await.map_err(|error| body_read_error(&error))?;
        self.require_within_limit(self.bytes.len() + chunk.as_ref().map_or(0, Bytes::len)).map(|()| chunk)
    }

    /// The memory that the body will take once this chunk has been appended.
    pub(super) fn capacity_for(&self, chunk: &[u8]) -> usize {
        match self.bytes.len() + chunk.len() {
            length if length <= self.announced => self.announced,
            length => length.next_power_of_two().min(self.limit),
        }
    }

    pub(super) fn append(&mut self, chunk: &[u8]) {
        self.bytes.reserve_exact(self.capacity_for(chunk).saturating_sub(self.bytes.len()));
        self.bytes.extend_from_slice(chunk);
    }

    /// Reads at the cost of the request's budget. Says whether the body has ended, rather than passed `length`.
    pub(super) async fn read_up_to(&mut self, length: usize, budget: &RequestBudget) -> Result<bool> {
        let mut paid_for = self.announced;
        budget.reserve(COPIES * paid_for).await?;
        while let Some(chunk) = self.next_chunk().await? {
            if let more @ 1.. = self.capacity_for(&chunk).saturating_sub(paid_for) {
                budget.reserve(COPIES * more).await?;
                paid_for += more;
            }
            self.append(&chunk);
            if self.bytes.len() > length {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn finish(mut self) -> Body {
        // The parser that servers had in 2017 let these pass, and examples of that time have them.
        if self.is_legacy && self.bytes.len() <= LOGGED_IN_LIMIT {
            strongroom_json::blank_trailing_commas(&mut self.bytes);
        }
        Body(self.bytes)
    }
}

/// Words the failure of a body to arrive.
pub(crate) fn body_read_error(error: &(dyn StdError + 'static)) -> ApiError {
    let mut causes = std::iter::successors(Some(error), |&error| error.source());
    if causes.any(|cause| cause.downcast_ref::<io::Error>().is_some_and(|io| io.kind() == ErrorKind::TimedOut)) {
        return ApiError::new(StatusCode::REQUEST_TIMEOUT, "The request body arrived too slowly.");
    }
    ApiError::bad_request("The request body is malformed or was cut short.")
}

/// For `deserialize_with`. Like [`Object::required`], it takes `null` and `""` for a missing field.
pub(crate) fn required<'de, D: Deserializer<'de>, T: Deserialize<'de>>(deserializer: D) -> Result<T, D::Error> {
    Option::deserialize(deserializer)?.ok_or_else(|| de::Error::custom("is required"))
}

/// The body of a bulk action.
#[derive(Deserialize, JsonSchema)]
pub(crate) struct IdsRequest<T: Ord> {
    pub(crate) ids: BTreeSet<T>,
}

/// A whole number that some clients send in quotes.
#[derive(JsonSchema)]
#[schemars(inline, extend("type" = ["integer", "string"]))]
pub(crate) struct LooseNumber(pub(crate) u64);

impl<'de> Deserialize<'de> for LooseNumber {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let number = match Scalar::deserialize(deserializer)? {
            Scalar::Whole(number) => Some(number),
            Scalar::Text(text) => text.parse().ok(),
            Scalar::Flag(_) | Scalar::Other => None,
        };
        number.map(Self).ok_or_else(|| de::Error::custom("must be a whole number, not below zero"))
    }
}
