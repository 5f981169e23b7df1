//! The master password, and the settings that clients stretch it with.

use std::ops::RangeInclusive;

use strongroom_crypto::{EncString, Kdf, Scheme};

use super::handover::{note_key_changed, take_back};
use super::{Account, Hint, KeyId};
use crate::change::Change;
use crate::db::{Row, params};
use crate::error::{Error, Result};
use crate::ids::AccountId;
use crate::login::{Caller, KnowsPassword, LoginHash, RecentPassword, StoredPassword, renew_stamp};
use crate::organizations::{EventKind, record_account_event};
use crate::text::{Email, TextError};
use crate::{Core, Patch};

/// The weakest key material that a route accepts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Floor {
    Today,
    /// For the one route that clients of 2017 register by.
    Of2017,
}

impl Floor {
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
#[derive(Debug, Clone, Copy)]
pub struct KdfSettings {
    pub iterations: u32,
    pub memory: Option<u32>,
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

/// Reads the columns `kdf_iterations, kdf_memory, kdf_parallelism`.
pub(crate) fn read_kdf(row: &mut Row<'_>) -> Result<Kdf> {
    Ok(match (row.next()?, row.next()?, row.next()?) {
        (iterations, Some(memory_mib), Some(parallelism)) => Kdf::Argon2id { iterations, memory_mib, parallelism },
        (iterations, _, _) => Kdf::Pbkdf2 { iterations },
    })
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
    pub(crate) fn check(&self, floor: Floor, salt: &str, user_key_id: Option<&KeyId>) -> Result<()> {
        floor.check_user_key(&self.user_key)?;
        if self.salt.as_deref().is_some_and(|stated| stated != salt) {
            return Err(Error::invalid("salt", "is not this account's salt"));
        }
        if self.user_key_id.as_ref().zip(user_key_id).is_some_and(|(stated, stored)| stated != stored) {
            return Err(Error::invalid("containedKeyId", "is not this account's key"));
        }
        Ok(())
    }
}

/// Settings below the floor may be kept, so that an old account can change its password.
pub(super) fn store_password(
    change: &Change<'_>,
    id: AccountId,
    new: &NewPassword,
    hash: &StoredPassword,
) -> Result<()> {
    let account = Account::load(change, id)?;
    new.check(Floor::Today, &account.kdf_salt, account.user_key_id.as_ref())?;
    let kdf = new.kdf.unwrap_or(account.kdf);
    if kdf != account.kdf {
        Floor::Today.check_kdf(kdf)?;
        note_key_changed(change, id)?;
    }
    let kdf = KdfSettings::from(kdf);
    let sql = "UPDATE accounts SET password_hash = $2, user_key = $3, kdf_iterations = $4, kdf_memory = $5,
                   kdf_parallelism = $6, must_change_password = FALSE WHERE id = $1";
    change.execute(sql, params![id, hash, new.user_key, kdf.iterations, kdf.memory, kdf.parallelism]).map(drop)
}

/// Ends every session. The caller holds the account's lock.
pub(super) fn replace_password(
    change: &Change<'_>,
    id: AccountId,
    new: &NewPassword,
    hash: &StoredPassword,
) -> Result<()> {
    store_password(change, id, new, hash)?;
    renew_stamp(change, id)
}

pub(super) fn set_hint(change: &Change<'_>, account: AccountId, hint: Patch<Option<Hint>>) -> Result<()> {
    let Patch::Set(hint) = hint else { return Ok(()) };
    change.execute("UPDATE accounts SET password_hint = $2 WHERE id = $1", params![account, hint]).map(drop)
}

fn change_own_password(
    change: &Change<'_>,
    caller: &Caller,
    (new, hash): (&NewPassword, &StoredPassword),
    hint: Patch<Option<Hint>>,
) -> Result<()> {
    set_hint(change, caller.account(), hint)?;
    record_account_event(change, caller.account(), caller.origin(), EventKind::PASSWORD_CHANGED)?;
    take_back(change, caller.account())?;
    replace_password(change, caller.account(), new, hash)
}

/// What a client needs before it can derive the login hash.
pub struct Prelogin {
    pub kdf: Kdf,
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
                let sql = "SELECT kdf_iterations, kdf_memory, kdf_parallelism, kdf_salt FROM accounts WHERE email = $1";
                let known =
                    db.optional(sql, params![email], |row| Ok(Prelogin { kdf: read_kdf(row)?, salt: row.next()? }))?;
                Ok(known.unwrap_or_else(|| Prelogin { kdf: decoy, salt: email.to_string() }))
            })
            .await
    }

    /// Sets new key-derivation settings, which always meet today's floor.
    pub async fn change_kdf(&self, proof: &KnowsPassword, new: NewPassword) -> Result<()> {
        Floor::Today.check_kdf(new.kdf.ok_or_else(|| Error::invalid("kdfIterations", "is required"))?)?;
        self.change_password(proof, new, Patch::Keep).await
    }

    pub async fn change_password(
        &self,
        proof: &KnowsPassword,
        new: NewPassword,
        hint: Patch<Option<Hint>>,
    ) -> Result<()> {
        let hash = self.hash_for(proof.payer(), &new.login_hash).await?;
        self.change_as(proof, move |change, caller| change_own_password(change, caller, (&new, &hash), hint)).await
    }

    /// After an account recovery. The caller has just logged in with the password that is being replaced.
    pub async fn replace_temporary_password(
        &self,
        caller: &RecentPassword,
        new: NewPassword,
        hint: Patch<Option<Hint>>,
    ) -> Result<()> {
        let hash = self.hash_for(caller.payer(), &new.login_hash).await?;
        self.change_as(caller, move |change, caller| {
            if !Account::load(change, caller.account())?.must_change_password {
                return Err(Error::Refused("This account has no temporary password."));
            }
            change_own_password(change, caller, (&new, &hash), hint)
        })
        .await
    }
}
