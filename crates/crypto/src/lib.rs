//! The cryptography of the vault, composed from AWS-LC and Argon2. No I/O, and no primitives of our own.

mod admin_key;
mod argon2_hash;
pub mod client;
mod enc_string;
mod kdf;
mod keys;
mod password_hash;
pub mod random;
mod totp;
pub mod yubico;

use aws_lc_rs::signature::KeyPair;
use aws_lc_rs::{constant_time, digest, rsa};

pub use admin_key::{AdminKey, Signature};
pub use argon2_hash::{Argon2Hash, Argon2HashError};
pub use enc_string::{EncString, EncStringError, Scheme};
pub use kdf::Kdf;
pub use keys::{MacKey, RootKey, SealingKey};
pub use password_hash::{HashCost, PasswordHash};
pub use totp::TotpSecret;

/// A failed operation. It says little on purpose, so that it is no oracle.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("the data is damaged, or was encrypted under another key")]
    Undecryptable,
    #[error("the key-derivation settings are out of range")]
    KdfSettings,
    #[error("a cryptographic operation failed")]
    Failed,
}

impl From<aws_lc_rs::error::Unspecified> for Error {
    fn from(_: aws_lc_rs::error::Unspecified) -> Self {
        Self::Failed
    }
}

/// SHA-256, which is enough to store a random token by.
pub fn sha256(data: &[u8]) -> [u8; 32] {
    first_32(digest::digest(&digest::SHA256, data).as_ref())
}

/// SHA-256 of data that arrives in pieces.
pub struct Sha256(digest::Context);

impl Default for Sha256 {
    fn default() -> Self {
        Self(digest::Context::new(&digest::SHA256))
    }
}

impl Sha256 {
    pub fn update(&mut self, data: &[u8]) {
        self.0.update(data);
    }

    pub fn finish(self) -> [u8; 32] {
        first_32(self.0.finish().as_ref())
    }
}

/// The public half, in PKCS #1, of a private RSA key in PKCS #1 or #8.
pub fn rsa_public_half(private_der: &[u8]) -> Option<Vec<u8>> {
    let pair = rsa::KeyPair::from_der(private_der).or_else(|_| rsa::KeyPair::from_pkcs8(private_der)).ok()?;
    Some(pair.public_key().as_ref().to_vec())
}

/// Compares two secrets in time that depends on their lengths alone.
pub fn secrets_equal(left: &[u8], right: &[u8]) -> bool {
    constant_time::verify_slices_are_equal(left, right).is_ok()
}

fn first_32(digest: &[u8]) -> [u8; 32] {
    let mut bytes = [0; 32];
    bytes.iter_mut().zip(digest).for_each(|(to, from)| *to = *from);
    bytes
}
