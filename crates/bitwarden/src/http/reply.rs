//! The shapes that replies share.

use std::borrow::Cow;

use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, IntoResponseParts, Response, ResponseParts};
use bytes::Bytes;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Serialize, Serializer};

use super::Json;

pub(crate) const JSON: HeaderValue = HeaderValue::from_static("application/json; charset=utf-8");

/// JSON that has been written already.
pub(crate) struct Rendered(pub(crate) Vec<u8>);

impl IntoResponse for Rendered {
    fn into_response(self) -> Response {
        ([(CONTENT_TYPE, JSON)], self.0).into_response()
    }
}

impl<T: Serialize> IntoResponse for Json<T> {
    fn into_response(self) -> Response {
        match serde_json::to_vec(&self.0) {
            Ok(json) => Rendered(json).into_response(),
            Err(error) => {
                tracing::error!(%error, "cannot write a reply");
                StatusCode::INTERNAL_SERVER_ERROR.into_response()
            }
        }
    }
}

/// Marks a reply whose keys are spelt the same for every client.
#[derive(Clone, Copy)]
pub(crate) struct Verbatim;

impl IntoResponseParts for Verbatim {
    type Error = std::convert::Infallible;

    fn into_response_parts(self, mut parts: ResponseParts) -> Result<ResponseParts, Self::Error> {
        parts.extensions_mut().insert(self);
        Ok(parts)
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "list")]
#[schemars(rename = "List")]
pub(crate) struct List<T> {
    data: Vec<T>,
    continuation_token: Option<String>,
}

impl<T> List<T> {
    pub(crate) fn of(entries: impl IntoIterator<Item = impl Into<T>>) -> Json<Self> {
        Self::page(entries, None)
    }

    pub(crate) fn page(
        entries: impl IntoIterator<Item = impl Into<T>>,
        continuation_token: Option<String>,
    ) -> Json<Self> {
        Json(Self { data: entries.into_iter().map(Into::into).collect(), continuation_token })
    }
}

/// A list that is always empty, where clients need the key.
pub(crate) type Empty = [(); 0];

/// Keys that the official reply has for features that this server lacks, to be flattened into a reply.
pub(crate) struct Unsupported {
    pub(crate) null: &'static [&'static str],
    pub(crate) off: &'static [&'static str],
}

impl Unsupported {
    pub(crate) const fn null(null: &'static [&'static str]) -> Self {
        Self { null, off: &[] }
    }
}

impl Serialize for Unsupported {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let null = self.null.iter().map(|key| (key, None));
        serializer.collect_map(null.chain(self.off.iter().map(|key| (key, Some(false)))))
    }
}

/// The web vault has no use for these keys, so its types leave them out.
impl JsonSchema for Unsupported {
    fn schema_name() -> Cow<'static, str> {
        "Unsupported".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": "object"})
    }
}

/// A reply with a list of items. It is in the client's own spelling already.
pub(crate) enum ItemListReply {
    Whole(Bytes),
    Streamed(axum::body::Body),
}

impl IntoResponse for ItemListReply {
    fn into_response(self) -> Response {
        let body = match self {
            Self::Whole(json) => json.into(),
            Self::Streamed(body) => body,
        };
        (Verbatim, [(CONTENT_TYPE, JSON)], body).into_response()
    }
}
