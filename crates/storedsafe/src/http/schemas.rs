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

/// The token that was sent, and a few parameters that can hold no secret. An empty list if there are none.
#[derive(JsonSchema)]
#[schemars(untagged)]
pub(super) enum EchoedParameters {
    Values(BTreeMap<String, String>),
    Absent(EmptyList),
}

/// The request's `Accept`, `Host` and `User-Agent`.
#[derive(JsonSchema)]
pub(super) struct EchoedHeaders(BTreeMap<String, String>);
