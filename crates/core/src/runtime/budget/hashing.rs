//! Turns at slow hashing, so that a flood from one payer takes neither all the memory nor every core.

use std::sync::Arc;

use tokio::sync::Semaphore;

use super::semaphore::{FairSemaphore, Turn};
use super::{Budget, Payer};
use crate::base;
use crate::base::error::{Error, Resource, Result};

const MAX_RUNNING: usize = 4;
/// Payers, since each has at most a few hashes here.
const MAX_WAITING: usize = 256;

pub(super) struct Hashing {
    by_name: FairSemaphore,
    /// An office behind one address is many people.
    by_address: FairSemaphore,
    derivations: FairSemaphore,
    cores: Arc<Cores>,
}

struct Cores {
    running: Arc<Semaphore>,
    waiting: Semaphore,
}

impl Hashing {
    pub(super) fn new() -> Self {
        let running = Arc::new(Semaphore::new(base::cores().min(MAX_RUNNING)));
        Self {
            by_name: FairSemaphore::new(1, Resource::HashesOfAccount).with_queues_of_at_most(128),
            by_address: FairSemaphore::new(4, Resource::HashesOfAddress).with_queues_of_at_most(256),
            derivations: FairSemaphore::new(1, Resource::Derivations).with_queues_of_at_most(128),
            cores: Arc::new(Cores { running, waiting: Semaphore::new(MAX_WAITING) }),
        }
    }
}

/// The right to hash.
pub(crate) struct HashingTurn {
    cores: Arc<Cores>,
    turns: Arc<Vec<Turn>>,
}

impl Budget {
    /// Give an address last, so that those who wait behind one name take no place in its queue.
    pub(crate) async fn turn_to_hash(&self, payers: impl IntoIterator<Item = Payer>) -> Result<HashingTurn> {
        let Hashing { by_name, by_address, cores, .. } = &self.hashing;
        let mut turns = Vec::new();
        for payer in payers {
            turns.push(if matches!(payer, Payer::Address(_)) { by_address } else { by_name }.take(payer).await?);
        }
        Ok(HashingTurn { cores: Arc::clone(cores), turns: Arc::new(turns) })
    }

    /// For stretching a passphrase or making a key pair, which have a memory limit of their own.
    pub(crate) async fn turn_to_derive(&self, payer: Payer) -> Result<Turn> {
        self.hashing.derivations.take(payer).await
    }
}

impl HashingTurn {
    pub(crate) async fn run<T: Send + 'static>(&self, hash: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        let core = {
            let _queued = self.cores.waiting.try_acquire().map_err(|_| Error::Busy)?;
            Arc::clone(&self.cores.running).acquire_owned().await.map_err(|_| Error::Busy)?
        };
        // The thread holds both, so a client that hangs up does not free them early.
        let held = (core, Arc::clone(&self.turns));
        let hashing = tokio::task::spawn_blocking(move || {
            let _held = held;
            hash()
        });
        Ok(hashing.await?)
    }
}
