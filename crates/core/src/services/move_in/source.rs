//! Reading another server's database without changing it.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rustix::process::{Flock, FlockType, fcntl_getlk};
use secrecy::SecretString;
use strongroom_db::{FromSql, Statement, Value, sql};
use tokio::runtime::Handle;

use super::place::Place;
use super::scratch::Scratch;
use super::{MoveError, Result, mysql};
use crate::base::db::{Database, Reader};
use crate::base::error::{self, Error, Fault};
use crate::base::time::Timestamp;

/// A SQLite file, and the logs that a crash leaves beside it.
const SUFFIXES: [&str; 3] = ["", "-wal", "-journal"];

#[derive(Clone)]
pub enum SourceDatabase {
    Sqlite(PathBuf),
    Postgres(SecretString),
    /// Or MariaDB.
    Mysql(SecretString),
}

type FileStates = [Option<(u64, SystemTime)>; SUFFIXES.len()];

pub(super) struct Snapshot {
    database: Database,
    original: Original,
    scratch: Scratch,
}

enum Original {
    /// A file, as it was before it was copied.
    Sqlite(PathBuf, FileStates),
    /// It is read in place.
    Postgres,
    Mysql {
        url: SecretString,
        was_in_use: bool,
    },
}

fn with_suffix(file: &Path, suffix: &str) -> PathBuf {
    let mut name = file.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

fn states_of(file: &Path) -> FileStates {
    let state = |metadata: fs::Metadata| Some((metadata.len(), metadata.modified().ok()?));
    SUFFIXES.map(|suffix| fs::metadata(with_suffix(file, suffix)).ok().and_then(state))
}

/// Even a reader writes to a SQLite file when it replays a log, so only a copy is ever opened.
fn copy_with_logs(file: &Path, copy: &Path) -> Result<()> {
    for suffix in SUFFIXES {
        let (from, to) = (with_suffix(file, suffix), with_suffix(copy, suffix));
        let mut content = match File::open(&from) {
            Err(cause) if cause.kind() == ErrorKind::NotFound && !suffix.is_empty() => continue,
            opened => opened.map_err(MoveError::at(from))?,
        };
        File::create(to).and_then(|mut copy| io::copy(&mut content, &mut copy)).map_err(MoveError::in_scratch)?;
    }
    Ok(())
}

/// The copy has lost its name before any row is in it, so not even a kill leaves it behind.
fn copy_mysql(url: &SecretString, tables: &[&str], scratch: &Scratch) -> Result<(Database, Original)> {
    let file = scratch.path().join("source.db");
    let writer = rusqlite::Connection::open(&file).map_err(MoveError::in_scratch)?;
    // The rows stay in the log, since folding it back would double the room that they take.
    let set_up =
        "PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0; PRAGMA synchronous = OFF; PRAGMA user_version = 1";
    writer.execute_batch(set_up).map_err(MoveError::in_scratch)?;
    // This opens the connection that the pool will hand out again.
    let database = Database::sqlite(&file)?;
    database.read_blocking(Reader::table_names)?;
    scratch.unlink();
    let was_in_use = Handle::current().block_on(mysql::copy(url, tables, &writer))?;
    Ok((database, Original::Mysql { url: url.clone(), was_in_use }))
}

impl Snapshot {
    /// `tables` are those that will be read.
    pub(super) fn take(source: &SourceDatabase, tables: &[&str]) -> Result<Self> {
        let scratch = Scratch::new()?;
        let (database, original) = match source {
            SourceDatabase::Postgres(url) => (Database::postgres(url)?, Original::Postgres),
            SourceDatabase::Mysql(url) => copy_mysql(url, tables, &scratch)?,
            SourceDatabase::Sqlite(file) => {
                // SQLite keeps its logs beside the file itself, not beside a link to it.
                let file = file.canonicalize().map_err(MoveError::at(file))?;
                let (states, copy) = (states_of(&file), scratch.path().join("source.db"));
                copy_with_logs(&file, &copy)?;
                (Database::sqlite(&copy)?, Original::Sqlite(file, states))
            }
        };
        Ok(Self { database, original, scratch })
    }

    /// A database that cannot be opened, or is damaged, is refused before `work` begins.
    pub(super) fn read<T>(&self, work: impl FnOnce(&Reader) -> Result<T>) -> Result<T> {
        let checked = self.database.read_blocking(|from| {
            // SQLite opens the log at the first query, which must therefore come before the unlinking.
            from.table_names()?;
            self.scratch.unlink();
            if let Some(damage) = from.find_damaged_page(strongroom_db::Depth::Indexes)? {
                return Err(Fault::internal(format_args!("it is damaged: {}", damage.replace('\n', " "))).into());
            }
            Ok(work(from))
        });
        checked.map_err(|error| MoveError::Refused(format!("cannot read the source's database: {error}")))?
    }

    /// What a running server is sent from now on would be lost. Even while idle, Vaultwarden holds a lock on a file in
    /// WAL mode, and on PostgreSQL connections that give no application's name.
    pub(super) fn require_stopped(&self, from: &Reader, server: &str) -> Result<()> {
        let is_in_use = match &self.original {
            Original::Mysql { was_in_use, .. } => *was_in_use,
            Original::Sqlite(path, _) => {
                let file = File::open(path).map_err(MoveError::at(path))?;
                matches!(fcntl_getlk(&file, &Flock::from(FlockType::WriteLock)), Ok(Some(_)))
            }
            Original::Postgres => from.one(
                sql!(
                    "SELECT EXISTS (SELECT 1 FROM pg_stat_activity WHERE datname = current_database()
                     AND backend_type = 'client backend' AND application_name = '')"
                ),
                &[],
            )?,
        };
        let refusal = || format!("the source's database is in use: stop {server} first, and whatever else has it open");
        if is_in_use { Err(MoveError::Refused(refusal())) } else { Ok(()) }
    }

    pub(super) fn require_unchanged(&self, server: &str) -> error::Result<()> {
        match &self.original {
            Original::Sqlite(path, states) if states_of(path) != *states => {
                Err(Error::invalid(path.display().to_string(), format_args!("changed meanwhile: stop {server} first")))
            }
            Original::Mysql { url, .. }
                if Handle::current().block_on(mysql::is_in_use(url)).map_err(Fault::unavailable)? =>
            {
                Err(Error::invalid("the source's database", format_args!("is in use again: stop {server} first")))
            }
            _ => Ok(()),
        }
    }
}

