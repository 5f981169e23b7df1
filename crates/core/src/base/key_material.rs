//! Keys as clients hand them over: public ones in the open, and private ones wrapped.

use data_encoding::BASE64;
use serde::{Deserialize, Serialize};
use strongroom_crypto::client::SymmetricKey;
use strongroom_db::{FromRow, FromSql, ToSql, Value};

use crate::base::error::{Fault, Result};
use crate::base::text::{Encrypted, Line, is_hex};

pub type PrivateKey = Encrypted<10_000>;

/// An RSA public key in Base64.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct PublicKey(String);

impl TryFrom<String> for PublicKey {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let well_formed = (1..=2000).contains(&text.len()) && BASE64.decode(text.as_bytes()).is_ok();
        well_formed.then_some(Self(text)).ok_or("must be a public key in Base64")
    }
}

/// The 32 hex digits that clients know a user key by.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct KeyId(String);

impl TryFrom<String> for KeyId {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        is_hex(&text, 32).then(|| Self(text.to_ascii_lowercase())).ok_or("must be 32 hex digits")
    }
}

macro_rules! stored_as_text {
    ($($name:ident),*) => {$(
        impl ToSql for $name {
            fn to_sql(&self) -> Value<'_> {
                self.0.to_sql()
            }
        }

        impl FromSql for $name {
            fn from_sql(value: Value<'_>) -> Option<Self> {
                String::from_sql(value).map(Self)
            }
        }
    )*};
}

stored_as_text!(PublicKey, KeyId);

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct KeyPair {
    pub public_key: PublicKey,
    pub private_key: PrivateKey,
}

#[derive(FromRow)]
pub(crate) struct KeyPairColumns {
    public_key: Option<PublicKey>,
    private_key: Option<PrivateKey>,
}

impl From<KeyPairColumns> for Option<KeyPair> {
    fn from(columns: KeyPairColumns) -> Self {
        Some(KeyPair { public_key: columns.public_key?, private_key: columns.private_key? })
    }
}

/// A signature, or something signed.
pub type SignedText = Line<20_000>;

/// What a version 2 account has beside its RSA pair. Clients check it; the server keeps it whole.
///
/// It is stored as JSON, so a field keeps its name.
#[derive(Debug, Serialize, Deserialize)]
pub struct SignedKeys {
    pub signature_algorithm: Line<20>,
    pub wrapped_signing_key: PrivateKey,
    pub verifying_key: SignedText,
    pub signed_public_key: SignedText,
    pub security_state: SignedText,
    pub security_version: u32,
}

impl FromSql for SignedKeys {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        serde_json::from_str(value.as_text()?).ok()
    }
}

impl KeyPair {
    pub(crate) fn generate(under: &SymmetricKey) -> Result<Self> {
        let (public_key, private_key) = under.generate_key_pair()?;
        Ok(Self {
            public_key: public_key.try_into().map_err(Fault::internal)?,
            private_key: private_key.as_str().parse().map_err(Fault::internal)?,
        })
    }
}
