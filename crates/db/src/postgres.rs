//! PostgreSQL. Writes run at READ COMMITTED and take turns by locking their owner's row first.

use std::cell::Cell;
use std::error::Error as StdError;
use std::fmt;
use std::pin::pin;
use std::sync::Arc;

use bytes::BytesMut;
use deadpool::Runtime;
use deadpool::managed::{self, PoolError, TimeoutType};
use futures_util::TryStreamExt;
use secrecy::SecretString;
use tokio::runtime::Handle;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio_postgres::error::SqlState;
use tokio_postgres::types::{self, IsNull, Type};

use crate::connector::{Connector, describe};
use crate::driver::{Columns, Driver, Mode, Visit, WAIT_TIMEOUT};
use crate::error::{Error, Result};
use crate::subscription::Subscription;
use crate::value::Value;

const CONNECTIONS: usize = 16;
/// A write may wait for a lock while it holds its connection, so some are kept for token checks and syncs.
const WRITING_CONNECTIONS: usize = 10;
/// PostgreSQL counts microseconds from the year 2000.
const MILLIS_AT_2000: i64 = 946_684_800_000;

type Object = managed::Object<Connector>;

pub(crate) struct Pool {
    clients: managed::Pool<Connector>,
    writers: Arc<Semaphore>,
}

impl Pool {
    pub(crate) fn new(url: &SecretString) -> Result<Self> {
        let pool = managed::Pool::builder(Connector::new(url)?)
            .max_size(CONNECTIONS)
            .wait_timeout(Some(WAIT_TIMEOUT))
            .runtime(Runtime::Tokio1);
        let writers = Arc::new(Semaphore::new(WRITING_CONNECTIONS));
        Ok(Self { clients: pool.build().map_err(Error::internal)?, writers })
    }

    pub(crate) async fn subscribe(&self, channel: &str) -> Result<Subscription> {
        let connector = self.clients.manager();
        let open = Box::pin(Subscription::open(Box::pin(connector.link()).await?, channel));
        tokio::time::timeout(connector.timeout(), open)
            .await
            .map_err(|_| Error::unavailable("PostgreSQL did not answer in time"))?
    }

    pub(crate) async fn connection(&self, mode: Mode) -> Result<Connection> {
        let mut writer = None;
        if mode == Mode::Write {
            let waited = tokio::time::timeout(WAIT_TIMEOUT, Arc::clone(&self.writers).acquire_owned()).await;
            writer = Some(waited.ok().and_then(Result::ok).ok_or(Error::Busy)?);
        }
        let client = self.clients.get().await.map_err(|error| match error {
            PoolError::Backend(failure) => failure.into(),
            PoolError::Timeout(TimeoutType::Wait) => Error::Busy,
            _ => Error::unavailable("the connections to PostgreSQL have been closed"),
        })?;
        Ok(Connection {
            client: Some(client),
            runtime: Handle::current(),
            state: Cell::new(State::Idle),
            _writer: writer,
        })
    }

    pub(crate) fn close(&self) {
        self.clients.close();
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    InTransaction,
    Unresponsive,
}

pub(crate) struct Connection {
    /// Present until dropped.
    client: Option<Object>,
    runtime: Handle,
    state: Cell<State>,
    _writer: Option<OwnedSemaphorePermit>,
}

impl Connection {
    fn client(&self) -> Result<&Object> {
        self.client.as_ref().ok_or_else(|| Error::internal("the connection is closed"))
    }

    /// Blocks this thread on one exchange, so that a server that has gone silent holds nothing up for long.
    fn wait<T>(&self, exchange: impl Future<Output = Result<T, tokio_postgres::Error>>) -> Result<T> {
        let Ok(outcome) = self.runtime.block_on(async { tokio::time::timeout(WAIT_TIMEOUT, exchange).await }) else {
            self.state.set(State::Unresponsive);
            return Err(Error::unavailable("PostgreSQL did not answer in time"));
        };
        Ok(outcome?)
    }
}

impl Driver for Connection {
    fn is_sqlite(&self) -> bool {
        false
    }

    fn begin(&self, mode: Mode) -> Result<()> {
        self.state.set(State::InTransaction);
        self.script(if mode == Mode::Write {
            "BEGIN ISOLATION LEVEL READ COMMITTED"
        } else {
            "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
        })
    }

