//! SQLite or PostgreSQL behind one small interface.
//!
//! A transaction is a plain closure that runs on a blocking thread. It therefore cannot await the network, and it
//! finishes even if its request is dropped. Queries are written in PostgreSQL's spelling, using only what SQLite
//! also has or what [`sqlite`] translates.

mod batch;
mod catalog;
mod migrations;
mod postgres;
mod session;
mod sqlite;
mod subscription;
mod value;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use secrecy::SecretString;
use tokio::sync::oneshot;
use tokio_util::task::TaskTracker;

pub(crate) use self::catalog::{Column, Kind, Table};
pub(crate) use self::migrations::{LATEST_SCHEMA, migrate, migrate_to, schema_version};
use self::session::Connection;
pub(crate) use self::session::{Meter, Reader, Writer};
pub(crate) use self::subscription::Subscription;
pub(crate) use self::value::{FromSql, Row, ToSql, Value, params, values};
use crate::error::{Error, Fault, FaultKind, Result};

/// How long a request waits for a connection or a lock before it is told that the server is busy.
const PATIENCE: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Statement,
    Snapshot,
    Write,
}

enum Engine {
    Sqlite(sqlite::Pools),
    Postgres(Box<postgres::Pool>),
}

#[derive(Default)]
struct Condition {
    statements: AtomicU64,
    damaged: AtomicBool,
    transactions: TaskTracker,
}

impl Condition {
    fn note(&self, error: &Error) {
        if let Error::Fault(Fault { kind: FaultKind::Damaged, .. }) = error {
            self.damaged.store(true, Ordering::Relaxed);
        }
    }
}

pub(crate) struct Database {
    engine: Engine,
    condition: Arc<Condition>,
}

impl Database {
    /// The file must exist: creating one is a decision for the caller.
    pub(crate) fn sqlite(file: &Path) -> Result<Self> {
        Ok(Self { engine: Engine::Sqlite(sqlite::Pools::new(file)?), condition: Arc::default() })
    }

    pub(crate) fn postgres(url: &SecretString) -> Result<Self> {
        Ok(Self { engine: Engine::Postgres(Box::new(postgres::Pool::new(url)?)), condition: Arc::default() })
    }

