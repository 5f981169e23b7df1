//! The server's own hash of the login hash that a client sends.

use std::num::NonZeroU32;

use data_encoding::BASE64_NOPAD;

use crate::kdf::{argon2id, pbkdf2_sha256};
use crate::{Error, random, secrets_equal};

/// The work that one Argon2id hash takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct HashCost {
    memory_kib: u32,
    iterations: u32,
}

impl HashCost {
    /// OWASP's recommendation. The client has already stretched the password.
    pub const STANDARD: Self = Self { memory_kib: 19 * 1024, iterations: 2 };
    /// The least that Argon2 allows. No setting selects it.
    pub const FOR_TESTS: Self = Self { memory_kib: 8, iterations: 1 };
}

#[derive(Clone, Copy)]
enum Function {
    Argon2id(HashCost),
    /// Only in hashes that another server made.
    Pbkdf2 {
        iterations: NonZeroU32,
    },
}

/// A salted hash, stored as a PHC string.
#[derive(Clone)]
pub struct PasswordHash {
    function: Function,
    salt: Vec<u8>,
    digest: [u8; 32],
}

impl PasswordHash {
    pub fn new(secret: &[u8], cost: HashCost) -> Result<Self, Error> {
        let salt = random::bytes::<16>().to_vec();
        let digest = *argon2id(secret, &salt, cost.memory_kib, cost.iterations, 1)?;
        Ok(Self { function: Function::Argon2id(cost), salt, digest })
    }

    /// A hash that nothing matches and that takes as long to check as a real one, for accounts that do not exist.
    pub fn decoy(cost: HashCost) -> Self {
        Self { function: Function::Argon2id(cost), salt: random::bytes::<16>().to_vec(), digest: random::bytes() }
    }

    /// A PBKDF2-SHA256 hash that another server made.
    pub fn inherited(iterations: u32, salt: &[u8], digest: &[u8]) -> Option<Self> {
        const MAX_ITERATIONS: u32 = 100_000_000;
        let iterations = NonZeroU32::new(iterations).filter(|count| count.get() <= MAX_ITERATIONS)?;
        Some(Self { function: Function::Pbkdf2 { iterations }, salt: salt.to_vec(), digest: digest.try_into().ok()? })
    }

    pub fn is_inherited(&self) -> bool {
        matches!(self.function, Function::Pbkdf2 { .. })
    }

    pub fn matches(&self, secret: &[u8]) -> Result<bool, Error> {
        let digest = match self.function {
            Function::Argon2id(cost) => argon2id(secret, &self.salt, cost.memory_kib, cost.iterations, 1)?,
            Function::Pbkdf2 { iterations } => pbkdf2_sha256(secret, &self.salt, iterations),
        };
        Ok(secrets_equal(&*digest, &self.digest))
    }

    pub fn to_phc(&self) -> String {
        let (salt, digest) = (BASE64_NOPAD.encode(&self.salt), BASE64_NOPAD.encode(&self.digest));
        match self.function {
            Function::Argon2id(HashCost { memory_kib, iterations }) => {
                format!("$argon2id$v=19$m={memory_kib},t={iterations},p=1${salt}${digest}")
            }
            Function::Pbkdf2 { iterations } => format!("$pbkdf2-sha256$i={iterations}${salt}${digest}"),
        }
    }

    pub fn from_phc(text: &str) -> Option<Self> {
        const MAX_MEMORY_KIB: u32 = 1024 * 1024;
        let mut parts = text.rsplitn(3, '$');
        let mut decoded = || BASE64_NOPAD.decode(parts.next()?.as_bytes()).ok();
        let (digest, salt, settings) = (decoded()?, decoded()?, parts.next()?);
        if let Some(iterations) = settings.strip_prefix("$pbkdf2-sha256$i=") {
            return Self::inherited(iterations.parse().ok()?, &salt, &digest);
        }
        let (memory_kib, iterations) =
            settings.strip_prefix("$argon2id$v=19$m=")?.strip_suffix(",p=1")?.split_once(",t=")?;
        let memory_kib = memory_kib.parse().ok().filter(|&kib| kib <= MAX_MEMORY_KIB)?;
        let cost = HashCost { memory_kib, iterations: iterations.parse().ok()? };
        Some(Self { function: Function::Argon2id(cost), salt, digest: digest.try_into().ok()? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_hash_matches_only_its_secret() {
        let stored = PasswordHash::new(b"right", HashCost::STANDARD).unwrap().to_phc();
        assert!(stored.starts_with("$argon2id$v=19$m=19456,t=2,p=1$"));
        let hash = PasswordHash::from_phc(&stored).unwrap();
        assert!(hash.matches(b"right").unwrap());
        assert!(!hash.matches(b"wrong").unwrap());
    }

    #[test]
    fn an_inherited_hash_matches_the_vector_of_rfc_7914() {
        let digest = b"55ac046e56e3089fec1691c22544b605f94185216dde0465e68b9d57c20dacbc";
        let digest = data_encoding::HEXLOWER.decode(digest).unwrap();
        let hash = PasswordHash::from_phc(&PasswordHash::inherited(1, b"salt", &digest).unwrap().to_phc()).unwrap();
        assert!(hash.is_inherited() && hash.matches(b"passwd").unwrap() && !hash.matches(b"wrong").unwrap());
        assert!(PasswordHash::inherited(0, b"salt", &digest).is_none());
        assert!(PasswordHash::inherited(1, b"salt", &[]).is_none());
    }

    #[test]
    fn a_mangled_hash_does_not_parse() {
        let stored = PasswordHash::new(b"right", HashCost::FOR_TESTS).unwrap().to_phc();
        for end in 0..stored.len() {
            assert!(PasswordHash::from_phc(stored.get(..end).unwrap()).is_none());
        }
        assert!(PasswordHash::from_phc(&stored.replace("m=8", "m=4000000000")).is_none());
    }
}