    fn commit(&self) -> Result<()> {
        self.script("COMMIT")?;
        self.state.set(State::Idle);
        Ok(())
    }

    fn script(&self, sql: &str) -> Result<()> {
        self.wait(self.client()?.batch_execute(sql))
    }

    fn prepare(&self, sql: &str) -> Result<()> {
        self.wait(self.client()?.prepare(sql)).map(drop)
    }

    fn execute(&self, sql: &str, params: &[Value<'_>]) -> Result<u64> {
        let client = self.client()?;
        self.wait(async { client.execute_raw(&client.prepare_cached(sql).await?, params).await })
    }

    fn query(&self, sql: &str, params: &[Value<'_>], visit: Visit<'_>) -> Result<()> {
        const ROWS_PER_WAIT: usize = 256;
        let client = self.client()?;
        let rows = self.wait(async { client.query_raw(&client.prepare_cached(sql).await?, params).await })?;
        let mut chunks = pin!(rows.try_ready_chunks(ROWS_PER_WAIT).map_err(|error| error.1));
        while let Some(chunk) = self.wait(chunks.try_next())?
            && chunk.iter().try_for_each(|row| visit(row)).is_continue()
        {}
        Ok(())
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        let reusable = match self.state.get() {
            State::Idle => true,
            State::InTransaction => self.script("ROLLBACK").is_ok(),
            State::Unresponsive => false,
        };
        if !reusable {
            drop(self.client.take().map(Object::take));
        }
    }
}

/// Parameters may be secrets, and the driver logs them through this.
impl fmt::Debug for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("…")
    }
}

impl types::ToSql for Value<'_> {
    fn to_sql(&self, column: &Type, out: &mut BytesMut) -> Result<IsNull, Box<dyn StdError + Sync + Send>> {
        match self {
            Self::Null => Ok(IsNull::Yes),
            Self::Bool(flag) => flag.to_sql_checked(column, out),
            Self::Int(number) => number.to_sql_checked(column, out),
            Self::Text(text) => text.to_sql_checked(column, out),
            Self::Bytes(bytes) => bytes.to_sql_checked(column, out),
            Self::List(list) => list.to_sql_checked(column, out),
        }
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    types::to_sql_checked!();
}

impl<'a> types::FromSql<'a> for Value<'a> {
    fn from_sql(column: &Type, raw: &'a [u8]) -> Result<Self, Box<dyn StdError + Sync + Send>> {
        Ok(match *column {
            Type::BOOL => Self::Bool(types::FromSql::from_sql(column, raw)?),
            Type::INT4 => Self::Int(i32::from_sql(column, raw)?.into()),
            Type::INT8 => Self::Int(types::FromSql::from_sql(column, raw)?),
            Type::BYTEA => Self::Bytes(raw),
            Type::TIMESTAMP => Self::Int(i64::from_sql(column, raw)?.div_euclid(1000) + MILLIS_AT_2000),
            _ => Self::Text(str::from_utf8(raw)?.into()),
        })
    }

    fn from_sql_null(_: &Type) -> Result<Self, Box<dyn StdError + Sync + Send>> {
        Ok(Self::Null)
    }

    fn accepts(column: &Type) -> bool {
        let is_ours = matches!(*column, Type::BOOL | Type::INT4 | Type::INT8 | Type::BYTEA | Type::TEXT);
        // These are in the databases that vaults are moved in from.
        is_ours || matches!(*column, Type::VARCHAR | Type::BPCHAR | Type::TIMESTAMP)
    }
}

impl Columns for tokio_postgres::Row {
    fn column(&self, index: usize) -> Option<Value<'_>> {
        self.try_get(index).ok()
    }
}

impl From<tokio_postgres::Error> for Error {
    fn from(error: tokio_postgres::Error) -> Self {
        // By class: connection, rolled back, out of resources, shutting down, system; then a read-only standby.
        const PASSING: [&str; 6] = ["08", "40", "53", "57", "58", "25006"];
        let kind = match error.code() {
            Some(&SqlState::DATA_CORRUPTED | &SqlState::INDEX_CORRUPTED) => Self::Damaged,
            Some(state) if !PASSING.iter().any(|class| state.code().starts_with(class)) => Self::Internal,
            _ => Self::Unavailable,
        };
        kind(format!("PostgreSQL: {}", describe(&error)))
    }
}
