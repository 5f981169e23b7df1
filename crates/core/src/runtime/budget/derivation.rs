//! Stretching a passphrase on the server, within a budget of memory.

use std::sync::Arc;
use std::time::Duration;

use strongroom_crypto::Kdf;
use tokio::sync::Semaphore;

use super::{Budget, Payer};
use crate::base;
use crate::base::error::{Error, Limit, Result};

const MAX_AT_ONCE: u32 = 4;
const WAIT_TIMEOUT: Duration = Duration::from_secs(30);

pub(crate) struct Derivations {
    budget_mib: u32,
    /// Even PBKDF2 takes this much, so that the budget also bounds the cores in use.
    least_share: u32,
    free_mib: Arc<Semaphore>,
}

impl Derivations {
    pub(crate) fn new(budget_mib: u32) -> Self {
        let at_once = u32::try_from(base::cores()).unwrap_or(MAX_AT_ONCE).min(MAX_AT_ONCE);
        let free_mib = Arc::new(Semaphore::new(budget_mib as usize));
        Self { budget_mib, least_share: budget_mib / at_once, free_mib }
    }

    /// Runs `work`, which derives one key with `kdf`, once there is room for it.
    async fn run<T: Send + 'static>(&self, kdf: Kdf, work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
        let needed = match kdf {
            Kdf::Pbkdf2 { .. } => 0,
            Kdf::Argon2id { memory_mib, .. } => memory_mib,
        };
        if needed > self.budget_mib {
            return Err(Error::OverLimit(Limit::DerivationMemory { needed_mib: needed, max_mib: self.budget_mib }));
        }
        let share = Arc::clone(&self.free_mib).acquire_many_owned(needed.max(self.least_share));
        let share = tokio::time::timeout(WAIT_TIMEOUT, share).await.ok().and_then(Result::ok).ok_or(Error::Busy)?;
        // The thread holds the share, so a client that hangs up does not free it early.
        tokio::task::spawn_blocking(move || {
            let _share = share;
            work()
        })
        .await?
    }
}

impl Budget {
    /// In the payer's turn, and then within the memory that all derivations share.
    pub(crate) async fn derive<T: Send + 'static>(
        &self,
        payer: Payer,
        kdf: Kdf,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let turn = self.turn_to_derive(payer).await?;
        let holding_the_turn = move || {
            let _turn = turn;
            work()
        };
        self.derivations.run(kdf, holding_the_turn).await
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU32, Ordering};

    use super::*;

    #[tokio::test]
    async fn derivations_that_do_not_fit_together_take_turns() {
        static RUNNING: AtomicU32 = AtomicU32::new(0);
        let derivations = Derivations::new(100);
        let derive = || {
            derivations.run(Kdf::DEFAULT_ARGON2ID, || {
                let others = RUNNING.fetch_add(1, Ordering::SeqCst);
                std::thread::sleep(Duration::from_millis(5));
                RUNNING.fetch_sub(1, Ordering::SeqCst);
                Ok(others)
            })
        };
        assert_eq!(tokio::try_join!(derive(), derive(), derive()).unwrap(), (0, 0, 0));
    }
}
