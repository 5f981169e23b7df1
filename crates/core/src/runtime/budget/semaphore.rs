//! A semaphore for each payer. Only the front of each queue goes on to what is shared, so payers take turns there.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::{Arc, Mutex, PoisonError};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::{Payer, WAIT_TIMEOUT, over_share};
use crate::base::error::{Resource, Result};

type Queues = Arc<Mutex<HashMap<Payer, Queue>>>;

pub(super) struct FairSemaphore {
    at_once: u32,
    longest_queue: usize,
    resource: Resource,
    queues: Queues,
}

struct Queue {
    turns: Arc<Semaphore>,
    /// Those who wait, and those who have a turn.
    length: usize,
}

/// Keeps its queue in the map until it is dropped.
struct QueueEntry {
    queues: Queues,
    payer: Payer,
}

/// Lasts until it is dropped.
pub(crate) struct Turn {
    _permit: OwnedSemaphorePermit,
    _place: QueueEntry,
}

impl FairSemaphore {
    pub(super) fn new(at_once: u32, resource: Resource) -> Self {
        Self { at_once, longest_queue: usize::MAX, resource, queues: Queues::default() }
    }

    pub(super) fn with_queues_of_at_most(self, longest_queue: usize) -> Self {
        Self { longest_queue, ..self }
    }

    pub(super) async fn take(&self, payer: Payer) -> Result<Turn> {
        self.take_some(payer, 1).await
    }

    /// Waits until the payer has nothing else under way.
    pub(super) async fn take_all(&self, payer: Payer) -> Result<Turn> {
        self.take_some(payer, self.at_once).await
    }

    async fn take_some(&self, payer: Payer, count: u32) -> Result<Turn> {
        let (turns, place) = self.join(payer)?;
        let permit = tokio::time::timeout(WAIT_TIMEOUT, turns.acquire_many_owned(count)).await;
        Ok(Turn {
            _permit: permit.ok().and_then(Result::ok).ok_or_else(|| over_share(self.resource, self.longest_queue))?,
            _place: place,
        })
    }

    fn join(&self, payer: Payer) -> Result<(Arc<Semaphore>, QueueEntry)> {
        let mut queues = self.queues.lock().unwrap_or_else(PoisonError::into_inner);
        let new = || Queue { turns: Arc::new(Semaphore::new(self.at_once as usize)), length: 0 };
        let queue = queues.entry(payer.clone()).or_insert_with(new);
        if queue.length >= self.longest_queue {
            return Err(over_share(self.resource, self.longest_queue));
        }
        queue.length += 1;
        Ok((Arc::clone(&queue.turns), QueueEntry { queues: Arc::clone(&self.queues), payer }))
    }
}

impl Drop for QueueEntry {
    fn drop(&mut self) {
        let mut queues = self.queues.lock().unwrap_or_else(PoisonError::into_inner);
        if let Entry::Occupied(mut queue) = queues.entry(self.payer.clone()) {
            queue.get_mut().length -= 1;
            if queue.get().length == 0 {
                queue.remove();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;
    use crate::base::error::Error;

    #[tokio::test]
    async fn a_full_queue_holds_up_its_own_payer_alone_and_leaves_nothing_behind() {
        let turns = FairSemaphore::new(1, Resource::Memory).with_queues_of_at_most(2);
        let take = |name: &str| Box::pin(turns.take(Payer::Target(name.to_owned())));
        let (first, mut second) = (take("a").await.unwrap(), take("a"));
        assert!((&mut second).now_or_never().is_none());
        assert!(matches!(take("a").await, Err(Error::OverBudget { resource: Resource::Memory, .. })));
        assert!(take("b").now_or_never().unwrap().is_ok());
        drop(first);
        drop(second.await.unwrap());
        assert!(turns.queues.lock().unwrap().is_empty());
    }
}
