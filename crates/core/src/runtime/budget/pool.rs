//! How much of something each payer holds, such as bytes of memory.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::Notify;

use super::{Payer, over_share};
use crate::base::error::{Error, Resource, Result};

#[derive(Clone, Copy)]
pub(super) struct Capacity {
    pub(super) each: usize,
    pub(super) total: usize,
    /// What a payer may hold however much the others do.
    pub(super) assured: usize,
}

#[derive(Clone)]
pub(super) struct Pool(Arc<Shared>);

struct Shared {
    capacity: Capacity,
    resource: Resource,
    balances: Mutex<Balances>,
    freed: Notify,
}

#[derive(Default)]
struct Balances {
    total: usize,
    by_payer: HashMap<Payer, usize>,
}

impl Balances {
    fn add(&mut self, payer: &Payer, amount: usize) {
        if amount > 0 {
            self.total += amount;
            *self.by_payer.entry(payer.clone()).or_default() += amount;
        }
    }
}

/// An amount that counts against its payer until it is dropped.
pub struct Reservation {
    pool: Pool,
    payer: Payer,
    amount: usize,
}

impl Pool {
    pub(super) fn new(capacity: Capacity, resource: Resource) -> Self {
        Self(Arc::new(Shared { capacity, resource, balances: Mutex::default(), freed: Notify::new() }))
    }

    pub(super) fn for_each_payer(each: usize, resource: Resource) -> Self {
        Self::new(Capacity { each, total: 0, assured: each }, resource)
    }

    pub(super) fn nothing(&self, payer: Payer) -> Reservation {
        Reservation { pool: self.clone(), payer, amount: 0 }
    }

    pub(super) fn take(&self, payer: &Payer, amount: usize) -> Result<Reservation> {
        self.take_leaving(payer, amount, 0)
    }

    /// Takes `amount` only if the payer could then still take `spare`.
    pub(super) fn take_leaving(&self, payer: &Payer, amount: usize, spare: usize) -> Result<Reservation> {
        let (Capacity { each, total, assured }, mut balances) = (self.0.capacity, self.balances());
        let needed = amount.saturating_add(spare);
        let own = needed.saturating_add(balances.by_payer.get(payer).copied().unwrap_or(0));
        if own > each {
            return Err(over_share(self.0.resource, each));
        }
        if own > assured && balances.total.saturating_add(needed) > total {
            return Err(Error::Busy);
        }
        balances.add(payer, amount);
        Ok(Reservation { pool: self.clone(), payer: payer.clone(), amount })
    }

    /// As [`take_leaving`](Self::take_leaving), but waits for room. A large wish holds up no smaller one.
    pub(super) async fn wait_for(
        &self,
        payer: &Payer,
        amount: usize,
        spare: usize,
        timeout: Duration,
    ) -> Result<Reservation> {
        let deadline = tokio::time::Instant::now() + timeout;
        loop {
            let freed = self.0.freed.notified();
            let taken = self.take_leaving(payer, amount, spare);
            if taken.is_ok() || tokio::time::timeout_at(deadline, freed).await.is_err() {
                return taken;
            }
        }
    }

    fn balances(&self) -> MutexGuard<'_, Balances> {
        self.0.balances.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Reservation {
    pub(super) fn amount(&self) -> usize {
        self.amount
    }

    /// All that its payer holds of the same thing.
    pub(crate) fn payers_total(&self) -> usize {
        self.pool.balances().by_payer.get(&self.payer).copied().unwrap_or(0)
    }

    pub(crate) fn grow(&mut self, by: usize) -> Result<()> {
        self.pool.take(&self.payer, by).map(|more| self.absorb(more))
    }

    pub(super) fn overdraw_to(&mut self, amount: usize) {
        if amount > self.amount {
            self.pool.balances().add(&self.payer, amount - self.amount);
            self.amount = amount;
        }
    }

    /// `other` must be of the same pool and payer.
    pub(super) fn absorb(&mut self, mut other: Self) {
        self.amount += std::mem::take(&mut other.amount);
    }

    pub(super) fn split_off(&mut self, at_most: usize) -> Self {
        let amount = at_most.min(self.amount);
        self.amount -= amount;
        Self { pool: self.pool.clone(), payer: self.payer.clone(), amount }
    }

    pub(super) fn shrink_to(&mut self, amount: usize) {
        drop(self.split_off(self.amount.saturating_sub(amount)));
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        if self.amount == 0 {
            return;
        }
        let mut balances = self.pool.balances();
        balances.total -= self.amount;
        match balances.by_payer.get_mut(&self.payer) {
            Some(own) if *own > self.amount => *own -= self.amount,
            _ => drop(balances.by_payer.remove(&self.payer)),
        }
        drop(balances);
        self.pool.0.freed.notify_waiters();
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base;

    const CAPACITY: Capacity = Capacity { each: 60, total: 100, assured: 10 };

    proptest! {
        #![proptest_config(base::seeded())]

        #[test]
        fn nobody_exceeds_their_share_or_is_denied_what_is_assured(
            steps in prop::collection::vec((0..4_usize, 0..40_usize, any::<bool>()), 0..60),
        ) {
            let pool = Pool::new(CAPACITY, Resource::Memory);
            let mut held: Vec<_> = (0..4).map(|n| pool.nothing(Payer::Target(n.to_string()))).collect();
            for (payer, amount, is_taking) in steps {
                let before = held[payer].amount();
                if !is_taking {
                    held[payer].shrink_to(amount);
                } else if held[payer].grow(amount).is_err() {
                    prop_assert!(before + amount > CAPACITY.assured);
                }
                prop_assert!(held.iter().all(|it| it.amount() <= CAPACITY.each && it.amount() == it.payers_total()));
                prop_assert!(held.iter().map(Reservation::amount).sum::<usize>() <= CAPACITY.total + 4 * CAPACITY.assured);
            }
            drop(held);
            prop_assert!(pool.balances().by_payer.is_empty() && pool.balances().total == 0);
        }
    }

    #[tokio::test]
    async fn a_wait_ends_when_room_is_freed_or_the_time_runs_out() {
        let (pool, payer) = (Pool::new(CAPACITY, Resource::Memory), Payer::Target(String::new()));
        let all = pool.take(&payer, 60).unwrap();
        assert!(matches!(pool.wait_for(&payer, 1, 0, Duration::ZERO).await, Err(Error::OverBudget { .. })));
        let (waited, ()) =
            tokio::join!(biased; pool.wait_for(&payer, 1, 0, Duration::from_mins(1)), async { drop(all) });
        assert_eq!(waited.unwrap().amount(), 1);
    }
}
