//! An Argon2 hash that another program made, with a variant and costs of its own choosing.

use std::str::FromStr;

use argon2::{Algorithm, Argon2, Params, PasswordHash, Version};
use zeroize::Zeroizing;

use crate::kdf::run_argon2;
use crate::{Error, Kdf, secrets_equal};

const MAX_MEMORY_KIB: u32 = 256 * 1024;
const MAX_ITERATIONS: u32 = 10;
const MAX_LANES: u32 = 16;

/// Completes a sentence whose subject is the hash. It never quotes the hash.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Argon2HashError {
    #[error(
        "is not a whole Argon2 hash, such as $argon2id$v=19$m=65540,t=3,p=4$SALT$DIGEST. Check that its dollar signs \
         were not expanded or doubled, and that no quotes became part of it"
    )]
    Malformed,
    #[error("is an Argon2 hash with {name}={given}, and the limit is {max}")]
    TooCostly { name: char, given: u32, max: u32 },
}

#[derive(Clone)]
pub struct Argon2Hash {
    algorithm: Algorithm,
    version: Version,
    params: Params,
    salt: Vec<u8>,
    digest: Vec<u8>,
}

/// From a PHC string.
impl FromStr for Argon2Hash {
    type Err = Argon2HashError;

    fn from_str(text: &str) -> Result<Self, Argon2HashError> {
        let hash = Self::from_phc(text).ok_or(Argon2HashError::Malformed)?;
        let costs = [
            ('m', hash.params.m_cost(), MAX_MEMORY_KIB),
            ('t', hash.params.t_cost(), MAX_ITERATIONS),
            ('p', hash.params.p_cost(), MAX_LANES),
        ];
        match costs.into_iter().find(|(_, given, max)| given > max) {
            Some((name, given, max)) => Err(Argon2HashError::TooCostly { name, given, max }),
            None => Ok(hash),
        }
    }
}

impl Argon2Hash {
    fn from_phc(text: &str) -> Option<Self> {
        let phc = PasswordHash::new(text).ok()?;
        Some(Self {
            algorithm: Algorithm::new(phc.algorithm.as_str()).ok()?,
            version: phc.version.map(Version::try_from).transpose().ok()?.unwrap_or_default(),
            params: Params::try_from(&phc).ok()?,
            salt: phc.salt?.to_vec(),
            digest: phc.hash?.as_bytes().to_vec(),
        })
    }

    pub fn memory_mib(&self) -> u32 {
        self.params.m_cost().div_ceil(1024)
    }

    /// A key derivation that takes as much as checking this hash.
    pub fn cost(&self) -> Kdf {
        let (iterations, parallelism) = (self.params.t_cost(), self.params.p_cost());
        Kdf::Argon2id { iterations, memory_mib: self.memory_mib(), parallelism }
    }

    pub fn matches(&self, secret: &[u8]) -> Result<bool, Error> {
        let mut digest = Zeroizing::new(vec![0; self.digest.len()]);
        run_argon2(&Argon2::new(self.algorithm, self.version, self.params.clone()), secret, &self.salt, &mut digest)?;
        Ok(secrets_equal(&digest, &self.digest))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of `password`, from the reference implementation.
    const HASHES: [&str; 4] = [
        "$argon2id$v=19$m=64,t=2,p=2$c29tZXNhbHQ$lDh0Fd+4TtGXdGWh6GJgc630K9Turh+qHdTiOh/2hZ8",
        "$argon2i$v=19$m=64,t=2,p=2$c29tZXNhbHQ$VtZsivUmF09y1PmJvFBVcg",
        "$argon2d$v=19$m=64,t=2,p=2$c29tZXNhbHQ$1q8bgD0xYiK3sMCt/uIryr7jP0g04fs9QOITesC7M88",
        "$argon2i$v=16$m=64,t=2,p=2$c29tZXNhbHQ$ZMP3RTfBqchLDYW722UelogpAGOmGY+h",
    ];

    #[test]
    fn each_variant_version_and_length_matches_only_its_secret() {
        for text in HASHES {
            let hash: Argon2Hash = text.parse().unwrap();
            assert!(hash.matches(b"password").unwrap() && !hash.matches(b"Password").unwrap(), "{text}");
        }
    }

    #[test]
    fn a_hash_that_is_cut_short_is_refused_or_matches_nothing() {
        for text in HASHES {
            for hash in (0..text.len()).filter_map(|end| text.get(..end)?.parse::<Argon2Hash>().ok()) {
                assert!(!hash.matches(b"password").unwrap());
            }
        }
    }

    #[test]
    fn each_cost_has_a_limit() {
        let with = |costs| HASHES[0].replace("m=64,t=2,p=2", costs).parse::<Argon2Hash>().err();
        assert_eq!(with("m=262144,t=10,p=16"), None);
        for (costs, name, max) in [("m=262145,t=1,p=1", 'm', 262_144), ("t=11", 't', 10), ("p=17", 'p', 16)] {
            assert_eq!(with(costs), Some(Argon2HashError::TooCostly { name, given: max + 1, max }));
        }
        for costs in ["m=64,t=0,p=1", "m=64,t=1,p=4294967295", "m=4294967296", "x=1"] {
            assert_eq!(with(costs), Some(Argon2HashError::Malformed), "{costs}");
        }
    }
}
