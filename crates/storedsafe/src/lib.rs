//! The StoredSafe protocol, in the shapes of its release 2.1. A handler parses, calls the core, and words the reply.

mod auth;
mod certificate;
mod http;
mod objects;
mod openapi;
mod status;
mod templates;
mod users;
mod utilities;
mod vaults;

use std::sync::Arc;

use axum::Router;
use axum::http::HeaderValue;
use strongroom_core::Core;
use tower_http::cors::{AllowHeaders, AllowMethods, AllowOrigin, CorsLayer};

pub use crate::http::Route;
use crate::http::Routes;
#[cfg(feature = "fuzzing")]
pub use crate::http::fuzzing;

/// The release whose shapes are served. Clients may compare it with their own needs.
const PROTOCOL_VERSION: &str = "2.1.0";

/// How a request travelled from its client, as far as the server can tell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Transport {
    Tls,
    Plain,
}

struct AppState {
    core: Core,
}

fn table() -> Routes {
    let mut routes = Routes::default();
    for add in [auth::routes, vaults::routes, objects::routes, templates::routes, users::routes, utilities::routes] {
        add(&mut routes);
    }
    routes
}

/// Every route that is served, and whether it needs a token.
pub fn routes() -> Vec<Route> {
    table().declared.into_iter().map(|operation| operation.route).collect()
}

/// The OpenAPI 3.1 document.
pub fn openapi() -> strongroom_openapi::Document {
    openapi::document(&table().declared)
}

/// Expects paths without the public URL's prefix, and a [`Transport`] and a
/// [`ClientAddress`](strongroom_core::base::address::ClientAddress) among each request's extensions.
pub fn router(core: Core) -> Router {
    table().finish().layer(cors()).with_state(Arc::new(AppState { core }))
}

/// For StoredSafe's browser extension. No web page may call this API.
fn cors() -> CorsLayer {
    let is_extension = |origin: &HeaderValue, _: &_| {
        [&b"chrome-extension://"[..], b"moz-extension://"].iter().any(|scheme| origin.as_bytes().starts_with(scheme))
    };
    CorsLayer::new()
        .allow_origin(AllowOrigin::predicate(is_extension))
        .allow_headers(AllowHeaders::mirror_request())
        .allow_methods(AllowMethods::mirror_request())
}

/// Property tests try the same cases on every run.
#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { rng_seed, failure_persistence: None, ..Default::default() }
}
