//! Secrets that pass through a login. None of them prints.

use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;
use strongroom_crypto::{random, sha256};

use crate::base::error::Result;
use crate::base::text::TextError;

/// What a client derives from the master password to prove that it knows it.
#[derive(Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct LoginHash(SecretString);

impl TryFrom<String> for LoginHash {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        const MAX_LENGTH: usize = 300;
        match text.len() {
            0 => Err("is required".to_owned()),
            1..=MAX_LENGTH => Ok(Self(text.into())),
            _ => Err(TextError::TooLong(MAX_LENGTH).to_string()),
        }
    }
}

impl ExposeSecret<str> for LoginHash {
    fn expose_secret(&self) -> &str {
        self.0.expose_secret()
    }
}

/// 256 random bits that the server hands out and keeps only the hash of, or a client's claim to hold such.
#[derive(Clone, Deserialize)]
#[serde(from = "String")]
pub struct RandomToken(SecretString);

impl RandomToken {
    pub(crate) fn generate() -> Self {
        random::hex::<32>().into()
    }

    pub(crate) fn hash(&self) -> [u8; 32] {
        sha256(self.expose_secret().as_bytes())
    }
}

impl From<String> for RandomToken {
    fn from(text: String) -> Self {
        Self(text.into())
    }
}

impl ExposeSecret<str> for RandomToken {
    fn expose_secret(&self) -> &str {
        self.0.expose_secret()
    }
}
