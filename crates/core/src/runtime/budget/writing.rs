//! Turns at writing. A transaction cannot be interrupted, so whoever has kept others waiting sits out a while.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::Instant;

use super::semaphore::{FairSemaphore, Turn};
use super::{Budget, Payer};
use crate::base::error::{Resource, Result};

/// How many of one payer's small writes may share a commit.
const SMALL_WRITES_AT_ONCE: u32 = 16;
const UNNOTICED: Duration = Duration::from_millis(100);
const REST_PER_TIME_TAKEN: u32 = 10;
const LONGEST_REST: Duration = Duration::from_secs(15);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Size {
    /// It touches a fixed, small number of rows, whatever the request says.
    Small,
    Any,
}

pub(super) struct Writes {
    turns: FairSemaphore,
    /// Where writes of any size wait out a rest, and small ones pass them.
    unbounded: FairSemaphore,
    traffic: Arc<Traffic>,
}

#[derive(Default)]
struct Traffic {
    under_way: AtomicUsize,
    resting_until: Mutex<HashMap<Payer, Instant>>,
}

impl Writes {
    /// Where commits are not shared, a second write would only hold a connection while it waits for the first's lock.
    pub(super) fn new(shares_commits: bool) -> Self {
        let at_once = if shares_commits { SMALL_WRITES_AT_ONCE } else { 1 };
        Self {
            turns: FairSemaphore::new(at_once, Resource::Writes).with_queues_of_at_most(1_000),
            unbounded: FairSemaphore::new(1, Resource::Writes),
            traffic: Arc::default(),
        }
    }
}

impl Traffic {
    fn resting_until(&self) -> MutexGuard<'_, HashMap<Payer, Instant>> {
        self.resting_until.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Held until the write has been committed or refused.
pub(crate) struct WriteTurn {
    traffic: Arc<Traffic>,
    /// Who must rest if the write turns out slow.
    liable: Option<Payer>,
    _turns: Vec<Turn>,
}

impl Budget {
    /// `None` is for the server's own writes, and for those that a hashing turn already limits.
    pub(crate) async fn turn_to_write(&self, payer: Option<(Payer, Size)>) -> Result<WriteTurn> {
        let Writes { turns, unbounded, traffic } = &self.writes;
        let (liable, turns) = match payer {
            None => (None, Vec::new()),
            Some((payer, Size::Small)) => (None, vec![turns.take(payer).await?]),
            Some((payer, Size::Any)) => {
                let first = unbounded.take(payer.clone()).await?;
                let rest = traffic.resting_until().get(&payer).copied();
                if let Some(until) = rest {
                    tokio::time::sleep_until(until).await;
                }
                (Some(payer.clone()), vec![first, turns.take_all(payer).await?])
            }
        };
        traffic.under_way.fetch_add(1, Ordering::Relaxed);
        Ok(WriteTurn { traffic: Arc::clone(traffic), liable, _turns: turns })
    }
}

impl WriteTurn {
    /// Call it when the statements have run, even if they failed: that took the others' time all the same.
    pub(crate) fn took(&self, time: Duration) {
        let (rest, others_wait) = (rest_after(time), self.traffic.under_way.load(Ordering::Relaxed) > 1);
        if let Some(payer) = self.liable.as_ref().filter(|_| others_wait && !rest.is_zero()) {
            let (now, mut resting) = (Instant::now(), self.traffic.resting_until());
            resting.retain(|_, until| *until > now);
            resting.insert(payer.clone(), now + rest);
        }
    }
}

impl Drop for WriteTurn {
    fn drop(&mut self) {
        self.traffic.under_way.fetch_sub(1, Ordering::Relaxed);
    }
}

fn rest_after(time_taken: Duration) -> Duration {
    LONGEST_REST.min(time_taken.saturating_sub(UNNOTICED) * REST_PER_TIME_TAKEN)
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[tokio::test]
    async fn only_a_slow_write_that_kept_another_waiting_earns_a_rest_and_small_writes_pass_it() {
        let budget = Budget::new(true, 1);
        let turn = |name: &str, size| budget.turn_to_write(Some((Payer::Target(name.to_owned()), size)));
        let long = Duration::from_mins(1);
        turn("heavy", Size::Any).await.unwrap().took(long);
        let (heavy, other) =
            (turn("heavy", Size::Any).now_or_never().unwrap().unwrap(), turn("other", Size::Any).await);
        heavy.took(long);
        drop((heavy, other));

        let mut resting = Box::pin(turn("heavy", Size::Any));
        assert!((&mut resting).now_or_never().is_none());
        assert!(turn("heavy", Size::Small).now_or_never().is_some());
        assert!(turn("other", Size::Any).now_or_never().is_some());
    }

    #[test]
    fn a_rest_grows_with_the_time_taken_up_to_a_limit() {
        let rests = [50, 600, 60_000].map(|millis| rest_after(Duration::from_millis(millis)).as_secs());
        assert_eq!(rests, [0, 5, 15]);
    }
}
