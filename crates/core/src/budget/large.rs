//! Memory for what is too large for a request's tab: a whole vault in one body, or a script's file.
//!
//! An account has one at a time. What waits on its client is charged apart from what waits only on the server, so a
//! slow client holds up nobody's import but its own.

use super::ledger::{Capacity, Held, Ledger};
use super::{MIB, PATIENCE, Payer, Tab, Turn, Turns};
use crate::Core;
use crate::error::Result;

const LIMIT: &str = "An account sends or fetches one large body at a time, and its last has not finished.";

pub(super) struct Lanes {
    turns: Turns,
    in_transit: Ledger,
    parsed: Ledger,
}

impl Lanes {
    pub(super) fn new() -> Self {
        let lane = |each, total| Ledger::new(Capacity { each, total, assured: 0 }, LIMIT);
        Self {
            turns: Turns::new(1, LIMIT).with_lines_of_at_most(64),
            in_transit: lane(LargeTransfer::MAX_BYTES, 400 * MIB),
            parsed: lane(LargeTransfer::MAX_PARSED_BYTES, 400 * MIB),
        }
    }
}

/// An account's one turn at a large body, with the memory for it.
pub struct LargeTransfer {
    core: Core,
    payer: Payer,
    in_transit: Held,
    parsed: Option<Held>,
    _turn: Turn,
}

impl Core {
    pub async fn begin_large_transfer(&self, tab: &Tab, bytes: usize) -> Result<LargeTransfer> {
        let (lanes, payer) = (&self.budget().large, tab.payer().clone());
        let turn = lanes.turns.take(payer.clone()).await?;
        let in_transit = lanes.in_transit.wait_for(&payer, bytes, 0, PATIENCE).await?;
        Ok(LargeTransfer { core: self.clone(), payer, in_transit, parsed: None, _turn: turn })
    }
}

impl LargeTransfer {
    pub const MAX_BYTES: usize = 256 * MIB;
    pub const MAX_PARSED_BYTES: usize = 300 * MIB;

    /// For a body whose length was not announced.
    pub async fn grow_to(&mut self, bytes: usize) -> Result<()> {
        let more @ 1.. = bytes.saturating_sub(self.in_transit.amount()) else { return Ok(()) };
        let paid = self.core.budget().large.in_transit.wait_for(&self.payer, more, 0, PATIENCE).await?;
        self.in_transit.absorb(paid);
        Ok(())
    }

    /// Pays for what the body is about to be parsed into.
    pub async fn reserve_parsed(&mut self, bytes: usize) -> Result<()> {
        self.parsed = Some(self.core.budget().large.parsed.wait_for(&self.payer, bytes, 0, PATIENCE).await?);
        Ok(())
    }

    /// The body itself has been dropped, and what it was parsed into takes this much.
    pub fn keep_only_parsed(&mut self, bytes: usize) {
        self.in_transit.shrink_to(0);
        self.parsed.iter_mut().for_each(|parsed| parsed.shrink_to(bytes));
    }
}