pub(super) fn unreadable(place: &Place, cause: &io::Error) -> Error {
    Error::invalid(place.to_string(), format_args!("cannot be read: {cause}"))
}

/// A time in UTC, as a source stores it: text on SQLite, a timestamp on PostgreSQL.
///
/// A bad one is an error only once it is needed, since its row may be one that is left behind anyway.
#[derive(Clone, Copy)]
pub(super) struct SourceTime(Option<Timestamp>);

impl FromSql for SourceTime {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        Some(Self(match value {
            Value::Text(text) => text.parse().ok(),
            value => Timestamp::from_sql(value),
        }))
    }
}

impl SourceTime {
    pub(super) fn get(self) -> error::Result<Timestamp> {
        self.0.ok_or_else(|| Error::invalid("the source", "has a date that cannot be read"))
    }
}

/// For a reference that the source never checked. Null and malformed text are both `None`.
pub(super) struct Unchecked<T>(pub(super) Option<T>);

impl<T: std::str::FromStr> FromSql for Unchecked<T> {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        Some(Self(Option::<String>::from_sql(value)?.and_then(|text| text.parse().ok())))
    }
}

/// Refuses a database whose newest migration, which `newest` reads from `table`, is not one of `known`.
pub(super) fn require_schema(
    from: &Reader,
    server: &str,
    (table, newest): (&str, &Statement),
    known: &[&str],
    advice: &str,
) -> error::Result<()> {
    if !from.has_table(table)? {
        return Err(Error::invalid("the source", format_args!("is not {server}'s database: it has no table {table}")));
    }
    let newest: Option<String> = from.one(newest, &[])?;
    let newest = newest.unwrap_or_else(|| "0".to_owned());
    if known.contains(&newest.as_str()) {
        return Ok(());
    }
    let advice = if known.iter().all(|known| **known < *newest) { "Use a newer Strongroom" } else { advice };
    let problem =
        format_args!("has {server}'s schema {newest}, and this release knows {}. {advice}", known.join(" and "));
    Err(Error::invalid("the source", problem))
}
