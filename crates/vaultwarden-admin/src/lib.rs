//! The JSON routes of Vaultwarden's `/admin`, for the tools that were written against them. There is no page.

mod http;
mod reply;
mod session;
mod users;

use std::sync::Arc;

use axum::Router;
use axum::extract::Request;
use axum::http::StatusCode;
use axum::http::header::ORIGIN;
use axum::middleware::{self, Next};
use axum::response::Response;
use axum::routing::{any, get, post};
use strongroom_core::Core;
use strongroom_core::services::operator::AdminToken;

use self::http::{ApiError, Result};
pub use self::session::OverTls;

struct Door {
    core: Core,
    token: AdminToken,
}

/// Expects paths without the public URL's prefix, and an [`OverTls`] and a
/// [`ClientAddress`](strongroom_core::base::address::ClientAddress) among each request's extensions.
pub fn router(core: Core, token: Option<AdminToken>) -> Router {
    let Some(token) = token else {
        return Router::new().route("/admin", any(switched_off)).route("/admin/{*rest}", any(switched_off));
    };
    Router::new()
        .route("/admin", post(session::log_in))
        .route("/admin/invite", post(users::invite))
        .route("/admin/users", get(users::list))
        .route("/admin/users/by-mail/{email}", get(users::by_mail))
        .route("/admin/users/{id}", get(users::by_id))
        .route("/admin/users/{id}/delete", post(users::delete))
        .route("/admin/users/{id}/disable", post(users::disable))
        .route("/admin/users/{id}/enable", post(users::enable))
        .route("/admin/users/{id}/deauth", post(users::log_out))
        .route("/admin/users/{id}/remove-2fa", post(users::remove_second_factors))
        .route("/admin/{*rest}", any(not_served))
        .method_not_allowed_fallback(not_served)
        .route_layer(middleware::from_fn(refuse_browsers))
        .with_state(Arc::new(Door { core, token }))
}

async fn switched_off() -> ApiError {
    let message = "Vaultwarden's admin routes are off. The setting STRONGROOM_VAULTWARDEN_ADMIN_TOKEN turns them on.";
    ApiError::new(StatusCode::NOT_FOUND, message)
}

async fn not_served() -> ApiError {
    ApiError::not_served()
}

/// Vaultwarden keeps forms out by demanding a JSON content type, which some tools do not send. With no page here, every
/// browser can be kept out instead: each sends one of these headers with every POST, and no tool does.
async fn refuse_browsers(request: Request, next: Next) -> Result<Response> {
    if request.headers().contains_key(ORIGIN) || request.headers().contains_key("sec-fetch-site") {
        let message = "These routes are for programs, and refuse browsers. The operator console is in the web vault.";
        return Err(ApiError::new(StatusCode::FORBIDDEN, message));
    }
    Ok(next.run(request).await)
}
