//! The server's own keys: one root, and a key derived from it for each purpose.

use aws_lc_rs::aead::{AES_256_GCM, Aad, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use aws_lc_rs::hmac;
use data_encoding::HEXLOWER_PERMISSIVE;
use zeroize::Zeroizing;

use crate::{Error, first_32, random};

/// The secret that an installation keeps outside its database.
pub struct RootKey(Zeroizing<[u8; 32]>);

impl RootKey {
    pub fn generate() -> Self {
        Self(Zeroizing::new(random::bytes()))
    }

    pub fn from_hex(text: &str) -> Option<Self> {
        let bytes = Zeroizing::new(HEXLOWER_PERMISSIVE.decode(text.as_bytes()).ok()?);
        Some(Self(Zeroizing::new(bytes.as_slice().try_into().ok()?)))
    }

    pub fn to_hex(&self) -> Zeroizing<String> {
        Zeroizing::new(HEXLOWER_PERMISSIVE.encode(&*self.0))
    }

    /// A key that reveals nothing of the root, or of the key for any other purpose.
    pub fn derive(&self, purpose: &str) -> Zeroizing<[u8; 32]> {
        hkdf_expand(&self.0, purpose)
    }

    pub fn mac_key(&self, purpose: &str) -> MacKey {
        MacKey::from_bytes(&*self.derive(purpose))
    }

    pub fn sealing_key(&self, purpose: &str) -> Result<SealingKey, Error> {
        Ok(SealingKey(LessSafeKey::new(UnboundKey::new(&AES_256_GCM, &*self.derive(purpose))?)))
    }
}

/// The first block of HKDF-Expand with SHA-256.
pub(crate) fn hkdf_expand(key: &[u8; 32], info: &str) -> Zeroizing<[u8; 32]> {
    let block = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, key), &[info.as_bytes(), &[1]].concat());
    Zeroizing::new(first_32(block.as_ref()))
}

/// HMAC-SHA256 over a list of values.
pub struct MacKey(hmac::Key);

impl MacKey {
    pub fn from_bytes(key: &[u8]) -> Self {
        Self(hmac::Key::new(hmac::HMAC_SHA256, key))
    }

    /// Each part is tagged with its length, so no two lists have the same input.
    pub fn sign(&self, parts: &[&[u8]]) -> [u8; 32] {
        let mut context = hmac::Context::with_key(&self.0);
        for part in parts {
            context.update(&(part.len() as u64).to_be_bytes());
            context.update(part);
        }
        first_32(context.sign().as_ref())
    }

    /// A key that it takes both this one and `secret` to make.
    pub fn sealing_key_for(&self, secret: &[u8]) -> Result<SealingKey, Error> {
        RootKey(Zeroizing::new(self.sign(&[secret]))).sealing_key("sealed under a secret")
    }
}

/// AES-256-GCM for the few secrets that the server must read back.
pub struct SealingKey(LessSafeKey);

impl SealingKey {
    /// `place` names where the secret belongs, so that it opens nowhere else.
    pub fn seal(&self, secret: &[u8], place: &str) -> Result<Vec<u8>, Error> {
        let nonce: [u8; NONCE_LEN] = random::bytes();
        let mut body = secret.to_vec();
        let tag =
            self.0.seal_in_place_separate_tag(Nonce::assume_unique_for_key(nonce), Aad::from(place), &mut body)?;
        Ok([&nonce, body.as_slice(), tag.as_ref()].concat())
    }

    pub fn open(&self, sealed: &[u8], place: &str) -> Result<Zeroizing<Vec<u8>>, Error> {
        let (nonce, body) = sealed.split_first_chunk().ok_or(Error::Undecryptable)?;
        let mut secret = Zeroizing::new(body.to_vec());
        let opened = self.0.open_in_place(Nonce::assume_unique_for_key(*nonce), Aad::from(place), &mut secret);
        let length = opened.map_err(|_| Error::Undecryptable)?.len();
        secret.truncate(length);
        Ok(secret)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sealed_secret_opens_only_with_its_key_and_place() {
        let root = RootKey::generate();
        let key = root.sealing_key("a").unwrap();
        let sealed = key.seal(b"seed", "totp/1").unwrap();
        let reloaded = RootKey::from_hex(&root.to_hex()).unwrap().sealing_key("a").unwrap();
        assert_eq!(*reloaded.open(&sealed, "totp/1").unwrap(), b"seed");
        assert!(key.open(&sealed, "totp/2").is_err());
        assert!(root.sealing_key("b").unwrap().open(&sealed, "totp/1").is_err());
        assert!((0..sealed.len()).all(|end| key.open(&sealed[..end], "totp/1").is_err()));
    }

    #[test]
    fn moving_a_boundary_changes_the_mac() {
        let key = RootKey::generate().mac_key("a");
        assert_ne!(key.sign(&[b"ab", b"c"]), key.sign(&[b"a", b"bc"]));
    }
}
