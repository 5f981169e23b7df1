//! A pool of connections, and the ways to run a closure on one.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use secrecy::SecretString;
use tokio::sync::oneshot;
use tokio_util::task::TaskTracker;

use crate::batch::{Queue, Work};
use crate::catalog::Depth;
use crate::driver::{Driver, Mode};
use crate::error::{Error, TransactionError};
use crate::subscription::Subscription;
use crate::transaction::{Reader, Writer};
use crate::{postgres, sqlite};

enum Engine {
    Sqlite(sqlite::Pools),
    Postgres(Box<postgres::Pool>),
}

/// What all the connections report to.
#[derive(Default)]
pub(crate) struct Status {
    statements: AtomicU64,
    damaged: AtomicBool,
    transactions: TaskTracker,
}

impl Status {
    pub(crate) fn count_statement(&self) {
        self.statements.fetch_add(1, Ordering::Relaxed);
    }

    fn note(&self, error: &impl TransactionError) {
        if let Some(Error::Damaged(_)) = error.to_database_error() {
            self.damaged.store(true, Ordering::Relaxed);
        }
    }
}

/// `E` is what its transactions fail with.
pub struct Database<E> {
    engine: Engine,
    status: Arc<Status>,
    /// On SQLite, the writes that wait for the one writer.
    queue: Queue<E>,
}

impl<E: TransactionError> Database<E> {
    /// The file must exist: creating one is a decision for the caller.
    pub fn sqlite(file: &Path) -> Result<Self, E> {
        Ok(Self::on(Engine::Sqlite(sqlite::Pools::new(file)?)))
    }

    pub fn postgres(url: &SecretString) -> Result<Self, E> {
        Ok(Self::on(Engine::Postgres(Box::new(postgres::Pool::new(url)?))))
    }

    fn on(engine: Engine) -> Self {
        Self { engine, status: Arc::default(), queue: Queue::default() }
    }

