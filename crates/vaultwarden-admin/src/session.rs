//! Logging in with the token, and the cookie that stands for it afterwards.

use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use axum::Extension;
use axum::body::Body;
use axum::extract::{FromRequestParts, State};
use axum::http::header::{COOKIE, SET_COOKIE};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use secrecy::{ExposeSecret, SecretString};
use strongroom_core::base::address::ClientAddress;
use strongroom_core::identity::tokens::ScopedToken;
use strongroom_core::services::operator::Operator;
use strongroom_core::{Config, Error, Fault};

use crate::Door;
use crate::http::{ApiError, Result, read_body};

const COOKIE_NAME: &str = "VW_ADMIN";
/// The cookie expires this long before its session, since some tools log in again only when it has expired.
const MARGIN: Duration = Duration::from_mins(5);

/// Whether a request travelled encrypted from its client. Tools inside a container network often call `http://`,
/// whatever the public URL is, and would not send a `Secure` cookie back.
#[derive(Clone, Copy)]
pub struct OverTls(pub bool);

pub(crate) async fn log_in(
    State(door): State<Arc<Door>>,
    Extension(from): Extension<ClientAddress>,
    Extension(over_tls): Extension<OverTls>,
    body: Body,
) -> Result<impl IntoResponse> {
    let given = token_in(&read_body(body).await?)
        .ok_or_else(|| ApiError::new(StatusCode::UNAUTHORIZED, "The form has no field named token."))?;
    let session = door.core.begin_admin_session(&door.token, given, from).await?;
    Ok([(SET_COOKIE, cookie_for(&session, door.core.config(), over_tls))])
}

fn token_in(form: &[u8]) -> Option<SecretString> {
    url::form_urlencoded::parse(form).find(|(name, _)| name == "token").map(|(_, token)| token.trim().into())
}

/// One tool reads only `Expires`, and others prefer `Max-Age`.
fn cookie_for(session: &ScopedToken, config: &Config, OverTls(over_tls): OverTls) -> String {
    let lifetime = session.lifetime.saturating_sub(MARGIN);
    let expires = UNIX_EPOCH + Duration::from_secs((config.clock.now() + lifetime).seconds().unsigned_abs());
    format!(
        "{COOKIE_NAME}={}; HttpOnly; SameSite=Strict; Path={}/admin; Max-Age={}; Expires={}{}",
        session.token.expose_secret(),
        config.public_url.path(),
        lifetime.as_secs(),
        httpdate::fmt_http_date(expires),
        if over_tls { "; Secure" } else { "" },
    )
}

/// One tool sends the whole of `Set-Cookie` back, so any part that is not ours is passed over.
fn session_in(headers: &HeaderMap) -> Option<&str> {
    let mut parts = headers.get_all(COOKIE).into_iter().flat_map(|line| line.as_bytes().split(|&byte| byte == b';'));
    parts.find_map(|part| str::from_utf8(part).ok()?.trim().strip_prefix(COOKIE_NAME)?.strip_prefix('='))
}

/// A request with a live session.
pub(crate) struct Admin(pub(crate) Operator);

impl FromRequestParts<Arc<Door>> for Admin {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, door: &Arc<Door>) -> Result<Self> {
        let from = parts.extensions.get::<ClientAddress>();
        let &from = from.ok_or_else(|| Error::from(Fault::internal("an admin request bypassed the edge")))?;
        let session = session_in(&parts.headers).ok_or_else(|| {
            ApiError::new(StatusCode::UNAUTHORIZED, "Log in first, by posting the form field token to /admin.")
        })?;
        Ok(Self(door.core.operator_in_session(&door.token, session, from)?))
    }
}
