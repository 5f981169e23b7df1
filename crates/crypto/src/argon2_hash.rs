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