    /// Runs a single query, which needs no transaction around it.
    pub(crate) async fn look_up<T: Send + 'static>(
        &self,
        query: impl FnOnce(&Reader) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.run(Mode::Statement, |session| query(session), |value| value).await
    }

    /// As [`look_up`](Self::look_up), for a few rows by their keys. SQLite finds those in less time than it takes to
    /// wake another thread, so this one does it.
    pub(crate) async fn glance<T: Send + 'static>(
        &self,
        query: impl FnOnce(&Reader) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let Engine::Sqlite(pools) = &self.engine else { return self.look_up(query).await };
        let connection = Connection::Sqlite(pools.for_glancing().await?);
        Writer::transact(connection, Arc::clone(&self.condition), Mode::Statement, |session| query(session))
            .inspect_err(|error| self.condition.note(error))
    }

    /// Runs queries that all see the database as of one moment.
    pub(crate) async fn read<T: Send + 'static>(
        &self,
        queries: impl FnOnce(&Reader) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.run(Mode::Snapshot, |session| queries(session), |value| value).await
    }

    /// Commits durably if `work` succeeds, and leaves no trace otherwise.
    pub(crate) async fn write<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Writer) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.write_then(work, |value| value).await
    }

    /// As [`write`](Self::write). `after_commit` runs even if the caller has stopped waiting.
    pub(crate) async fn write_then<T: 'static, U: Send + 'static>(
        &self,
        work: impl FnOnce(&Writer) -> Result<T> + Send + 'static,
        after_commit: impl FnOnce(T) -> U + Send + 'static,
    ) -> Result<U> {
        self.refuse_if_damaged()?;
        let Engine::Sqlite(pools) = &self.engine else { return self.run(Mode::Write, work, after_commit).await };
        let (sender, value) = oneshot::channel();
        let work = move |db: &Writer| -> Result<batch::Aftermath> {
            let done = work(db)?;
            Ok(Box::new(move || drop(sender.send(after_commit(done)))))
        };
        self.write_in_batch(pools, Box::new(work)).await?;
        value.await.map_err(|_| abandoned())
    }

    /// Whoever gets the writer takes every waiting write along.
    async fn write_in_batch(&self, pools: &sqlite::Pools, work: batch::Work) -> Result<()> {
        let mut ticket = pools.writes.join(work);
        let turn = tokio::select! {
            biased;
            verdict = &mut ticket.verdict => return verdict.map_err(|_| abandoned())?,
            turn = pools.connection(Mode::Write) => turn,
        };
        match turn.map(|connection| pools.writes.take_all().map(|batch| (connection, batch))) {
            Ok(Some((connection, batch))) => {
                let (connection, condition) = (Connection::Sqlite(connection), Arc::clone(&self.condition));
                self.condition.transactions.spawn_blocking(move || {
                    let transact = |all| Writer::transact(connection, Arc::clone(&condition), Mode::Write, all);
                    batch.run(transact, |error| condition.note(error));
                });
            }
            Err(error) if ticket.withdraw() => return Err(error),
            // It is in someone else's batch.
            Ok(None) | Err(_) => {}
        }
        (&mut ticket.verdict).await.map_err(|_| abandoned())?
    }

    /// As [`read`](Self::read), from a thread that may block. `queries` may borrow, and may use another database.
    pub(crate) fn read_blocking<T>(&self, queries: impl FnOnce(&Reader) -> Result<T>) -> Result<T> {
        self.run_blocking(Mode::Snapshot, |session| queries(session))
    }

    /// The same for [`write`](Self::write).
    pub(crate) fn write_blocking<T>(&self, work: impl FnOnce(&Writer) -> Result<T>) -> Result<T> {
        self.refuse_if_damaged()?;
        self.run_blocking(Mode::Write, work)
    }

    pub(crate) fn is_postgres(&self) -> bool {
        matches!(self.engine, Engine::Postgres(_))
    }

    /// `None` on SQLite, which has no channels.
    pub(crate) async fn subscribe(&self, channel: &str) -> Result<Option<Subscription>> {
        let Engine::Postgres(pool) = &self.engine else { return Ok(None) };
        pool.subscribe(channel).await.map(Some)
    }

    pub(crate) async fn check_health(&self) -> Result<()> {
        self.refuse_if_damaged()?;
        if let Engine::Sqlite(pools) = &self.engine {
            pools.require_file()?;
        }
        self.look_up(|db| db.one::<i64>("SELECT created_at FROM instance", &[])).await.map(drop)
    }

    /// Reads every page of a SQLite file. PostgreSQL looks after its own.
    pub(crate) async fn check_integrity(&self) -> Result<()> {
        if let Engine::Postgres(_) = self.engine {
            return Ok(());
        }
        self.look_up(|db| match db.one::<String>("PRAGMA quick_check(1)", &[])?.as_str() {
            "ok" => Ok(()),
            finding => Err(Fault::new(FaultKind::Damaged, format_args!("the database is damaged: {finding}")).into()),
        })
        .await
    }

    /// Copies a SQLite database that is about to be migrated, so that the previous release can be put back.
    pub(crate) async fn snapshot_before_migrating(&self) -> Result<()> {
        let Engine::Sqlite(pools) = &self.engine else { return Ok(()) };
        let version = self.read(schema_version).await?;
        if (1..LATEST_SCHEMA).contains(&version) {
            let copy = pools.snapshot(format!("db.schema-{version}")).await?;
            tracing::info!(copy = %copy.display(), "copied the database before migrating it");
        }
        Ok(())
    }

    pub(crate) fn statements_run(&self) -> u64 {
        self.condition.statements.load(Ordering::Relaxed)
    }

    /// Closes the connections, which folds SQLite's log back into its file.
    pub(crate) fn close(&self) {
        match &self.engine {
            Engine::Sqlite(pools) => pools.close(),
            Engine::Postgres(pool) => pool.close(),
        }
    }

    /// A transaction outlives a caller that was cancelled, and keeps its connection open until it ends.
    pub(crate) async fn close_and_wait(&self) {
        self.close();
        self.condition.transactions.close();
        self.condition.transactions.wait().await;
    }

    fn refuse_if_damaged(&self) -> Result<()> {
        if self.condition.damaged.load(Ordering::Relaxed) {
            let detail = "the database is damaged, so writes have stopped: restore a backup and restart";
            return Err(Fault::new(FaultKind::Damaged, detail).into());
        }
        Ok(())
    }

    async fn connection(&self, mode: Mode) -> Result<Connection> {
        Ok(match &self.engine {
            Engine::Sqlite(pools) => Connection::Sqlite(pools.connection(mode).await?),
            Engine::Postgres(pool) => Connection::Postgres(Box::new(pool.connection(mode).await?)),
        })
    }

    fn run_blocking<T>(&self, mode: Mode, work: impl FnOnce(&Writer) -> Result<T>) -> Result<T> {
        let connection = tokio::runtime::Handle::current().block_on(self.connection(mode))?;
        Writer::transact(connection, Arc::clone(&self.condition), mode, work)
    }

    async fn run<T, U: Send + 'static>(
        &self,
        mode: Mode,
        work: impl FnOnce(&Writer) -> Result<T> + Send + 'static,
        afterwards: impl FnOnce(T) -> U + Send + 'static,
    ) -> Result<U> {
        let (connection, condition) = (self.connection(mode).await?, Arc::clone(&self.condition));
        self.condition
            .transactions
            .spawn_blocking(move || {
                let outcome = Writer::transact(connection, Arc::clone(&condition), mode, work);
                outcome.inspect_err(|error| condition.note(error)).map(afterwards)
            })
            .await?
    }
}

fn abandoned() -> Error {
    Fault::internal("a transaction was abandoned").into()
}
