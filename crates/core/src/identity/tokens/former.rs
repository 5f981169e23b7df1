//! Tokens of the server that the vault was moved in from, which keep its devices logged in.
//!
//! Each must bear that server's signature, be in date, and name a session that was carried over and has not ended.

use data_encoding::HEXLOWER;
use jsonwebtoken::{Algorithm, DecodingKey, Validation};
use secrecy::ExposeSecret;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::access::came_from_api_key;
use crate::base::error::Result;
use crate::base::ids::{AccountId, SessionId, Stamp};
use crate::base::secrets::RandomToken;
use crate::base::time::Timestamp;
use crate::runtime::handle::Core;
use crate::runtime::instance;
use crate::runtime::keys::InstanceKeys;

#[derive(Deserialize)]
struct Expiry {
    exp: i64,
}

#[derive(Deserialize)]
struct Signed<T> {
    exp: i64,
    #[serde(flatten)]
    claims: T,
}

#[derive(Deserialize)]
struct Access {
    sub: AccountId,
    sstamp: Stamp,
    device: String,
}

/// Vaultwarden's. One that came by single sign-on is not honoured, since its provider can no longer be asked.
#[derive(Deserialize)]
#[serde(tag = "sub", rename_all = "lowercase")]
enum Refresh {
    Password { device_token: String },
}

/// The id of a session that a device is given by the move. It is derived, so that a token can name it. A login by API
/// key has one of its own, since it may do less.
pub(crate) fn former_session(keys: &InstanceKeys, account: AccountId, device: &str, by_api_key: bool) -> SessionId {
    let mac = keys.former_tokens.sign(&[b"session", account.as_bytes(), device.as_bytes(), &[by_api_key.into()]]);
    SessionId::from_bytes(mac.first_chunk().copied().unwrap_or_default())
}

/// Our refresh token for the secret inside one of Vaultwarden's. It is derived, so a device that misses the reply can
/// ask again, and keyed, so a copy of the old database does not yield it.
pub(crate) fn successor_of(keys: &InstanceKeys, device_token: &str) -> RandomToken {
    HEXLOWER.encode(&keys.former_tokens.sign(&[b"refresh", device_token.as_bytes()])).into()
}

/// For a token read from the old database itself, which therefore needs no checking.
pub(crate) fn remembered_until(token: &str) -> Option<Timestamp> {
    let Expiry { exp } = jsonwebtoken::dangerous::insecure_decode_claims(token).ok()?;
    Some(Timestamp::from_millis(exp.saturating_mul(1000)))
}

/// Likewise, the device that an access token names.
pub(crate) fn device_named_by(token: &str) -> Option<String> {
    jsonwebtoken::dangerous::insecure_decode_claims::<Access>(token).ok().map(|access| access.device)
}

impl Core {
    async fn former_claims<T: DeserializeOwned>(&self, token: &str) -> Result<Option<T>> {
        if !jsonwebtoken::decode_header(token).is_ok_and(|header| header.alg == Algorithm::RS256) {
            return Ok(None);
        }
        let key: Option<Vec<u8>> = self.db().look_up_inline(instance::former_token_key).await?;
        let mut signature_only = Validation::new(Algorithm::RS256);
        signature_only.validate_exp = false;
        let decoded = key.and_then(|key| {
            jsonwebtoken::decode::<Signed<T>>(token, &DecodingKey::from_rsa_der(&key), &signature_only).ok()
        });
        Ok(decoded.map(|it| it.claims).filter(|signed| signed.exp > self.now().seconds()).map(|signed| signed.claims))
    }

    /// The session that an access token names, and the stamp that it was made under.
    pub(crate) async fn former_access(&self, token: &str) -> Result<Option<(SessionId, Stamp)>> {
        let Some(Access { sub, sstamp, device }) = self.former_claims(token).await? else { return Ok(None) };
        Ok(Some((former_session(self.keys(), sub, &device, came_from_api_key(token)), sstamp)))
    }

    pub(crate) async fn exchange_former(&self, token: &RandomToken) -> Result<Option<RandomToken>> {
        let claims = self.former_claims(token.expose_secret()).await?;
        Ok(claims.map(|Refresh::Password { device_token }| successor_of(self.keys(), &device_token)))
    }
}
