//! What one request holds in memory: its body, the rows that it reads, and its reply until the client has taken it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::ledger::{Capacity, Held, Ledger};
use super::{Budget, MIB, Payer};
use crate::Core;
use crate::db::Meter;
use crate::error::Result;
use crate::login::ClientAddress;

/// Most requests need no more, and so never touch the shared ledger.
const FREE_BYTES: usize = 32 * 1024;
/// Rows are paid for this much at a time.
const STEP_BYTES: usize = 128 * 1024;
/// A body or a read starts only while its payer has this much room left, so that what is under way can finish.
const WORKING_ROOM: usize = 4 * MIB;
/// What must be left for the payer's other requests, if one is to have more than it strictly needs.
const AMPLE_ROOM: usize = 16 * MIB;
const PATIENCE: Duration = Duration::from_secs(10);

pub(super) struct Tabs {
    requests: Ledger,
    memory: Ledger,
    /// Apart, so that no number of strangers can take what accounts need.
    strangers_memory: Ledger,
    /// Apart too, or an account and its connectors would together take all of `memory`.
    connectors_memory: Ledger,
}

impl Tabs {
    pub(super) fn new() -> Self {
        Self {
            requests: Ledger::for_each_payer(1_000, "An account has at most 1,000 requests under way."),
            memory: Ledger::new(
                Capacity { each: 160 * MIB, total: 320 * MIB, assured: 8 * MIB },
                "An account's requests and unread replies take at most 160 MiB of memory at once.",
            ),
            connectors_memory: Ledger::new(
                Capacity { each: 64 * MIB, total: 128 * MIB, assured: 0 },
                "One owner's directory connectors take at most 64 MiB of memory at once.",
            ),
            strangers_memory: Ledger::new(
                Capacity { each: 32 * MIB, total: 64 * MIB, assured: WORKING_ROOM + MIB },
                "Requests without a token take at most 32 MiB of memory at once for each client address.",
            ),
        }
    }
}

/// One request's charges. Clones share them, and they end with the last clone.
#[derive(Clone)]
pub struct Tab(Arc<Open>);

struct Open {
    ledger: Ledger,
    payer: Payer,
    memory: Mutex<Memory>,
    _place: Option<Held>,
}

struct Memory {
    paid: Held,
    used: usize,
}

impl Budget {
    pub(crate) fn open_tab(&self, payer: Payer) -> Result<Tab> {
        let place = self.tabs.requests.take(&payer, 1)?;
        let memory = if matches!(payer, Payer::Account(_)) { &self.tabs.memory } else { &self.tabs.connectors_memory };
        Ok(Tab::new(memory, payer, Some(place)))
    }
}

impl Core {
    /// For a request that has no token.
    pub fn strangers_tab(&self, from: ClientAddress) -> Tab {
        Tab::new(&self.budget().tabs.strangers_memory, from.into(), None)
    }
}

impl Tab {
    fn new(ledger: &Ledger, payer: Payer, place: Option<Held>) -> Self {
        let memory = Mutex::new(Memory { paid: ledger.nothing(payer.clone()), used: 0 });
        Self(Arc::new(Open { ledger: ledger.clone(), payer, memory, _place: place }))
    }

    pub(crate) fn payer(&self) -> &Payer {
        &self.0.payer
    }

    /// For what outlasts its request, such as a socket, and so must not count as one under way.
    pub(crate) fn without_place(&self) -> Self {
        Self::new(&self.0.ledger, self.0.payer.clone(), None)
    }

    /// Pays for bytes that are about to arrive, waiting a while for room.
    pub async fn reserve(&self, bytes: usize) -> Result<()> {
        let paid = self.0.ledger.wait_for(&self.0.payer, bytes, WORKING_ROOM, PATIENCE).await?;
        let mut memory = self.memory();
        memory.used += bytes;
        memory.paid.absorb(paid);
        Ok(())
    }

    pub(super) async fn wait_for_room(&self) -> Result<()> {
        self.reserve(0).await
    }

    /// Pays ahead for rows that could also be read a few at a time. Says whether there was ample room.
    pub(crate) fn prepay(&self, bytes: usize) -> bool {
        let paid = self.0.ledger.take_leaving(&self.0.payer, bytes, AMPLE_ROOM);
        paid.map(|paid| self.memory().paid.absorb(paid)).is_ok()
    }

    /// Pays for something that is kept after the request's rows have been dropped.
    pub(crate) fn hold(&self, bytes: usize) -> Result<Held> {
        self.0.ledger.take(&self.0.payer, bytes)
    }

    /// Everything that was read has become a reply of this size. Returns its share, and frees the rest.
    ///
    /// A reply that is larger than its rows overdraws, since it exists by now. The payer's next requests wait for that.
    pub fn settle_for_reply(&self, bytes: usize) -> Held {
        let mut memory = self.memory();
        let mut share = memory.paid.split_off(bytes);
        share.overdraw_to(bytes);
        memory.paid.shrink_to(0);
        memory.used = 0;
        share
    }

    pub(crate) fn meter(&self) -> Arc<dyn Meter> {
        self.0.clone()
    }

    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.0.memory()
    }
}

impl Open {
    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Meter for Open {
    fn charge(&self, bytes: usize) -> Result<()> {
        let mut memory = self.memory();
        let unpaid = (memory.used + bytes).saturating_sub(FREE_BYTES + memory.paid.amount());
        if unpaid > 0 {
            memory.paid.grow(unpaid.next_multiple_of(STEP_BYTES))?;
        }
        memory.used += bytes;
        Ok(())
    }

    fn refund(&self, bytes: usize) {
        let mut memory = self.memory();
        let used = memory.used.saturating_sub(bytes);
        memory.used = used;
        memory.paid.shrink_to(used);
    }
}