    /// Runs a single query, which needs no transaction around it.
    pub async fn look_up<T: Send + 'static>(
        &self,
        query: impl FnOnce(&Reader<E>) -> Result<T, E> + Send + 'static,
    ) -> Result<T, E> {
        self.run(Mode::Statement, |db| query(db), |value| value).await
    }

    /// As [`look_up`](Self::look_up), for a few rows by their keys. SQLite finds those in less time than it takes to
    /// wake another thread, so this one does it.
    pub async fn look_up_inline<T: Send + 'static>(
        &self,
        query: impl FnOnce(&Reader<E>) -> Result<T, E> + Send + 'static,
    ) -> Result<T, E> {
        let Engine::Sqlite(pools) = &self.engine else { return self.look_up(query).await };
        let connection = Box::new(pools.inline_reader().await?);
        Writer::transact(connection, Arc::clone(&self.status), Mode::Statement, |db| query(db))
            .inspect_err(|error| self.status.note(error))
    }

    /// Runs queries that all see the database as of one moment.
    pub async fn read<T: Send + 'static>(
        &self,
        queries: impl FnOnce(&Reader<E>) -> Result<T, E> + Send + 'static,
    ) -> Result<T, E> {
        self.run(Mode::Snapshot, |db| queries(db), |value| value).await
    }

    /// Commits durably if `work` succeeds, and leaves no trace otherwise.
    pub async fn write<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Writer<E>) -> Result<T, E> + Send + 'static,
    ) -> Result<T, E> {
        self.write_then(work, |value| value).await
    }

    /// As [`write`](Self::write). `after_commit` runs even if the caller has stopped waiting.
    pub async fn write_then<T: 'static, U: Send + 'static>(
        &self,
        work: impl FnOnce(&Writer<E>) -> Result<T, E> + Send + 'static,
        after_commit: impl FnOnce(T) -> U + Send + 'static,
    ) -> Result<U, E> {
        self.refuse_if_damaged()?;
        self.run(Mode::Write, work, after_commit).await
    }

    /// As [`read`](Self::read), from a thread that may block. `queries` may borrow, and may use another database.
    pub fn read_blocking<T>(&self, queries: impl FnOnce(&Reader<E>) -> Result<T, E>) -> Result<T, E> {
        self.run_blocking(Mode::Snapshot, |db| queries(db))
    }

    /// The same for [`write`](Self::write).
    pub fn write_blocking<T>(&self, work: impl FnOnce(&Writer<E>) -> Result<T, E>) -> Result<T, E> {
        self.refuse_if_damaged()?;
        self.run_blocking(Mode::Write, work)
    }

    pub fn is_postgres(&self) -> bool {
        matches!(self.engine, Engine::Postgres(_))
    }

    /// `None` on SQLite, which has no channels.
    pub async fn subscribe(&self, channel: &str) -> Result<Option<Subscription>, Error> {
        let Engine::Postgres(pool) = &self.engine else { return Ok(None) };
        pool.subscribe(channel).await.map(Some)
    }

    /// Fails for good once the database has reported damage, and while a SQLite file is missing.
    pub fn require_usable(&self) -> Result<(), E> {
        self.refuse_if_damaged()?;
        if let Engine::Sqlite(pools) = &self.engine {
            pools.require_file()?;
        }
        Ok(())
    }

    /// Reads every page of a SQLite file. PostgreSQL looks after its own.
    pub async fn check_integrity(&self) -> Result<(), E> {
        self.look_up(|db| db.find_damaged_page(Depth::Pages)?.map_or(Ok(()), |flaw| Err(Error::Damaged(flaw).into())))
            .await
    }

    /// Copies a SQLite file to one with this extension beside it. `None` on PostgreSQL.
    pub(crate) async fn copy_file(&self, extension: String) -> Result<Option<PathBuf>, Error> {
        let Engine::Sqlite(pools) = &self.engine else { return Ok(None) };
        pools.snapshot(extension).await.map(Some)
    }

    pub fn statements_run(&self) -> u64 {
        self.status.statements.load(Ordering::Relaxed)
    }

    /// Closes the connections, which folds SQLite's log back into its file.
    pub fn close(&self) {
        match &self.engine {
            Engine::Sqlite(pools) => pools.close(),
            Engine::Postgres(pool) => pool.close(),
        }
    }

    /// A transaction outlives a caller that was cancelled, and keeps its connection open until it ends.
    pub async fn close_and_wait(&self) {
        self.close();
        self.status.transactions.close();
        self.status.transactions.wait().await;
    }

    fn refuse_if_damaged(&self) -> Result<(), Error> {
        if self.status.damaged.load(Ordering::Relaxed) {
            return Err(Error::Damaged("writes have stopped because of that".to_owned()));
        }
        Ok(())
    }

    async fn connection(&self, mode: Mode) -> Result<Box<dyn Driver>, Error> {
        Ok(match &self.engine {
            Engine::Sqlite(pools) => Box::new(pools.connection(mode).await?),
            Engine::Postgres(pool) => Box::new(pool.connection(mode).await?),
        })
    }

    fn run_blocking<T>(&self, mode: Mode, work: impl FnOnce(&Writer<E>) -> Result<T, E>) -> Result<T, E> {
        let connection = tokio::runtime::Handle::current().block_on(self.connection(mode))?;
        Writer::transact(connection, Arc::clone(&self.status), mode, work)
    }

    /// The closures are boxed here, so that what follows is compiled once and not for each of them.
    async fn run<T: 'static, U: Send + 'static>(
        &self,
        mode: Mode,
        work: impl FnOnce(&Writer<E>) -> Result<T, E> + Send + 'static,
        after_commit: impl FnOnce(T) -> U + Send + 'static,
    ) -> Result<U, E> {
        let (sender, value) = oneshot::channel();
        let work: Work<E> = Box::new(move |db| {
            let done = work(db)?;
            Ok(Box::new(move || drop(sender.send(after_commit(done)))))
        });
        self.run_boxed(mode, work).await?;
        Ok(value.await.map_err(|_| abandoned())?)
    }

    async fn run_boxed(&self, mode: Mode, work: Work<E>) -> Result<(), E> {
        if let (Engine::Sqlite(pools), Mode::Write) = (&self.engine, mode) {
            return self.write_in_batch(pools, work).await;
        }
        let (connection, status) = (self.connection(mode).await?, Arc::clone(&self.status));
        let transaction = self.status.transactions.spawn_blocking(move || {
            let outcome = Writer::transact(connection, Arc::clone(&status), mode, work);
            outcome.inspect_err(|error| status.note(error)).map(|after_commit| after_commit())
        });
        transaction.await.map_err(Error::from)?
    }

    /// Whoever gets the writer takes every waiting write along.
    async fn write_in_batch(&self, pools: &sqlite::Pools, work: Work<E>) -> Result<(), E> {
        let mut queued = self.queue.join(work);
        let writer = tokio::select! {
            biased;
            outcome = &mut queued.outcome => return outcome.map_err(|_| abandoned())?,
            writer = pools.connection(Mode::Write) => writer,
        };
        match writer.map(|connection| self.queue.take_all().map(|batch| (connection, batch))) {
            Ok(Some((connection, batch))) => {
                let status = Arc::clone(&self.status);
                self.status.transactions.spawn_blocking(move || {
                    let transact = |all| Writer::transact(Box::new(connection), Arc::clone(&status), Mode::Write, all);
                    batch.run(transact, |error| status.note(error));
                });
            }
            Err(error) if queued.withdraw() => return Err(error.into()),
            // It is in someone else's batch.
            Ok(None) | Err(_) => {}
        }
        (&mut queued.outcome).await.map_err(|_| abandoned())?
    }
}

fn abandoned() -> Error {
    Error::internal("a transaction was abandoned")
}
