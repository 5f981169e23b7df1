//! The master password, and the settings that clients stretch it with.

use std::ops::RangeInclusive;

use strongroom_crypto::{EncString, Kdf, Scheme};
use strongroom_db::{FromRow, ToRow, params, select};

use super::{Account, table};
use crate::base::error::{Error, Result};
use crate::base::ids::AccountId;
use crate::base::key_material::KeyId;
use crate::base::secrets::LoginHash;
use crate::base::text::{Email, TextError};
use crate::identity::hashing::StoredPassword;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;

/// The weakest key material that a route accepts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KeyMinimum {
    Today,
    /// For the one route that clients of 2017 register by.
    Of2017,
}

impl KeyMinimum {
    pub(crate) fn check_kdf(self, kdf: Kdf) -> Result<()> {
        let within = |field: &str, value: u32, range: RangeInclusive<u32>| {
            let problem = format_args!("must be between {} and {}", range.start(), range.end());
            if range.contains(&value) { Ok(()) } else { Err(Error::invalid(field, problem)) }
        };
        match (kdf, self) {
            (Kdf::Pbkdf2 { iterations }, Self::Today) => within("kdfIterations", iterations, 600_000..=2_000_000),
            (Kdf::Pbkdf2 { iterations }, Self::Of2017) => within("kdfIterations", iterations, 5_000..=2_000_000),
            (Kdf::Argon2id { iterations, memory_mib, parallelism }, _) => {
                within("kdfIterations", iterations, 2..=10)?;
                within("kdfMemory", memory_mib, 16..=1024)?;
                within("kdfParallelism", parallelism, 1..=16)
            }
        }
    }

    pub(crate) fn check_user_key(self, key: &EncString) -> Result<()> {
        const MAX_LENGTH: usize = 1000;
        if key.as_str().len() > MAX_LENGTH {
            return Err(Error::invalid("key", TextError::TooLong(MAX_LENGTH)));
        }
        match (key.scheme(), self) {
            (Scheme::AesCbc, Self::Of2017) => Ok(()),
            (scheme, _) => scheme.require_authenticated().map_err(|problem| Error::invalid("key", problem)),
        }
    }
}

/// A [`Kdf`] as the three numbers that are stored and sent.
#[derive(Debug, Clone, Copy, FromRow, ToRow)]
pub struct KdfSettings {
    #[column("kdf_iterations")]
    pub iterations: u32,
    #[column("kdf_memory")]
    pub memory: Option<u32>,
    #[column("kdf_parallelism")]
    pub parallelism: Option<u32>,
}

impl From<Kdf> for KdfSettings {
    fn from(kdf: Kdf) -> Self {
        match kdf {
            Kdf::Pbkdf2 { iterations } => Self { iterations, memory: None, parallelism: None },
            Kdf::Argon2id { iterations, memory_mib, parallelism } => {
                Self { iterations, memory: Some(memory_mib), parallelism: Some(parallelism) }
            }
        }
    }
}

impl From<KdfSettings> for Kdf {
    fn from(KdfSettings { iterations, memory, parallelism }: KdfSettings) -> Self {
        match memory.zip(parallelism) {
            Some((memory_mib, parallelism)) => Self::Argon2id { iterations, memory_mib, parallelism },
            None => Self::Pbkdf2 { iterations },
        }
    }
}

/// All that a client derives from a master password and sends.
pub struct NewPassword {
    pub login_hash: LoginHash,
    /// The user key, wrapped by the new master key.
    pub user_key: EncString,
    /// If the client states the salt it used, or the id of the key it wrapped, they must be the account's.
    pub salt: Option<String>,
    pub user_key_id: Option<KeyId>,
    /// The settings that it was derived with, if the client says.
    pub kdf: Option<Kdf>,
}

impl NewPassword {
    pub(crate) fn check(&self, minimum: KeyMinimum, salt: &str, user_key_id: Option<&KeyId>) -> Result<()> {
        minimum.check_user_key(&self.user_key)?;
        if self.salt.as_deref().is_some_and(|stated| stated != salt) {
            return Err(Error::invalid("salt", "is not this account's salt"));
        }
        if self.user_key_id.as_ref().zip(user_key_id).is_some_and(|(stated, stored)| stated != stored) {
            return Err(Error::invalid("containedKeyId", "is not this account's key"));
        }
        Ok(())
    }
}

/// Settings below today's minimum may be kept, so that an old account can change its password.
pub(crate) fn store_password(
    change: &Change<'_>,
    id: AccountId,
    new: &NewPassword,
    hash: &StoredPassword,
) -> Result<()> {
    let account = Account::load(change, id)?;
    new.check(KeyMinimum::Today, &account.kdf_salt, account.user_key_id.as_ref())?;
    let kdf = new.kdf.unwrap_or(account.kdf);
    if kdf != account.kdf {
        KeyMinimum::Today.check_kdf(kdf)?;
        table::note_key_changed(change, id)?;
    }
    table::set_password(change, id, hash, &new.user_key, kdf.into())
}

/// What a client needs before it can derive the login hash.
#[derive(FromRow)]
pub struct Prelogin {
    #[column(flatten, via = KdfSettings)]
    pub kdf: Kdf,
    #[column("kdf_salt")]
    pub salt: String,
}

impl Core {
    /// An unknown address gets settings that real accounts have, and the same ones every time.
    pub async fn prelogin(&self, email: Email) -> Result<Prelogin> {
        let [choice, ..] = self.keys().decoys.sign(&[email.as_str().as_bytes()]);
        let decoy = match choice % 16 {
            0 => Kdf::OF_2017,
            1 => Kdf::Pbkdf2 { iterations: 100_000 },
            2..=4 => Kdf::DEFAULT_ARGON2ID,
            _ => Kdf::DEFAULT,
        };
        self.db()
            .look_up(move |db| {
                let known = db.optional(select!(Prelogin, "FROM accounts WHERE email = $1"), params![email])?;
                Ok(known.unwrap_or_else(|| Prelogin { kdf: decoy, salt: email.to_string() }))
            })
            .await
    }
}
