//! Schemas for parts of a reply whose Rust types have none that fits. They are named in `#[schemars(with)]`.

#![expect(dead_code, reason = "no value of these types is ever made")]

use std::collections::BTreeMap;

use schemars::JsonSchema;

// Most numbers in a reply are strings.
#[derive(JsonSchema)]
#[schemars(inline, extend("pattern" = "^[0-9]+$"))]
pub(crate) struct Digits(String);

#[derive(JsonSchema)]
#[schemars(inline, extend("maxItems" = 0))]
pub(crate) struct EmptyList(Vec<String>);

/// The route's parameters as text, and the token if it was good. Secrets, names that the route does not know and values
/// over 8 KiB are left out. An empty list if nothing is left.
#[derive(JsonSchema)]
#[schemars(untagged)]
pub(super) enum EchoedParameters {
    Values(BTreeMap<String, String>),
    Absent(EmptyList),
}

/// The request's `Accept`, `Accept-Encoding`, `Accept-Language`, `Content-Length`, `Content-Type`, `Host` and
/// `User-Agent`.
#[derive(JsonSchema)]
pub(super) struct EchoedHeaders(BTreeMap<String, String>);
