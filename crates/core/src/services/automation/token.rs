//! A script's token. The server keeps its hash, and seals under it what only its bearer may have opened.

use std::str::FromStr;

use secrecy::{ExposeSecret, SecretString};
use strongroom_crypto::{SealingKey, random, sha256};
use zeroize::Zeroizing;

use crate::base::error::{Error, Result};
use crate::runtime::handle::Core;

/// Clients accept no other length. It is 250 bits.
const LENGTH: usize = 42;

#[derive(Clone)]
pub struct Token(SecretString);

/// What is sealed under a token. The names are part of the stored format.
#[derive(Clone, Copy)]
pub(super) enum SealedPart {
    UserKey,
    Successor,
}

impl SealedPart {
    fn place(self) -> &'static str {
        match self {
            Self::UserKey => "user key",
            Self::Successor => "successor",
        }
    }
}

impl Token {
    pub(super) fn generate() -> Self {
        Self(random::alphanumeric(LENGTH).into())
    }

    pub(super) fn hash(&self) -> [u8; 32] {
        sha256(self.expose_secret().as_bytes())
    }

    pub(super) fn seal(&self, core: &Core, what: SealedPart, secret: &[u8]) -> Result<Vec<u8>> {
        Ok(self.sealing_key(core)?.seal(secret, what.place())?)
    }

    pub(super) fn open(&self, core: &Core, what: SealedPart, sealed: &[u8]) -> Result<Zeroizing<Vec<u8>>> {
        Ok(self.sealing_key(core)?.open(sealed, what.place())?)
    }

    /// It takes the instance key too, so that a token and a dump of the database are not enough.
    fn sealing_key(&self, core: &Core) -> Result<SealingKey> {
        Ok(core.keys().script_tokens.sealing_key_for(self.expose_secret().as_bytes())?)
    }
}

impl FromStr for Token {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let well_formed = text.len() == LENGTH && text.bytes().all(|byte| byte.is_ascii_alphanumeric());
        well_formed.then(|| Self(text.into())).ok_or(Error::SessionEnded)
    }
}

impl ExposeSecret<str> for Token {
    fn expose_secret(&self) -> &str {
        self.0.expose_secret()
    }
}
