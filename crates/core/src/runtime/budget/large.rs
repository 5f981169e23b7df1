//! Memory for what is too large for a request's own budget: a whole vault in one body, or a script's file.
//!
//! An account has one at a time. What waits on its client is charged apart from what waits only on the server, so a
//! slow client holds up nobody's import but its own.

use std::sync::Arc;

use super::pool::{Capacity, Pool, Reservation};
use super::request::RequestBudget;
use super::semaphore::{FairSemaphore, Turn};
use super::{Budget, MIB, Payer, WAIT_TIMEOUT};
use crate::base::error::{Resource, Result};

pub(super) struct LargePools {
    turns: FairSemaphore,
    in_transit: Pool,
    parsed: Pool,
}

impl LargePools {
    pub(super) fn new() -> Self {
        let pool = |each, total| Pool::new(Capacity { each, total, assured: 0 }, Resource::LargeTransfer);
        Self {
            turns: FairSemaphore::new(1, Resource::LargeTransfer).with_queues_of_at_most(64),
            in_transit: pool(LargeTransfer::MAX_BYTES, 400 * MIB),
            parsed: pool(LargeTransfer::MAX_PARSED_BYTES, 400 * MIB),
        }
    }
}

/// An account's one turn at a large body, with the memory for it.
pub struct LargeTransfer {
    pools: Arc<LargePools>,
    payer: Payer,
    in_transit: Reservation,
    parsed: Option<Reservation>,
    _turn: Turn,
}

impl Budget {
    pub(crate) async fn begin_large_transfer(&self, budget: &RequestBudget, bytes: usize) -> Result<LargeTransfer> {
        let (pools, payer) = (&self.large, budget.payer().clone());
        let turn = pools.turns.take(payer.clone()).await?;
        let in_transit = pools.in_transit.wait_for(&payer, bytes, 0, WAIT_TIMEOUT).await?;
        Ok(LargeTransfer { pools: Arc::clone(pools), payer, in_transit, parsed: None, _turn: turn })
    }
}

impl LargeTransfer {
    pub const MAX_BYTES: usize = 256 * MIB;
    pub const MAX_PARSED_BYTES: usize = 300 * MIB;

    /// For a body whose length was not announced.
    pub async fn grow_to(&mut self, bytes: usize) -> Result<()> {
        let more @ 1.. = bytes.saturating_sub(self.in_transit.amount()) else { return Ok(()) };
        let paid = self.pools.in_transit.wait_for(&self.payer, more, 0, WAIT_TIMEOUT).await?;
        self.in_transit.absorb(paid);
        Ok(())
    }

    /// Pays for what the body is about to be parsed into.
    pub async fn reserve_parsed(&mut self, bytes: usize) -> Result<()> {
        self.parsed = Some(self.pools.parsed.wait_for(&self.payer, bytes, 0, WAIT_TIMEOUT).await?);
        Ok(())
    }

    /// The body itself has been dropped, and what it was parsed into takes this much.
    pub fn keep_only_parsed(&mut self, bytes: usize) {
        self.in_transit.shrink_to(0);
        self.parsed.iter_mut().for_each(|parsed| parsed.shrink_to(bytes));
    }
}
