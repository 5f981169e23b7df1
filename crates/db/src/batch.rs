//! Group commit. SQLite has one writer, so the writes that wait for it share its next transaction and one flush.
//!
//! Each still succeeds or fails alone, in order, and none is answered before all are on disk.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tokio::sync::oneshot;

use crate::error::{Error, TransactionError};
use crate::transaction::Writer;

/// What is left to do once a write is on disk.
pub(crate) type AfterCommit = Box<dyn FnOnce()>;
pub(crate) type Work<E> = Box<dyn FnOnce(&Writer<E>) -> Result<AfterCommit, E> + Send>;

struct Write<E> {
    work: Work<E>,
    outcome: oneshot::Sender<Result<(), E>>,
}

pub(crate) struct Queue<E> {
    waiting: Mutex<BTreeMap<u64, Write<E>>>,
    next_number: AtomicU64,
}

impl<E> Default for Queue<E> {
    fn default() -> Self {
        Self { waiting: Mutex::default(), next_number: AtomicU64::default() }
    }
}

/// A write's place in the queue. Dropping it withdraws the write, unless its transaction has begun.
pub(crate) struct QueuedWrite<'a, E> {
    queue: &'a Queue<E>,
    number: u64,
    pub(crate) outcome: oneshot::Receiver<Result<(), E>>,
}

impl<E> Queue<E> {
    pub(crate) fn join(&self, work: Work<E>) -> QueuedWrite<'_, E> {
        let (number, (sender, outcome)) = (self.next_number.fetch_add(1, Ordering::Relaxed), oneshot::channel());
        self.waiting().insert(number, Write { work, outcome: sender });
        QueuedWrite { queue: self, number, outcome }
    }

    pub(crate) fn take_all(&self) -> Option<Batch<E>> {
        let writes = std::mem::take(&mut *self.waiting());
        (!writes.is_empty()).then(|| Batch(writes.into_values().collect()))
    }

    fn waiting(&self) -> MutexGuard<'_, BTreeMap<u64, Write<E>>> {
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<E> QueuedWrite<'_, E> {
    /// Returns false if it is too late.
    pub(crate) fn withdraw(&self) -> bool {
        let write = self.queue.waiting().remove(&self.number);
        write.is_some()
    }
}

impl<E> Drop for QueuedWrite<'_, E> {
    fn drop(&mut self) {
        self.withdraw();
    }
}

pub(crate) struct Batch<E>(Vec<Write<E>>);

/// Of each write in a batch, unless the whole transaction is lost.
type Outcomes<E> = Result<Vec<Result<AfterCommit, E>>, E>;

impl<E: TransactionError> Batch<E> {
    /// `transact` runs its argument in a transaction and commits. `inspect` sees every error.
    pub(crate) fn run(
        self,
        transact: impl FnOnce(Box<dyn FnOnce(&Writer<E>) -> Outcomes<E>>) -> Outcomes<E>,
        inspect: impl Fn(&E),
    ) {
        let (works, senders): (Vec<_>, Vec<_>) = self.0.into_iter().map(|it| (it.work, it.outcome)).unzip();
        let outcomes = transact(Box::new(|db| match <[Work<E>; 1]>::try_from(works) {
            // Alone, it can take the whole transaction back with it.
            Ok([only]) => Ok(vec![Ok(only(db)?)]),
            Err(works) => works.into_iter().map(|work| Ok(db.in_savepoint(work)?)).collect(),
        }));
        let answer =
            |sender: oneshot::Sender<_>, outcome: Result<(), E>| drop(sender.send(outcome.inspect_err(&inspect)));
        match outcomes {
            Ok(outcomes) => {
                for (sender, outcome) in senders.into_iter().zip(outcomes) {
                    answer(sender, outcome.map(|after_commit| after_commit()));
                }
            }
            Err(error) => {
                let shared = error.to_database_error().unwrap_or_else(|| Error::internal("a transaction failed"));
                let errors = std::iter::once(error).chain(std::iter::repeat_with(|| shared.clone().into()));
                for (sender, error) in senders.into_iter().zip(errors) {
                    answer(sender, Err(error));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use futures_util::future::join_all;

    use crate::error::{Error, Result};
    use crate::{Database, params, sql};

    type Writer = crate::Writer<Error>;

    /// Makes the writes wait behind a slow one, so that they share a transaction. Returns their outcomes and the rows.
    async fn together(write: fn(&Writer, i64) -> Result<()>) -> (Vec<bool>, Vec<i64>) {
        let file = tempfile::NamedTempFile::new().unwrap();
        let db = Database::sqlite(file.path()).unwrap();
        let table =
            "CREATE TABLE t (n BIGINT PRIMARY KEY, parent BIGINT REFERENCES t (n) DEFERRABLE INITIALLY DEFERRED)";
        db.write(|db| db.script(table)).await.unwrap();
        let (release, released) = std::sync::mpsc::channel();
        let slow = db.write(move |_| Ok(released.recv_timeout(Duration::from_mins(1))));
        let writes = join_all((0..4).map(|n| db.write(move |db| write(db, n))));
        let (_, outcomes, _) = tokio::join!(biased; slow, writes, async { release.send(()) });
        let rows = db.look_up(|db| db.column(sql!("SELECT n FROM t ORDER BY n"), &[])).await.unwrap();
        db.close_and_wait().await;
        (outcomes.iter().map(Result::is_ok).collect(), rows)
    }

    fn insert(db: &Writer, n: i64, parent: Option<i64>) -> Result<()> {
        db.execute(sql!("INSERT INTO t (n, parent) VALUES ($1, $2)"), params![n, parent]).map(drop)
    }

    #[tokio::test]
    async fn a_refused_write_takes_back_its_own_rows_alone() {
        let outcome = together(|db, n| insert(db, n, None).and(if n == 1 { Err(Error::Busy) } else { Ok(()) })).await;
        assert_eq!(outcome, (vec![true, false, true, true], vec![0, 2, 3]));
    }

    #[tokio::test]
    async fn if_the_commit_fails_none_is_acknowledged() {
        assert_eq!(together(|db, n| insert(db, n, (n == 2).then_some(9))).await, (vec![false; 4], vec![]));
    }

    #[tokio::test]
    async fn if_the_engine_drops_the_transaction_none_is_acknowledged_and_no_more_run() {
        let outcome =
            together(|db, n| if n == 1 { db.script("ROLLBACK").and(Err(Error::Busy)) } else { insert(db, n, None) })
                .await;
        assert_eq!(outcome, (vec![false; 4], vec![]));
    }
}
