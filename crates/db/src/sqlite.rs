//! SQLite in WAL mode: one queued writer, and readers that never wait for it.

use std::fs::{self, OpenOptions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use deadpool::Runtime;
use deadpool::managed::{self, Metrics, Object, Pool, PoolError, QueueMode, RecycleError, RecycleResult};
use rusqlite::types::{Assign, ValueRef};
use rusqlite::{CachedStatement, ErrorCode, OpenFlags};

use crate::driver::{Columns, Driver, Mode, Visit, WAIT_TIMEOUT};
use crate::error::{Error, Result};
use crate::value::Value;

pub(crate) struct Pools {
    writer: Pool<Opener>,
    readers: Pool<Opener>,
    /// Apart from the readers, so that a token check never waits for a sync.
    inline_readers: Pool<Opener>,
}

impl Pools {
    pub(crate) fn new(file: &Path) -> Result<Self> {
        let pool = |size, writes| {
            Pool::builder(Opener { file: file.to_owned(), writes })
                .max_size(size)
                .queue_mode(QueueMode::Lifo)
                .wait_timeout(Some(WAIT_TIMEOUT))
                .runtime(Runtime::Tokio1)
                .build()
                .map_err(Error::internal)
        };
        let readers = 2 * std::thread::available_parallelism().map_or(1, usize::from).clamp(2, 8);
        Ok(Self { writer: pool(1, true)?, readers: pool(readers, false)?, inline_readers: pool(readers, false)? })
    }

    pub(crate) async fn connection(&self, mode: Mode) -> Result<Connection> {
        Connection::from(if mode == Mode::Write { &self.writer } else { &self.readers }).await
    }

    pub(crate) async fn inline_reader(&self) -> Result<Connection> {
        Connection::from(&self.inline_readers).await
    }

    pub(crate) fn require_file(&self) -> Result<()> {
        self.writer.manager().require_file()
    }

    /// Writes a consistent copy beside the database. It has its name only once it is whole and on disk.
    pub(crate) async fn snapshot(&self, extension: String) -> Result<PathBuf> {
        let file = self.writer.manager().file.clone();
        let copy = move || {
            let (target, partial) = (file.with_extension(extension), file.with_extension("db.partial"));
            let fault = |error| Error::unavailable(format_args!("cannot write {}: {error}", target.display()));
            let created = OpenOptions::new().write(true).create(true).truncate(true).mode(0o600).open(&partial);
            let created = created.map_err(fault)?;
            open(&file, true)?
                .execute("VACUUM INTO CAST(?1 AS TEXT)", [Value::Bytes(partial.as_os_str().as_bytes())])?;
            created.sync_all().and_then(|()| fs::rename(&partial, &target)).map_err(fault)?;
            Ok(target)
        };
        tokio::task::spawn_blocking(copy).await?
    }

    pub(crate) fn close(&self) {
        self.inline_readers.close();
        self.readers.close();
        self.writer.close();
    }
}

pub(crate) struct Opener {
    file: PathBuf,
    writes: bool,
}

impl Opener {
    /// An open connection would go on writing to a deleted file, and every such write would be lost.
    fn require_file(&self) -> Result<()> {
        if self.file.is_file() {
            return Ok(());
        }
        Err(Error::unavailable(format_args!("the database {} has vanished", self.file.display())))
    }
}

impl managed::Manager for Opener {
    type Type = rusqlite::Connection;
    type Error = Error;

    async fn create(&self) -> Result<rusqlite::Connection> {
        self.require_file()?;
        let (file, writes) = (self.file.clone(), self.writes);
        Ok(tokio::task::spawn_blocking(move || open(&file, writes)).await??)
    }

    async fn recycle(&self, connection: &mut rusqlite::Connection, _: &Metrics) -> RecycleResult<Error> {
        if connection.is_autocommit() { Ok(()) } else { Err(RecycleError::message("a rollback failed")) }
    }
}

fn open(file: &Path, writes: bool) -> rusqlite::Result<rusqlite::Connection> {
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = rusqlite::Connection::open_with_flags(file, flags)?;
    connection.busy_timeout(WAIT_TIMEOUT)?;
    connection.set_prepared_statement_cache_capacity(256);
    connection.execute_batch(if writes {
        "PRAGMA journal_mode = WAL;
         PRAGMA synchronous = FULL;
         PRAGMA fullfsync = ON;
         PRAGMA foreign_keys = ON;
         PRAGMA secure_delete = FAST;
         PRAGMA cache_size = -8192;
         PRAGMA journal_size_limit = 16777216;"
    } else {
        "PRAGMA query_only = ON;"
    })?;
    Ok(connection)
}

pub(crate) struct Connection(Object<Opener>);

impl Connection {
    async fn from(pool: &Pool<Opener>) -> Result<Self> {
        pool.get().await.map(Self).map_err(|error| match error {
            PoolError::Backend(error) => error,
            _ => Error::Busy,
        })
    }

    fn bind(&self, sql: &str, params: &[Value<'_>]) -> Result<CachedStatement<'_>> {
        let mut statement = self.0.prepare_cached(sql)?;
        if statement.parameter_count() != params.len() {
            return Err(Error::internal(format_args!("wrong number of parameters for: {sql}")));
        }
        for (index, value) in params.iter().enumerate() {
            statement.raw_bind_parameter(index + 1, value)?;
        }
        Ok(statement)
    }
}

impl Driver for Connection {
    fn is_sqlite(&self) -> bool {
        true
    }

    fn begin(&self, mode: Mode) -> Result<()> {
        if mode == Mode::Write {
            Object::pool(&self.0).map(|pool| pool.manager().require_file()).transpose()?;
        }
        self.execute(if mode == Mode::Write { "BEGIN IMMEDIATE" } else { "BEGIN" }, &[]).map(drop)
    }

    fn commit(&self) -> Result<()> {
        self.execute("COMMIT", &[]).map(drop)
    }

    fn script(&self, sql: &str) -> Result<()> {
        Ok(self.0.execute_batch(sql)?)
    }

    fn prepare(&self, sql: &str) -> Result<()> {
        Ok(self.0.prepare(sql).map(drop)?)
    }

    fn execute(&self, sql: &str, params: &[Value<'_>]) -> Result<u64> {
        Ok(self.bind(sql, params)?.raw_execute()? as u64)
    }

    fn query(&self, sql: &str, params: &[Value<'_>], visit: Visit<'_>) -> Result<()> {
        let mut statement = self.bind(sql, params)?;
        let mut rows = statement.raw_query();
        while let Some(row) = rows.next()?
            && visit(row).is_continue()
        {}
        Ok(())
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        if !self.0.is_autocommit()
            && let Err(error) = self.0.execute_batch("ROLLBACK")
        {
            tracing::warn!(%error, "a rollback failed, so its connection will be replaced");
        }
    }
}

/// The three spellings that differ: parameters, lists, and row locks, which one writer does not need.
pub(crate) fn translate(sql: &str) -> String {
    let mut sql = sql.trim_end_matches(" FOR NO KEY UPDATE").replace('$', "?");
    while let Some((before, rest)) = sql.split_once("= ANY(")
        && let Some((list, after)) = rest.split_once(')')
    {
        sql = format!("{before}IN (SELECT value FROM json_each({list})){after}");
    }
    sql
}

impl rusqlite::ToSql for Value<'_> {
    fn to_sql(&self, to: Assign) -> rusqlite::Result<()> {
        match self {
            Self::Null => to.assign_null(),
            Self::Bool(flag) => to.assign_int((*flag).into()),
            Self::Int(number) => to.assign_int(*number),
            Self::Text(text) => to.assign_transient_text(text),
            Self::Bytes(bytes) => to.assign_transient_blob(bytes),
            Self::List(list) => to.assign_transient_text(
                serde_json::to_string(list).map_err(|error| rusqlite::Error::ToSqlConversionFailure(error.into()))?,
            ),
        }
    }
}

impl Columns for rusqlite::Row<'_> {
    fn column(&self, index: usize) -> Option<Value<'_>> {
        match self.get_ref(index).ok()? {
            ValueRef::Null => Some(Value::Null),
            ValueRef::Integer(number) => Some(Value::Int(number)),
            ValueRef::Text(text) => str::from_utf8(text).ok().map(|text| Value::Text(text.into())),
            ValueRef::Blob(bytes) => Some(Value::Bytes(bytes)),
            ValueRef::Real(_) => None,
        }
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        let kind = match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => Self::Damaged,
            Some(
                ErrorCode::DiskFull
                | ErrorCode::SystemIoFailure
                | ErrorCode::CannotOpen
                | ErrorCode::ReadOnly
                | ErrorCode::DatabaseBusy,
            ) => Self::Unavailable,
            _ => Self::Internal,
        };
        kind(format!("SQLite: {error}"))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn postgres_spellings_are_translated() {
        assert_eq!(
            super::translate("SELECT 1 WHERE a = ANY($2) AND (b = $1 OR c = ANY($3)) FOR NO KEY UPDATE"),
            "SELECT 1 WHERE a IN (SELECT value FROM json_each(?2)) AND (b = ?1 OR c IN (SELECT value FROM json_each(?3)))"
        );
    }
}
