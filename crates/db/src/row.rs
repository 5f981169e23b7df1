//! Rows as structs. The struct is the one place that ties a column to a field.

use std::fmt::Display;

use crate::driver::Columns;
use crate::error::{Error, Result};
use crate::statement::{Rows, Statement};
use crate::value::{FromSql, Value};

/// A struct that a query yields. Derive it: each field is then read from the column of the same name, unless an
/// attribute says otherwise.
///
/// | Attribute | Meaning |
/// |---|---|
/// | `#[row(from = "a JOIN b ON …")]` | The `FROM` clause of every [`select!`](crate::select) of this type |
/// | `#[column("count(*)")]` | The column or expression to read. It may name constants, as in `format!` |
/// | `#[column(flatten)]` | The field is a row itself, of several columns |
/// | `#[column(via = Stored)]` | Read a `Stored`, and convert it with `TryInto` |
/// | `#[column(skip)]` | The field starts as its default |
pub trait FromRow: Sized {
    const SOURCE: Option<&'static str> = None;

    fn columns() -> Vec<String>;

    fn from_row(row: &mut Row<'_>) -> Result<Self>;
}

/// A struct that is written as a row. Derive it as [`FromRow`], but without `via`.
///
/// `#[row(into = "table")]` also derives [`Insert`], and `#[row(on_conflict = "(id) DO NOTHING")]` adds that clause.
pub trait ToRow {
    fn columns() -> Vec<String>;

    fn to_row<'row>(&'row self, values: &mut Vec<Value<'row>>);
}

impl<R: ToRow> ToRow for &R {
    fn columns() -> Vec<String> {
        R::columns()
    }

    fn to_row<'row>(&'row self, values: &mut Vec<Value<'row>>) {
        R::to_row(self, values);
    }
}

/// A whole row of one table, for [`Writer::insert`](crate::Writer::insert).
pub trait Insert: ToRow {
    fn statement(rows: Rows) -> &'static Statement;
}

/// A result row, which derived code reads from left to right.
pub struct Row<'a> {
    columns: &'a dyn Columns,
    index: usize,
    bytes_read: usize,
    sql: &'a str,
}

impl<'a> Row<'a> {
    pub(crate) fn new(columns: &'a dyn Columns, sql: &'a str) -> Self {
        Self { columns, index: 0, bytes_read: 0, sql }
    }

    /// Of the texts that have been read from it.
    pub(crate) fn bytes_read(&self) -> usize {
        self.bytes_read
    }

    #[doc(hidden)]
    pub fn read<T: FromSql>(&mut self) -> Result<T> {
        self.next_value().map_or_else(T::from_unreadable, T::from_sql).ok_or_else(|| self.unreadable())
    }

    pub(crate) fn next_value(&mut self) -> Option<Value<'a>> {
        let value = self.columns.column(self.index);
        self.bytes_read += value.as_ref().and_then(Value::as_text).map_or(0, str::len);
        self.index += 1;
        value
    }

    #[cold]
    pub(crate) fn unreadable(&self) -> Error {
        Error::internal(format_args!("unreadable column {} of: {}", self.index, self.sql))
    }
}

#[doc(hidden)]
pub fn convert<Stored: TryInto<T, Error: Display>, T>(stored: Stored) -> Result<T> {
    stored.try_into().map_err(Error::internal)
}
