//! What a transaction's closure is given: a [`Reader`], or a [`Writer`] that can also change rows.

use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::{Condition, FromSql, Mode, Row, Value, postgres, sqlite};
use crate::error::{Error, Fault, Result};

pub(super) type Visit<'v> = &'v mut dyn FnMut(&mut Row<'_>) -> Result<()>;

/// What each engine provides. Dropping one in mid-transaction must undo the transaction.
pub(super) trait Driver {
    fn begin(&self, mode: Mode) -> Result<()>;
    fn commit(&self) -> Result<()>;
    fn script(&self, sql: &str) -> Result<()>;
    fn execute(&self, sql: &str, params: &[Value<'_>]) -> Result<u64>;
    fn query(&self, sql: &str, params: &[Value<'_>], visit: Visit<'_>) -> Result<()>;
}

pub(super) enum Connection {
    Sqlite(sqlite::Connection),
    Postgres(Box<postgres::Connection>),
}

/// Pays for the memory that rows take once they are read.
pub(crate) trait Meter: Send + Sync {
    fn charge(&self, bytes: usize) -> Result<()>;
    fn refund(&self, bytes: usize);
}

/// What a row is charged beyond its texts. Those are charged twice, since most are then copied into a reply.
const ROW_OVERHEAD: usize = 64;

pub(crate) struct Reader {
    connection: Connection,
    condition: Arc<Condition>,
    meter: RefCell<Option<Arc<dyn Meter>>>,
    bytes_charged: Cell<usize>,
}

impl Reader {
    /// Charges every row that `queries` reads to `meter`, which may stop them.
    pub(crate) fn metered<T>(&self, meter: Option<Arc<dyn Meter>>, queries: impl FnOnce() -> T) -> T {
        let outer = self.meter.replace(meter);
        let value = queries();
        self.meter.replace(outer);
        value
    }

    /// For rows that are folded into something much smaller as they come.
    pub(crate) fn unmetered<T>(&self, queries: impl FnOnce() -> T) -> T {
        self.metered(None, queries)
    }

    /// For rows that are dropped again, after which they are refunded.
    pub(crate) fn briefly<T>(&self, queries: impl FnOnce() -> T) -> T {
        let before = self.bytes_charged.get();
        let value = queries();
        self.refund_since(before);
        value
    }

    /// `None` if the meter stopped the queries. They are refunded then, so that smaller ones can be tried.
    pub(crate) fn if_affordable<T>(&self, queries: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        let before = self.bytes_charged.get();
        match queries() {
            Err(Error::OverBudget { .. } | Error::Busy) => {
                self.refund_since(before);
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    fn refund_since(&self, before: usize) {
        let bytes = self.bytes_charged.replace(before) - before;
        self.meter.borrow().iter().for_each(|meter| meter.refund(bytes));
    }

    fn charge_for(&self, row: &Row<'_>) -> Result<()> {
        self.charge(2 * row.bytes_read() + ROW_OVERHEAD)
    }

    /// For what is kept of rows that were read [`briefly`](Self::briefly).
    pub(crate) fn charge(&self, bytes: usize) -> Result<()> {
        let Some(meter) = &*self.meter.borrow() else { return Ok(()) };
        meter.charge(bytes).map(|()| self.bytes_charged.update(|charged| charged + bytes))
    }

    pub(crate) fn each(
        &self,
        sql: &str,
        params: &[Value<'_>],
        mut visit: impl FnMut(&mut Row<'_>) -> Result<()>,
    ) -> Result<()> {
        self.counted().query(sql, params, &mut |row| visit(row).and_then(|()| self.charge_for(row)))
    }

    pub(crate) fn all<T>(
        &self,
        sql: &str,
        params: &[Value<'_>],
        mut read: impl FnMut(&mut Row<'_>) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut rows = Vec::new();
        self.each(sql, params, |row| read(row).map(|value| rows.push(value)))?;
        Ok(rows)
    }

    /// For a query of at most one row.
    pub(crate) fn optional<T>(
        &self,
        sql: &str,
        params: &[Value<'_>],
        read: impl FnMut(&mut Row<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        Ok(self.all(sql, params, read)?.pop())
    }

    /// For a query of one column.
    pub(crate) fn column<T: FromSql>(&self, sql: &str, params: &[Value<'_>]) -> Result<Vec<T>> {
        #[expect(clippy::redundant_closure_for_method_calls, reason = "the method is not general over lifetimes")]
        self.all(sql, params, |row| row.next())
    }

    /// For a query of one column and at most one row.
    pub(crate) fn value<T: FromSql>(&self, sql: &str, params: &[Value<'_>]) -> Result<Option<T>> {
        Ok(self.column(sql, params)?.pop())
    }

    /// For a query of one column and exactly one row.
    pub(crate) fn one<T: FromSql>(&self, sql: &str, params: &[Value<'_>]) -> Result<T> {
        self.value(sql, params)?.ok_or_else(|| Fault::internal(format_args!("no row from: {sql}")).into())
    }

    pub(crate) fn has_table(&self, name: &str) -> Result<bool> {
        let sql = match self.connection {
            Connection::Sqlite(_) => "SELECT EXISTS (SELECT 1 FROM sqlite_schema WHERE name = $1)",
            Connection::Postgres(_) => "SELECT to_regclass($1) IS NOT NULL",
        };
        self.one(sql, &[Value::Text(name.into())])
    }

    pub(super) fn is_sqlite(&self) -> bool {
        matches!(self.connection, Connection::Sqlite(_))
    }

    fn driver(&self) -> &dyn Driver {
        match &self.connection {
            Connection::Sqlite(connection) => connection,
            Connection::Postgres(connection) => &**connection,
        }
    }

    fn counted(&self) -> &dyn Driver {
        self.condition.statements.fetch_add(1, Ordering::Relaxed);
        self.driver()
    }
}

pub(crate) struct Writer(Reader);

impl Deref for Writer {
    type Target = Reader;

    fn deref(&self) -> &Reader {
        &self.0
    }
}

impl Writer {
    pub(super) fn transact<T>(
        connection: Connection,
        condition: Arc<Condition>,
        mode: Mode,
        work: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<T> {
        let writer = Self(Reader { connection, condition, meter: RefCell::default(), bytes_charged: Cell::default() });
        if mode == Mode::Statement {
            return work(&writer);
        }
        writer.driver().begin(mode)?;
        let value = work(&writer)?;
        writer.driver().commit()?;
        Ok(value)
    }

    /// Takes back what `work` did if it fails. The outer error means that the whole transaction is lost, as it is
    /// when the disk fills.
    pub(super) fn undoable<T>(&self, work: impl FnOnce(&Self) -> Result<T>) -> Result<Result<T>> {
        let run = |sql| self.driver().execute(sql, &[]);
        run("SAVEPOINT one_write")?;
        match work(self) {
            Err(cause) if run("ROLLBACK TO one_write").is_err() => Err(match cause {
                Error::Fault(_) => cause,
                _ => Fault::internal("a transaction ended early").into(),
            }),
            outcome => run("RELEASE one_write").map(|_| outcome),
        }
    }

    /// Returns the number of rows changed.
    pub(crate) fn execute(&self, sql: &str, params: &[Value<'_>]) -> Result<u64> {
        self.counted().execute(sql, params)
    }

    /// For a statement that must change a row. If it changes none, `what` was not found.
    pub(crate) fn update(&self, what: &'static str, sql: &str, params: &[Value<'_>]) -> Result<()> {
        if self.execute(sql, params)? == 0 { Err(Error::NotFound(what)) } else { Ok(()) }
    }

    /// Inserts many rows with few statements. `target` is a table and its `N` columns.
    pub(crate) fn insert_all<'a, const N: usize>(
        &self,
        target: &str,
        rows: impl IntoIterator<Item = [Value<'a>; N]>,
    ) -> Result<()> {
        self.insert_values(target, N, rows.into_iter().flatten())
    }

    /// As [`insert_all`](Self::insert_all), for rows of `width` values that follow one another.
    pub(crate) fn insert_values<'a>(
        &self,
        target: &str,
        width: usize,
        all_values: impl IntoIterator<Item = Value<'a>>,
    ) -> Result<()> {
        // Statements are cached by their text, so only two lengths are ever used.
        const BATCH: usize = 50;
        let statement = |rows: usize| {
            let row =
                |row| (1..=width).map(|column| format!("${}", row * width + column)).collect::<Vec<_>>().join(", ");
            format!("INSERT INTO {target} VALUES ({})", (0..rows).map(row).collect::<Vec<_>>().join("), ("))
        };
        let mut batch_sql = None;
        let mut values = Vec::new();
        for value in all_values {
            values.push(value);
            if values.len() == BATCH * width {
                self.execute(batch_sql.get_or_insert_with(|| statement(BATCH)), &values)?;
                values.clear();
            }
        }
        let single_sql = statement(1);
        values.chunks(width).try_for_each(|row| self.execute(&single_sql, row).map(drop))
    }

    /// Keeps every other process out until this transaction ends. SQLite's write lock does so already.
    pub(crate) fn lock_schema(&self) -> Result<()> {
        match self.connection {
            Connection::Sqlite(_) => Ok(()),
            Connection::Postgres(_) => self.script("SELECT pg_advisory_xact_lock(hashtext('strongroom schema'))"),
        }
    }

    pub(super) fn script(&self, sql: &str) -> Result<()> {
        self.counted().script(sql)
    }
}
