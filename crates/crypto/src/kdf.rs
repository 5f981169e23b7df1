//! The functions that stretch a master password.

use std::num::NonZeroU32;

use argon2::{Algorithm, Argon2, Block, Params, Version};
use aws_lc_rs::pbkdf2;
use zeroize::Zeroizing;

use crate::{Error, sha256};

/// How an account's clients derive its master key.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kdf {
    Pbkdf2 { iterations: u32 },
    Argon2id { iterations: u32, memory_mib: u32, parallelism: u32 },
}

impl Kdf {
    /// What the official clients choose for a new account.
    pub const DEFAULT: Self = Self::Pbkdf2 { iterations: 600_000 };
    /// What they choose when asked for Argon2id.
    pub const DEFAULT_ARGON2ID: Self = Self::Argon2id { iterations: 3, memory_mib: 64, parallelism: 4 };
    /// What every account had in 2017.
    pub const OF_2017: Self = Self::Pbkdf2 { iterations: 5_000 };

    pub(crate) fn derive(self, password: &[u8], salt: &[u8]) -> Result<Zeroizing<[u8; 32]>, Error> {
        match self {
            Self::Pbkdf2 { iterations } => {
                Ok(pbkdf2_sha256(password, salt, NonZeroU32::new(iterations).ok_or(Error::KdfSettings)?))
            }
            Self::Argon2id { iterations, memory_mib, parallelism } => {
                let memory_kib = memory_mib.checked_mul(1024).ok_or(Error::KdfSettings)?;
                argon2id(password, &sha256(salt), memory_kib, iterations, parallelism)
            }
        }
    }
}

pub(crate) fn pbkdf2_sha256(password: &[u8], salt: &[u8], iterations: NonZeroU32) -> Zeroizing<[u8; 32]> {
    let mut key = Zeroizing::new([0; 32]);
    pbkdf2::derive(pbkdf2::PBKDF2_HMAC_SHA256, iterations, salt, password, &mut *key);
    key
}

pub(crate) fn argon2id(
    password: &[u8],
    salt: &[u8],
    memory_kib: u32,
    iterations: u32,
    lanes: u32,
) -> Result<Zeroizing<[u8; 32]>, Error> {
    let params = Params::new(memory_kib, iterations, lanes, Some(32)).map_err(|_| Error::KdfSettings)?;
    let mut key = Zeroizing::new([0; 32]);
    run_argon2(&Argon2::new(Algorithm::Argon2id, Version::V0x13, params), password, salt, &mut *key)?;
    Ok(key)
}

pub(crate) fn run_argon2(argon2: &Argon2<'_>, password: &[u8], salt: &[u8], output: &mut [u8]) -> Result<(), Error> {
    // glibc keeps freed blocks of up to 32 MiB for reuse, which would leave every thread that ever hashed holding
    // 19 MiB. A larger reservation goes back to the system when freed, and its untouched part costs nothing.
    const RETURNED_WHEN_FREED: usize = 33 * 1024;

    let blocks = argon2.params().block_count();
    let mut memory = Vec::with_capacity(blocks.max(RETURNED_WHEN_FREED));
    memory.resize(blocks, Block::new());
    argon2.hash_password_into_with_memory(password, salt, output, memory).map_err(|_| Error::KdfSettings)
}
