//! What a transaction's closure is given: a [`Reader`], or a [`Writer`] that can also change rows.

use std::cell::{Cell, RefCell};
use std::ops::{ControlFlow, Deref};
use std::sync::Arc;

use crate::database::Status;
use crate::driver::{Driver, Mode};
use crate::error::{Error, TransactionError};
use crate::row::{FromRow, Insert, Row};
use crate::statement::{Query, Rows, Sql, Statement};
use crate::value::{FromSql, Value};

/// Pays for the memory that rows take once they are read.
pub trait Meter<E>: Send + Sync {
    fn charge(&self, bytes: usize) -> Result<(), E>;
    fn refund(&self, bytes: usize);
}

/// What a row is charged beyond its texts. Those are charged twice, since most are then copied into a reply.
const ROW_OVERHEAD: usize = 64;

pub struct Reader<E> {
    connection: Box<dyn Driver>,
    status: Arc<Status>,
    meter: RefCell<Option<Arc<dyn Meter<E>>>>,
    bytes_charged: Cell<usize>,
    /// The meter has refused a charge since [`Reader::if_affordable`] last began.
    was_refused: Cell<bool>,
}

impl<E: TransactionError> Reader<E> {
    /// Charges every row that `queries` reads to `meter`, which may stop them.
    pub fn metered<T>(&self, meter: Option<Arc<dyn Meter<E>>>, queries: impl FnOnce() -> T) -> T {
        let outer = self.meter.replace(meter);
        let value = queries();
        self.meter.replace(outer);
        value
    }

    /// For rows that are folded into something much smaller as they come.
    pub fn unmetered<T>(&self, queries: impl FnOnce() -> T) -> T {
        self.metered(None, queries)
    }

    /// For rows that are dropped again, after which they are refunded.
    pub fn with_refund<T>(&self, queries: impl FnOnce() -> T) -> T {
        let before = self.bytes_charged.get();
        let value = queries();
        self.refund_since(before);
        value
    }

