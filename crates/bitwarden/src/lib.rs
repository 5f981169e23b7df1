//! The Bitwarden protocol, from 2017 to today. A handler parses, calls the core, and words the reply.

mod accounts;
mod attachments;
mod domains;
mod emergency;
mod feature_flags;
mod folders;
mod http;
mod hub;
mod icons;
mod identity;
mod import;
mod items;
mod keys;
mod meta;
mod notification;
mod organizations;
mod push;
mod schema;
mod sends;
mod sync;
mod unasked;
mod webauthn_connectors;

use std::sync::Arc;
use std::time::Duration;

use axum::http::HeaderValue;
use axum::{Router, middleware};
use strongroom_core::Core;
use tower_http::cors::{AllowHeaders, AllowMethods, CorsLayer};

pub use crate::feature_flags::FeatureFlags;
use crate::http::routes::Routes;
pub use crate::http::routes::{Audience, Route};

use crate::http::state::AppState;
pub use crate::http::state::Options;
#[cfg(feature = "fuzzing")]
pub use crate::hub::fuzzing;
pub use crate::push::{PushRelay, PushSettings};
pub use crate::schema::{add_reply_schemas, add_request_schemas};

fn table() -> Routes {
    let mut routes = Routes::default();
    for add in [
        meta::routes,
        identity::routes,
        accounts::routes,
        sync::routes,
        domains::routes,
        folders::routes,
        items::routes,
        import::routes,
        attachments::routes,
        organizations::routes,
        sends::routes,
        emergency::routes,
        hub::routes,
        webauthn_connectors::routes,
        icons::routes,
        unasked::routes,
    ] {
        add(&mut routes);
    }
    routes
}

/// Every route that is served, and who may call it.
pub fn routes() -> Vec<Route> {
    table().declared
}

/// Expects paths without the public URL's prefix, and a [`ClientAddress`](strongroom_core::base::address::ClientAddress)
/// among each request's extensions.
pub fn router(core: Core, options: Options) -> Router {
    let cross_origin = cors(core.config().public_url.origin());

    let app = Arc::new(AppState::new(core, options));
    table()
        .router
        .fallback(http::unknown::no_such_route)
        .method_not_allowed_fallback(http::unknown::no_such_method)
        .layer(middleware::from_fn_with_state(Arc::clone(&app), http::client::adapt))
        .layer(middleware::from_fn(http::budget::keep_until_sent))
        .layer(http::compression::layer())
        .layer(cross_origin)
        .with_state(app)
}

/// The web vault, Safari's extension and the desktop app. The other clients are not subject to CORS.
fn cors(vault_origin: &str) -> CorsLayer {
    let origins = [vault_origin, "file://", "bw-desktop-file://bundle"];
    CorsLayer::new()
        .allow_origin(origins.into_iter().filter_map(|origin| HeaderValue::from_str(origin).ok()).collect::<Vec<_>>())
        .allow_credentials(true)
        .allow_headers(AllowHeaders::mirror_request())
        .allow_methods(AllowMethods::mirror_request())
        .max_age(Duration::from_hours(1))
}
