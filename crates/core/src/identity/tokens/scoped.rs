//! Signed tokens for one narrow purpose, held by someone with no session. None is ever an access token.
//!
//! Each is bound to some state of its subject, such as a key or a stamp, and ends when that changes.

use std::fmt::Display;
use std::str::FromStr;
use std::time::Duration;

use data_encoding::BASE64URL_NOPAD;
use jsonwebtoken::{Algorithm, Header};
use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use strongroom_crypto::secrets_equal;

use super::access::SIGNATURE_ONLY;
use crate::base::error::{Fault, Result};
use crate::base::time::days;
use crate::runtime::handle::Core;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum TokenPurpose {
    Send,
    SendFile,
    Connector,
    VerifyAddress,
    DeleteAccount,
    AdminSession,
}

impl TokenPurpose {
    fn lifetime(self) -> Duration {
        match self {
            Self::Send | Self::SendFile => Duration::from_mins(5),
            Self::AdminSession => Duration::from_mins(25),
            Self::Connector | Self::DeleteAccount => Duration::from_hours(1),
            Self::VerifyAddress => days(5),
        }
    }
}

pub struct ScopedToken {
    pub token: SecretString,
    pub lifetime: Duration,
}

/// A JWT, since the directory connector reads its expiry.
#[derive(Serialize, Deserialize)]
struct Claims {
    exp: i64,
    sub: String,
    purpose: TokenPurpose,
    #[serde(rename = "hangs_on")]
    state_digest: String,
}

/// A genuine token that is still in date.
pub(crate) struct VerifiedToken<T> {
    pub(crate) subject: T,
    claims: Claims,
}

fn digest(core: &Core, subject: &str, state: &str) -> String {
    BASE64URL_NOPAD.encode(&core.keys().scoped_token_states.sign(&[subject.as_bytes(), state.as_bytes()]))
}

impl<T> VerifiedToken<T> {
    pub(crate) fn is_bound_to(&self, core: &Core, state: &str) -> bool {
        secrets_equal(digest(core, &self.claims.sub, state).as_bytes(), self.claims.state_digest.as_bytes())
    }
}

impl Core {
    pub(crate) fn issue_token(
        &self,
        purpose: TokenPurpose,
        subject: &impl Display,
        state: &str,
    ) -> Result<ScopedToken> {
        let (sub, lifetime) = (subject.to_string(), purpose.lifetime());
        let claims =
            Claims { exp: (self.now() + lifetime).seconds(), state_digest: digest(self, &sub, state), sub, purpose };
        let token = jsonwebtoken::encode(&Header::new(Algorithm::HS256), &claims, &self.keys().scoped_token_signing);
        Ok(ScopedToken { token: token.map_err(Fault::internal)?.into(), lifetime })
    }

    pub(crate) fn verify_token<T: FromStr>(&self, purpose: TokenPurpose, token: &str) -> Option<VerifiedToken<T>> {
        let claims =
            jsonwebtoken::decode::<Claims>(token, &self.keys().scoped_token_checking, &SIGNATURE_ONLY).ok()?.claims;
        let subject = claims.sub.parse().ok()?;
        (claims.purpose == purpose && claims.exp > self.now().seconds()).then_some(VerifiedToken { subject, claims })
    }
}
