//! A line for each payer. Only the front of each line goes on to what is shared, so payers take turns there.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::{Arc, Mutex, PoisonError};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::{PATIENCE, Payer, for_now};
use crate::error::Result;

type Lines = Arc<Mutex<HashMap<Payer, Line>>>;

pub(super) struct Turns {
    at_once: u32,
    longest_line: usize,
    limit: &'static str,
    lines: Lines,
}

struct Line {
    turns: Arc<Semaphore>,
    /// Those who wait, and those who have a turn.
    length: usize,
}

/// Keeps its line in the map until it is dropped.
struct Place {
    lines: Lines,
    payer: Payer,
}

/// Lasts until it is dropped.
pub(crate) struct Turn {
    _permit: OwnedSemaphorePermit,
    _place: Place,
}

impl Turns {
    /// `limit` is what a payer who waits too long is told.
    pub(super) fn new(at_once: u32, limit: &'static str) -> Self {
        Self { at_once, longest_line: usize::MAX, limit, lines: Lines::default() }
    }

    pub(super) fn with_lines_of_at_most(self, longest_line: usize) -> Self {
        Self { longest_line, ..self }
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
        let permit = tokio::time::timeout(PATIENCE, turns.acquire_many_owned(count)).await;
        Ok(Turn { _permit: permit.ok().and_then(Result::ok).ok_or_else(|| for_now(self.limit))?, _place: place })
    }

    fn join(&self, payer: Payer) -> Result<(Arc<Semaphore>, Place)> {
        let mut lines = self.lines.lock().unwrap_or_else(PoisonError::into_inner);
        let new = || Line { turns: Arc::new(Semaphore::new(self.at_once as usize)), length: 0 };
        let line = lines.entry(payer.clone()).or_insert_with(new);
        if line.length >= self.longest_line {
            return Err(for_now(self.limit));
        }
        line.length += 1;
        Ok((Arc::clone(&line.turns), Place { lines: Arc::clone(&self.lines), payer }))
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        let mut lines = self.lines.lock().unwrap_or_else(PoisonError::into_inner);
        if let Entry::Occupied(mut line) = lines.entry(self.payer.clone()) {
            line.get_mut().length -= 1;
            if line.get().length == 0 {
                line.remove();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;
    use crate::error::Error;

    #[tokio::test]
    async fn a_full_line_holds_up_its_own_payer_alone_and_leaves_nothing_behind() {
        let turns = Turns::new(1, "the limit").with_lines_of_at_most(2);
        let take = |name: &str| Box::pin(turns.take(Payer::Target(name.to_owned())));
        let (first, mut second) = (take("a").await.unwrap(), take("a"));
        assert!((&mut second).now_or_never().is_none());
        assert!(matches!(take("a").await, Err(Error::OverBudget { limit: "the limit", .. })));
        assert!(take("b").now_or_never().unwrap().is_ok());
        drop(first);
        drop(second.await.unwrap());
        assert!(turns.lines.lock().unwrap().is_empty());
    }
}