    /// `None` if the meter stopped the queries. They are refunded then, so that smaller ones can be tried.
    pub fn if_affordable<T>(&self, queries: impl FnOnce() -> Result<T, E>) -> Result<Option<T>, E> {
        let before = self.bytes_charged.get();
        self.was_refused.set(false);
        match queries() {
            Err(_) if self.was_refused.take() => {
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

    /// For what is kept of rows that were read [`with_refund`](Self::with_refund).
    pub fn charge(&self, bytes: usize) -> Result<(), E> {
        let Some(meter) = &*self.meter.borrow() else { return Ok(()) };
        meter.charge(bytes).inspect_err(|_| self.was_refused.set(true))?;
        self.bytes_charged.update(|charged| charged + bytes);
        Ok(())
    }

    pub fn each<R: FromRow>(
        &self,
        query: &Query<R>,
        params: &[Value<'_>],
        mut visit: impl FnMut(R) -> Result<(), E>,
    ) -> Result<(), E> {
        self.each_row(query.statement().sql(), params, &mut |row| visit(R::from_row(row)?))
    }

    /// As [`each`](Self::each), and keeps what `convert` makes of each row.
    pub fn map<R: FromRow, T>(
        &self,
        query: &Query<R>,
        params: &[Value<'_>],
        mut convert: impl FnMut(R) -> Result<T, E>,
    ) -> Result<Vec<T>, E> {
        let mut converted = Vec::new();
        self.each(query, params, |row| convert(row).map(|value| converted.push(value)))?;
        Ok(converted)
    }

    pub fn all<R: FromRow>(&self, query: &Query<R>, params: &[Value<'_>]) -> Result<Vec<R>, E> {
        self.map(query, params, Ok)
    }

    /// For a query of at most one row.
    pub fn optional<R: FromRow>(&self, query: &Query<R>, params: &[Value<'_>]) -> Result<Option<R>, E> {
        Ok(self.all(query, params)?.pop())
    }

    /// For a query of exactly one row.
    pub fn row<R: FromRow>(&self, query: &Query<R>, params: &[Value<'_>]) -> Result<R, E> {
        self.optional(query, params)?.ok_or_else(|| no_row_from(query.statement()).into())
    }

    /// For a query of one column.
    pub fn column<T: FromSql>(&self, statement: &Statement, params: &[Value<'_>]) -> Result<Vec<T>, E> {
        self.column_of(statement.sql(), params)
    }

    /// For a query of one column and at most one row.
    pub fn value<T: FromSql>(&self, statement: &Statement, params: &[Value<'_>]) -> Result<Option<T>, E> {
        Ok(self.column(statement, params)?.pop())
    }

    /// For a query of one column and exactly one row.
    pub fn one<T: FromSql>(&self, statement: &Statement, params: &[Value<'_>]) -> Result<T, E> {
        self.value(statement, params)?.ok_or_else(|| no_row_from(statement).into())
    }

    /// For a query that is run for its effect, such as the locks that it takes.
    pub fn run(&self, statement: &Statement, params: &[Value<'_>]) -> Result<(), E> {
        self.each_row(statement.sql(), params, &mut |_| Ok(()))
    }

    /// Has the engine check a statement against the schema, without running it.
    pub fn prepare(&self, statement: &Statement) -> Result<(), E> {
        Ok(self.connection.prepare(statement.sql().spelt(self.is_sqlite()))?)
    }

    pub(crate) fn column_of<T: FromSql>(&self, sql: &Sql, params: &[Value<'_>]) -> Result<Vec<T>, E> {
        let mut values = Vec::new();
        self.each_row(sql, params, &mut |row| Ok(row.read().map(|value| values.push(value))?))?;
        Ok(values)
    }

    pub(crate) fn each_row(
        &self,
        sql: &Sql,
        params: &[Value<'_>],
        visit: &mut dyn FnMut(&mut Row<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (sql, mut outcome) = (sql.spelt(self.is_sqlite()), Ok(()));
        self.counted().query(sql, params, &mut |columns| {
            let mut row = Row::new(columns, sql);
            outcome = visit(&mut row).and_then(|()| self.charge(2 * row.bytes_read() + ROW_OVERHEAD));
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        outcome
    }

    pub(crate) fn is_sqlite(&self) -> bool {
        self.connection.is_sqlite()
    }

    fn counted(&self) -> &dyn Driver {
        self.status.count_statement();
        &*self.connection
    }
}

fn no_row_from(statement: &Statement) -> Error {
    Error::internal(format_args!("no row from: {}", statement.text()))
}

pub struct Writer<E>(Reader<E>);

impl<E> Deref for Writer<E> {
    type Target = Reader<E>;

    fn deref(&self) -> &Reader<E> {
        &self.0
    }
}

impl<E: TransactionError> Writer<E> {
    pub(crate) fn transact<T>(
        connection: Box<dyn Driver>,
        status: Arc<Status>,
        mode: Mode,
        work: impl FnOnce(&Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let (meter, bytes_charged, was_refused) = Default::default();
        let writer = Self(Reader { connection, status, meter, bytes_charged, was_refused });
        if mode == Mode::Statement {
            return work(&writer);
        }
        writer.connection.begin(mode)?;
        let value = work(&writer)?;
        writer.connection.commit()?;
        Ok(value)
    }

    /// Takes back what `work` did if it fails. The outer error means that the whole transaction is lost, as it is
    /// when the disk fills.
    pub(crate) fn in_savepoint<T>(&self, work: impl FnOnce(&Self) -> Result<T, E>) -> Result<Result<T, E>, Error> {
        let run = |sql| self.connection.execute(sql, &[]);
        run("SAVEPOINT one_write")?;
        match work(self) {
            Err(cause) if run("ROLLBACK TO one_write").is_err() => {
                Err(cause.to_database_error().unwrap_or_else(|| Error::internal("a transaction ended early")))
            }
            outcome => run("RELEASE one_write").map(|_| outcome),
        }
    }

    /// Returns the number of rows changed.
    pub fn execute(&self, statement: &Statement, params: &[Value<'_>]) -> Result<u64, E> {
        self.execute_sql(statement.sql(), params)
    }

    /// Returns false if the row's `on_conflict` clause left it out.
    pub fn insert<R: Insert>(&self, row: &R) -> Result<bool, E> {
        Ok(self.insert_rows(std::slice::from_ref(row), Rows::One)? > 0)
    }

    /// Inserts many rows with few statements.
    pub fn insert_all<R: Insert>(&self, rows: impl IntoIterator<Item = R>) -> Result<(), E> {
        let mut batch = Vec::new();
        for row in rows {
            batch.push(row);
            if batch.len() == Rows::Batch as usize {
                self.insert_rows(&batch, Rows::Batch)?;
                batch.clear();
            }
        }
        batch.iter().try_for_each(|row| self.insert(row).map(drop))
    }

    fn insert_rows<R: Insert>(&self, rows: &[R], count: Rows) -> Result<u64, E> {
        let mut values = Vec::new();
        for row in rows {
            row.to_row(&mut values);
        }
        self.execute(R::statement(count), &values)
    }

    /// On PostgreSQL only. The payloads reach each [`Subscription`](crate::Subscription) when the transaction commits.
    pub fn notify(&self, channel: &str, payloads: Vec<String>) -> Result<(), E> {
        let sql = crate::sql!("SELECT pg_notify($1, payload) FROM unnest(CAST($2 AS TEXT[])) AS payload");
        self.run(sql, &[Value::Text(channel.into()), Value::List(payloads)])
    }

    /// Keeps every other process out until this transaction ends. SQLite's write lock does so already.
    pub fn lock_schema(&self) -> Result<(), E> {
        if self.is_sqlite() {
            Ok(())
        } else {
            self.script("SELECT pg_advisory_xact_lock(hashtext('strongroom schema'))")
        }
    }

    pub(crate) fn execute_sql(&self, sql: &Sql, params: &[Value<'_>]) -> Result<u64, E> {
        Ok(self.counted().execute(sql.spelt(self.is_sqlite()), params)?)
    }

    pub(crate) fn script(&self, sql: &str) -> Result<(), E> {
        Ok(self.counted().script(sql)?)
    }
}
