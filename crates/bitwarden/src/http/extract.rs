//! Who is calling, and what the path and query say.

use std::ops::Deref;
use std::str::FromStr;

use axum::extract::FromRequestParts;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use axum::http::{Extensions, HeaderMap, StatusCode};
use axum::response::Response;
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use strongroom_core::base::address::ClientAddress;
use strongroom_core::base::secrets::LoginHash;
use strongroom_core::identity::caller::Caller;
use strongroom_core::identity::proofs::{Confirmed, FullyConfirmed, Interactive, KnowsPassword, RecentPassword};
use strongroom_core::{Core, Error, Fault};
use strongroom_json::Node;

use super::body::required;
use super::client::Client;
use super::routes::{Audience, HasAudience};
use super::{ApiError, Body, Result, budget, unknown};
use crate::http::state::{App, AppState};

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct PasswordProof {
    #[serde(deserialize_with = "required")]
    master_password_hash: LoginHash,
}

/// A request that needs no token.
pub(crate) struct Anyone {
    app: App,
    pub(crate) client: Client,
    pub(crate) address: ClientAddress,
}

impl HasAudience for Anyone {
    const AUDIENCE: Audience = Audience::Anyone;
}

impl FromRequestParts<App> for Anyone {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let address = address_of(&parts.extensions)?;
        Ok(Self { app: App::clone(app), client: parts.extensions.get().copied().unwrap_or_default(), address })
    }
}

impl Deref for Anyone {
    type Target = AppState;

    fn deref(&self) -> &AppState {
        &self.app
    }
}

/// A request with a live access token.
#[derive(Clone)]
pub(crate) struct User {
    pub(crate) core: Core,
    pub(crate) caller: Caller,
    pub(crate) client: Client,
}

impl HasAudience for User {
    const AUDIENCE: Audience = Audience::User;
}

impl FromRequestParts<App> for User {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let caller = app.core.authenticate(token_of(parts)?, address_of(&parts.extensions)?).await?;
        Ok(Self::new(parts, app, caller))
    }
}

/// A user who is about to note the time as that of their last sync.
pub(crate) struct SyncingUser(pub(crate) User);

impl HasAudience for SyncingUser {
    const AUDIENCE: Audience = Audience::User;
}

impl FromRequestParts<App> for SyncingUser {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self> {
        let caller = app.core.authenticate_for_sync(token_of(parts)?, address_of(&parts.extensions)?).await?;
        Ok(Self(User::new(parts, app, caller)))
    }
}

fn token_of(parts: &Parts) -> Result<&str> {
    Ok(bearer_token(&parts.headers).ok_or(Error::SessionEnded)?)
}

impl User {
    fn new(parts: &Parts, app: &App, caller: Caller) -> Self {
        budget::open(&parts.extensions, caller.budget());
        Self { core: app.core.clone(), caller, client: parts.extensions.get().copied().unwrap_or_default() }
    }

    pub(crate) fn interactive(&self) -> Result<Interactive> {
        Ok(self.caller.interactive()?)
    }

    pub(crate) fn recent_password(&self) -> Result<RecentPassword> {
        Ok(self.core.recent_password(&self.caller)?)
    }

    pub(crate) async fn confirm_fully(&self, body: &Body) -> Result<FullyConfirmed> {
        Ok(self.confirm(body).await?.fully()?)
    }

    /// By the master password or a mailed code, whichever the body has.
    pub(crate) async fn confirm(&self, body: &Body) -> Result<Confirmed> {
        let mut proof = body.object()?;
        match proof.optional("otp")? {
            Some(code) if proof.take("masterPasswordHash").is_none_or(Node::is_nothing) => {
                Ok(self.core.confirm_by_code(&self.interactive()?, code).await?)
            }
            _ => self.confirm_password(body).await.map(Into::into),
        }
    }

    pub(crate) async fn confirm_password(&self, body: &Body) -> Result<KnowsPassword> {
        let login_hash = body.read::<PasswordProof>()?.master_password_hash;
        Ok(self.core.confirm(&self.caller, &login_hash).await?)
    }
}

pub(super) fn address_of(request: &Extensions) -> Result<ClientAddress> {
    Ok(request.get().copied().ok_or_else(|| Error::from(Fault::internal("a request has no client address")))?)
}

pub(crate) fn bearer_token(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then_some(token.trim())
}

/// The variable segments of the path. A word where an id belongs is a route that we do not know.
pub(crate) struct Path<T>(pub(crate) T);

impl<T: DeserializeOwned + Send> FromRequestParts<App> for Path<T> {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self, Response> {
        let parsed = axum::extract::Path::from_request_parts(parts, app).await;
        parsed.map(|path| Self(path.0)).map_err(|_| unknown::refusal(StatusCode::NOT_FOUND))
    }
}

/// The pairs of a query string or form. Names match without regard to case or underscores.
pub(crate) struct Query(Vec<(String, String)>);

impl Query {
    pub(crate) fn parse(encoded: &[u8]) -> Self {
        url::form_urlencoded::parse(encoded).into_owned().collect()
    }

    /// An empty value counts as none.
    pub(crate) fn get(&self, name: &str) -> Option<&str> {
        let name = name.replace('_', "");
        let pair = self.0.iter().rfind(|(key, _)| key.eq_ignore_ascii_case(&name));
        pair.map(|(_, value)| value.as_str()).filter(|value| !value.is_empty())
    }

    pub(crate) fn is_true(&self, name: &str) -> bool {
        self.get(name).is_some_and(|value| value == "1" || value.eq_ignore_ascii_case("true"))
    }

    pub(crate) fn optional<T: TryFrom<String, Error: std::fmt::Display>>(&self, name: &str) -> Result<Option<T>> {
        self.get(name).map(|value| value.to_owned().try_into().map_err(|why| ApiError::invalid(name, why))).transpose()
    }

    pub(crate) fn parsed<T: FromStr<Err: std::fmt::Display>>(&self, name: &str) -> Result<Option<T>> {
        self.get(name).map(|value| value.parse().map_err(|why| ApiError::invalid(name, why))).transpose()
    }

    pub(crate) fn id<T: FromStr<Err: std::fmt::Display>>(&self, name: &str) -> Result<T> {
        self.parsed(name)?.ok_or_else(|| ApiError::missing(name))
    }

    pub(crate) fn required<T: TryFrom<String, Error: std::fmt::Display>>(&self, name: &str) -> Result<T> {
        self.optional(name)?.ok_or_else(|| ApiError::missing(name))
    }
}

impl FromIterator<(String, String)> for Query {
    fn from_iter<I: IntoIterator<Item = (String, String)>>(pairs: I) -> Self {
        Self(pairs.into_iter().map(|(name, value)| (name.replace('_', ""), value)).collect())
    }
}

impl FromRequestParts<App> for Query {
    type Rejection = std::convert::Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &App) -> Result<Self, Self::Rejection> {
        Ok(Self::parse(parts.uri.query().unwrap_or_default().as_bytes()))
    }
}
