//! What one request holds in memory: its body, the rows that it reads, and its reply until the client has taken it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use strongroom_db::Meter;

use super::pool::{Capacity, Pool, Reservation};
use super::{Budget, MIB, Payer};
use crate::base::address::ClientAddress;
use crate::base::error::{Error, Resource, Result};

/// Most requests need no more, and so never touch the shared pool.
const FREE_BYTES: usize = 32 * 1024;
/// Rows are paid for this much at a time.
const STEP_BYTES: usize = 128 * 1024;
/// A body or a read starts only while its payer has this much room left, so that what is under way can finish.
const WORKING_ROOM: usize = 4 * MIB;
/// What must be left for the payer's other requests, if one is to have more than it strictly needs.
const AMPLE_ROOM: usize = 16 * MIB;
const WAIT_TIMEOUT: Duration = Duration::from_secs(10);

pub(super) struct RequestPools {
    requests: Pool,
    memory: Pool,
    /// Apart, so that no number of strangers can take what accounts need.
    strangers_memory: Pool,
    /// Apart too, or an account and its connectors would together take all of `memory`.
    connectors_memory: Pool,
}

impl RequestPools {
    pub(super) fn new() -> Self {
        Self {
            requests: Pool::for_each_payer(1_000, Resource::Requests),
            memory: Pool::new(Capacity { each: 160 * MIB, total: 320 * MIB, assured: 8 * MIB }, Resource::Memory),
            connectors_memory: Pool::new(
                Capacity { each: 64 * MIB, total: 128 * MIB, assured: 0 },
                Resource::ConnectorMemory,
            ),
            strangers_memory: Pool::new(
                Capacity { each: 32 * MIB, total: 64 * MIB, assured: WORKING_ROOM + MIB },
                Resource::StrangerMemory,
            ),
        }
    }
}

/// One request's charges. Clones share them, and they end with the last clone.
#[derive(Clone)]
pub struct RequestBudget(Arc<Charges>);

struct Charges {
    pool: Pool,
    payer: Payer,
    memory: Mutex<Memory>,
    _place: Option<Reservation>,
}

struct Memory {
    paid: Reservation,
    used: usize,
}

impl Budget {
    pub(crate) fn begin_request(&self, payer: Payer) -> Result<RequestBudget> {
        let place = self.requests.requests.take(&payer, 1)?;
        let memory =
            if matches!(payer, Payer::Account(_)) { &self.requests.memory } else { &self.requests.connectors_memory };
        Ok(RequestBudget::new(memory, payer, Some(place)))
    }

    pub(crate) fn budget_for_stranger(&self, from: ClientAddress) -> RequestBudget {
        RequestBudget::new(&self.requests.strangers_memory, from.into(), None)
    }
}

impl RequestBudget {
    fn new(pool: &Pool, payer: Payer, place: Option<Reservation>) -> Self {
        let memory = Mutex::new(Memory { paid: pool.nothing(payer.clone()), used: 0 });
        Self(Arc::new(Charges { pool: pool.clone(), payer, memory, _place: place }))
    }

    pub(crate) fn payer(&self) -> &Payer {
        &self.0.payer
    }

    /// For what outlasts its request, such as a socket, and so must not count as one under way.
    pub(crate) fn without_place(&self) -> Self {
        Self::new(&self.0.pool, self.0.payer.clone(), None)
    }

    /// Pays for bytes that are about to arrive, waiting a while for room.
    pub async fn reserve(&self, bytes: usize) -> Result<()> {
        let paid = self.0.pool.wait_for(&self.0.payer, bytes, WORKING_ROOM, WAIT_TIMEOUT).await?;
        let mut memory = self.memory();
        memory.used += bytes;
        memory.paid.absorb(paid);
        Ok(())
    }

    pub(crate) async fn wait_for_room(&self) -> Result<()> {
        self.reserve(0).await
    }

    /// Pays ahead for rows that could also be read a few at a time. Says whether there was ample room.
    pub(crate) fn prepay(&self, bytes: usize) -> bool {
        let paid = self.0.pool.take_leaving(&self.0.payer, bytes, AMPLE_ROOM);
        paid.map(|paid| self.memory().paid.absorb(paid)).is_ok()
    }

    /// Pays for something that is kept after the request's rows have been dropped.
    pub(crate) fn hold(&self, bytes: usize) -> Result<Reservation> {
        self.0.pool.take(&self.0.payer, bytes)
    }

    /// Everything that was read has become a reply of this size. Returns its share, and frees the rest.
    ///
    /// A reply that is larger than its rows overdraws, since it exists by now. The payer's next requests wait for that.
    pub fn settle_for_reply(&self, bytes: usize) -> Reservation {
        let mut memory = self.memory();
        let mut share = memory.paid.split_off(bytes);
        share.overdraw_to(bytes);
        memory.paid.shrink_to(0);
        memory.used = 0;
        share
    }

    pub(crate) fn meter(&self) -> Arc<dyn Meter<Error>> {
        self.0.clone()
    }

    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.0.memory()
    }
}

impl Charges {
    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Meter<Error> for Charges {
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
