//! Access tokens. They are JWTs because clients read their claims; the server trusts only the session that one names.

use std::sync::LazyLock;
use std::time::Duration;

use jsonwebtoken::{Algorithm, Header, Validation};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};

use crate::base::error::{Fault, Result};
use crate::base::ids::{AccountId, SessionId, Stamp};
use crate::base::text::{DeviceIdentifier, Email, Name};
use crate::identity::accounts::Account;
use crate::identity::sessions::ClientId;
use crate::runtime::handle::Core;

pub(crate) const LIFETIME: Duration = Duration::from_hours(1);
const OFFLINE_SCOPE: &str = "offline_access";

/// Expiry is checked afterwards, against our own clock.
pub(super) static SIGNATURE_ONLY: LazyLock<Validation> = LazyLock::new(|| {
    let mut validation = Validation::new(Algorithm::HS256);
    validation.validate_exp = false;
    validation
});

pub(crate) struct Bearer<'a> {
    pub(crate) account: &'a Account,
    pub(crate) session: SessionId,
    pub(crate) device: &'a DeviceIdentifier,
    pub(crate) device_kind: u8,
    pub(crate) client: &'a ClientId,
    pub(crate) is_refreshable: bool,
}

#[derive(Serialize)]
struct Claims<'a> {
    nbf: i64,
    exp: i64,
    iss: String,
    sub: AccountId,
    sid: SessionId,
    sstamp: Stamp,
    device: &'a DeviceIdentifier,
    device_type: u8,
    client_id: &'a ClientId,
    email: &'a Email,
    email_verified: bool,
    name: &'a str,
    premium: bool,
    scope: &'a [&'a str],
    amr: [&'a str; 1],
}

#[derive(Deserialize)]
pub(crate) struct Verified {
    exp: i64,
    pub(crate) sub: AccountId,
    pub(crate) sid: SessionId,
    pub(crate) sstamp: Stamp,
}

pub(crate) fn sign(core: &Core, bearer: &Bearer<'_>) -> Result<SecretString> {
    let (now, account) = (core.now(), bearer.account);
    let claims = Claims {
        nbf: now.seconds(),
        exp: (now + LIFETIME).seconds(),
        iss: core.config().public_url.to_string(),
        sub: account.id,
        sid: bearer.session,
        sstamp: account.stamp,
        device: bearer.device,
        device_type: bearer.device_kind,
        client_id: bearer.client,
        email: &account.email,
        email_verified: account.counts_as_verified(core),
        // Clients withhold features from an unpaid account, and here there is nothing to withhold.
        premium: true,
        name: account.name.as_ref().map_or("", Name::as_str),
        scope: if bearer.is_refreshable { &["api", OFFLINE_SCOPE] } else { &["api"] },
        amr: ["Application"],
    };
    let token = jsonwebtoken::encode(&Header::new(Algorithm::HS256), &claims, &core.keys().token_signing);
    Ok(token.map_err(Fault::internal)?.into())
}

pub(crate) fn verify(core: &Core, token: &str) -> Option<Verified> {
    let decoded = jsonwebtoken::decode::<Verified>(token, &core.keys().token_checking, &SIGNATURE_ONLY).ok()?;
    Some(decoded.claims).filter(|claims| claims.exp > core.now().seconds())
}

/// What a token says of itself, unverified: fit for choosing a reply's spelling, and for nothing else.
pub fn came_from_api_key(token: &str) -> bool {
    #[derive(Deserialize)]
    struct Scopes {
        scope: Vec<String>,
    }
    jsonwebtoken::dangerous::insecure_decode_claims::<Scopes>(token)
        .is_ok_and(|claims| !claims.scope.iter().any(|scope| scope == OFFLINE_SCOPE))
}
