//! Which client is calling, and the spelling that it can read.

use axum::body::{Body, to_bytes};
use axum::extract::{Request, State};
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, HeaderName};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use strongroom_core::identity::tokens::came_from_api_key;
use strongroom_core::subjects::items::Kind;
use strongroom_core::subjects::organizations::PolicyKind;
use strongroom_core::workflows::login::Limitations;
use strongroom_core::{Error, Fault};

use super::extract::bearer_token;
use super::reply::JSON;
use super::unknown::UnknownRoute;
use super::{ApiError, Verbatim};
use crate::http::state::App;

const NAME: HeaderName = HeaderName::from_static("bitwarden-client-name");
const VERSION: HeaderName = HeaderName::from_static("bitwarden-client-version");
const DEVICE_TYPE: HeaderName = HeaderName::from_static("device-type");

/// The keys whose values are maps of the sender's own naming.
const FREE_FORM: &[&str] = &["validationErrors", "Data"];

/// The phone apps have decoders of their own. The other apps share theirs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Platform {
    Android,
    Ios,
    #[default]
    Other,
}

impl Platform {
    fn of(headers: &HeaderMap) -> Self {
        let header = |name| headers.get(name).map(|value| value.as_bytes().to_ascii_lowercase()).unwrap_or_default();
        match (header(DEVICE_TYPE).as_slice(), header(NAME).as_slice()) {
            (b"0" | b"15" | b"android", _) => Self::Android,
            // A phone that does not say which it is counts as the one that learnt new types last.
            (b"1" | b"ios", _) | (_, b"mobile") => Self::Ios,
            _ => Self::Other,
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Client {
    /// It reads replies as they were in 2017, with PascalCase keys.
    pub(crate) is_legacy: bool,
    platform: Platform,
    /// Year and month.
    release: (u16, u16),
}

impl Client {
    fn of(headers: &HeaderMap, legacy_casing: bool) -> Self {
        let names_itself = headers.contains_key(NAME) || headers.contains_key(VERSION);
        // API keys came long after 2017, so a script that uses one expects today's spelling.
        let is_legacy = legacy_casing && !names_itself && !bearer_token(headers).is_some_and(came_from_api_key);
        let release = headers.get(VERSION).and_then(|version| {
            let mut numbers = version.to_str().ok()?.split('.').map(str::parse);
            numbers.next()?.ok().zip(numbers.next()?.ok())
        });
        Self { is_legacy, platform: Platform::of(headers), release: release.unwrap_or_default() }
    }

    pub(crate) fn limitations(self) -> Limitations {
        Limitations {
            waits_for_mailed_code: self.release < (2025, 5),
            // Releases from 2025.11 to 2026.7 take such an account's token, and then lack the cipher of its key.
            lacks_version_2_keys: self.release < (2026, 8),
        }
    }

    /// For a reply, or a part of one that ends between two items.
    pub(crate) fn respell(self, json: &mut [u8]) {
        if self.is_legacy {
            strongroom_json::capitalize_keys(json, FREE_FORM);
        }
    }

    /// A client fails its whole sync on a type that it does not know.
    pub(crate) fn knows(self, kind: Kind) -> bool {
        match kind {
            Kind::Login | Kind::SecureNote | Kind::Card | Kind::Identity => true,
            Kind::SshKey => self.release >= (2024, 12),
            Kind::BankAccount | Kind::DriversLicense | Kind::Passport => match self.platform {
                Platform::Android => self.release >= (2026, 5),
                Platform::Ios => self.release >= (2026, 6),
                Platform::Other => self.release >= (2026, 2),
            },
        }
    }

    /// Android's first native releases do so on a policy too.
    pub(crate) fn knows_policy(self, kind: PolicyKind) -> bool {
        let is_early = self.platform == Platform::Android && ((2024, 6)..(2024, 12)).contains(&self.release);
        !is_early || kind <= PolicyKind::ACTIVATE_AUTOFILL
    }
}

/// Recognises the client before a handler runs, and respells the reply afterwards if it needs that.
pub(crate) async fn adapt(State(app): State<App>, mut request: Request, next: Next) -> Response {
    let client = Client::of(request.headers(), app.options.legacy_casing);
    let (method, uri) = (request.method().clone(), request.uri().clone());
    let names = [NAME, VERSION].map(|header| request.headers().get(header).cloned());
    request.extensions_mut().insert(client);

    let response = next.run(request).await;
    if response.extensions().get::<UnknownRoute>().is_some() {
        app.unknown_routes.report(&method, uri.path(), &names);
    }
    let is_json = response.headers().get(CONTENT_TYPE) == Some(&JSON);
    if client.is_legacy && is_json && response.extensions().get::<Verbatim>().is_none() {
        return respelt(client, response).await.into_response();
    }
    response
}

async fn respelt(client: Client, response: Response) -> Result<Response, ApiError> {
    let (parts, body) = response.into_parts();
    let mut json = Vec::from(to_bytes(body, usize::MAX).await.map_err(|error| Error::from(Fault::internal(error)))?);
    client.respell(&mut json);
    Ok(Response::from_parts(parts, Body::from(json)))
}
