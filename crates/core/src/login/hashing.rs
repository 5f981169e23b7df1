//! Argon2id under a cap, so that a flood of logins cannot take all the memory or every core.

use std::sync::Arc;

use secrecy::ExposeSecret;
use strongroom_crypto::{HashCost, PasswordHash};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::LoginHash;
use crate::Core;
use crate::db::{FromSql, ToSql, Value};
use crate::error::{Error, Result};

const MAX_SLOTS: usize = 4;
const MAX_WAITING: usize = 256;

pub(crate) struct HashingSlots {
    running: Arc<Semaphore>,
    waiting: Semaphore,
}

impl HashingSlots {
    pub(crate) fn new() -> Self {
        Self { running: Arc::new(Semaphore::new(crate::cores().min(MAX_SLOTS))), waiting: Semaphore::new(MAX_WAITING) }
    }
}

/// The right to hash.
pub(crate) struct Slot {
    permit: Arc<OwnedSemaphorePermit>,
    cost: HashCost,
}

impl Core {
    pub(crate) async fn hashing_slot(&self) -> Result<Slot> {
        let slots = &self.0.hashing;
        let _in_line = slots.waiting.try_acquire().map_err(|_| Error::Busy)?;
        let permit = Arc::clone(&slots.running).acquire_owned().await.map_err(|_| Error::Busy)?;
        Ok(Slot { permit: Arc::new(permit), cost: self.config().hash_cost })
    }
}

impl Slot {
    pub(crate) async fn hash(&self, login_hash: &LoginHash) -> Result<StoredPassword> {
        let cost = self.cost;
        self.run(login_hash, move |secret| PasswordHash::new(secret, cost)).await.map(StoredPassword)
    }

    /// Takes as long without a stored password as with one.
    pub(crate) async fn verify(&self, stored: Option<&StoredPassword>, login_hash: &LoginHash) -> Result<bool> {
        let hash = stored.map_or_else(|| PasswordHash::decoy(self.cost), |stored| stored.0.clone());
        self.run(login_hash, move |secret| hash.matches(secret)).await
    }

    async fn run<T: Send + 'static>(
        &self,
        login_hash: &LoginHash,
        work: impl FnOnce(&[u8]) -> Result<T, strongroom_crypto::Error> + Send + 'static,
    ) -> Result<T> {
        // The thread holds the slot too, so a client that hangs up does not free it early.
        let (permit, login_hash) = (Arc::clone(&self.permit), login_hash.clone());
        let hashing = tokio::task::spawn_blocking(move || {
            let _permit = permit;
            work(login_hash.expose_secret().as_bytes())
        });
        Ok(hashing.await??)
    }
}

pub(crate) struct StoredPassword(PasswordHash);

impl From<PasswordHash> for StoredPassword {
    fn from(hash: PasswordHash) -> Self {
        Self(hash)
    }
}

impl StoredPassword {
    /// Made by the server that the vault came from.
    pub(super) fn is_inherited(&self) -> bool {
        self.0.is_inherited()
    }

    /// Differs for every password that is ever set, since each has a salt of its own.
    pub(crate) fn fingerprint(&self) -> String {
        self.0.to_phc()
    }
}

impl ToSql for StoredPassword {
    fn to_sql(&self) -> Value<'_> {
        Value::Text(self.0.to_phc().into())
    }
}

impl FromSql for StoredPassword {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        PasswordHash::from_phc(value.as_text()?).map(Self)
    }
}
