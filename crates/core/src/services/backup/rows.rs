//! Rows as text that depends on no engine.
//!
//! A batch is JSON lines: the names of the columns, and then a list of values for each row, with bytes in Base64.

use data_encoding::BASE64;
use serde::{Deserialize, Serialize};
use strongroom_db::{Column, ColumnType, FromSql, Table, Value};

use super::contents::is_plain;
use super::{BackupError, Result};
use crate::base::db::{Reader, Writer};
use crate::base::error;
use crate::subjects::items::damage;

/// A batch ends with the row that takes it past this.
const BATCH_BYTES: usize = 1024 * 1024;

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Cell {
    Null,
    Boolean(bool),
    Integer(i64),
    Text(String),
    #[serde(skip)]
    Bytes(Vec<u8>),
}

impl Cell {
    fn of(value: &Value<'_>) -> Self {
        match value {
            Value::Null | Value::List(_) => Self::Null,
            Value::Bool(flag) => Self::Boolean(*flag),
            Value::Int(number) => Self::Integer(*number),
            Value::Text(text) => Self::Text(text.to_string()),
            Value::Bytes(bytes) => Self::Text(BASE64.encode(bytes)),
        }
    }

    /// SQLite would store a value of any type, so the check is made here.
    fn fit(self, column: &Column) -> Option<Self> {
        match (self, column.kind) {
            (Self::Text(text), _) if !is_safe(column, &text) => None,
            (Self::Text(text), ColumnType::Bytes) => BASE64.decode(text.as_bytes()).ok().map(Self::Bytes),
            (cell @ Self::Null, _)
            | (cell @ Self::Text(_), ColumnType::Text)
            | (cell @ Self::Integer(_), ColumnType::Integer)
            | (cell @ Self::Boolean(_), ColumnType::Boolean) => Some(cell),
            _ => None,
        }
    }

    fn as_value(&self) -> Value<'_> {
        match self {
            Self::Null => Value::Null,
            Self::Boolean(flag) => Value::Bool(*flag),
            Self::Integer(number) => Value::Int(*number),
            Self::Text(text) => Value::Text(text.into()),
            Self::Bytes(bytes) => Value::Bytes(bytes),
        }
    }
}

/// The server joins a file's name to the store's path, and then reads or removes what it finds there.
fn is_safe(column: &Column, text: &str) -> bool {
    is_plain(text) || !(column.name == "file" || column.name.ends_with("_file"))
}

/// A row as an archive can hold it, or else the column that stands in the way.
pub(super) fn archivable<'v, 't>(table: &'t Table, values: Vec<Option<Value<'v>>>) -> Result<Vec<Value<'v>>, &'t str> {
    let fit = |(value, column): (Option<Value<'v>>, &'t Column)| {
        let value = value.filter(|value| value.as_text().is_none_or(|text| is_safe(column, text)));
        value.or_else(|| damage::blank_for(&column.name).filter(|_| table.name == "items")).ok_or(&*column.name)
    };
    values.into_iter().zip(&table.columns).map(fit).collect()
}

fn unreadable(table: &Table, column: &str) -> String {
    format!("a row of {} has an unreadable {column}", table.name)
}

/// The first fault that would keep a backup from being restored.
pub(crate) fn find_unreadable_row(db: &Reader) -> error::Result<Option<String>> {
    let mut first = None;
    for table in db.tables()? {
        db.each_row_of(&table, |values| {
            if let Err(column) = archivable(&table, values) {
                first.get_or_insert_with(|| unreadable(&table, column));
            }
            Ok(())
        })?;
    }
    Ok(first)
}

fn names_of(columns: &[Column]) -> Vec<&str> {
    columns.iter().map(|column| column.name.as_str()).collect()
}

/// Hands over a table's rows a batch at a time.
pub(super) fn dump(db: &Reader, table: &Table, mut emit: impl FnMut(&[u8]) -> error::Result<()>) -> error::Result<()> {
    let mut batch = serde_json::to_vec(&names_of(&table.columns))?;
    batch.push(b'\n');
    let heading = batch.len();
    db.each_row_of(table, |values| {
        let values = archivable(table, values).map_err(|column| BackupError::Unsound(unreadable(table, column)))?;
        serde_json::to_writer(&mut batch, &values.iter().map(Cell::of).collect::<Vec<_>>())?;
        batch.push(b'\n');
        if batch.len() >= BATCH_BYTES {
            emit(&batch)?;
            batch.truncate(heading);
        }
        Ok(())
    })?;
    if batch.len() > heading { emit(&batch) } else { Ok(()) }
}

pub(super) struct Batch {
    columns: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

#[derive(Clone, Copy)]
pub(super) struct ArchivedRow<'a> {
    columns: &'a [String],
    cells: &'a [Cell],
}

impl ArchivedRow<'_> {
    /// `None` for a null, and for a column that the archive's schema lacks. It is not for bytes.
    pub(super) fn get<T: FromSql>(self, column: &str) -> Option<T> {
        let (_, cell) = self.columns.iter().zip(self.cells).find(|(name, _)| *name == column)?;
        T::from_sql(cell.as_value())
    }
}

impl Batch {
    pub(super) fn parse(text: &[u8]) -> Option<Self> {
        let mut lines = text.split_inclusive(|&byte| byte == b'\n');
        let columns: Vec<String> = serde_json::from_slice(lines.next()?).ok()?;
        let row = |line| serde_json::from_slice(line).ok().filter(|cells: &Vec<Cell>| cells.len() == columns.len());
        Some(Self { rows: lines.map(row).collect::<Option<_>>()?, columns })
    }

    pub(super) fn row_count(&self) -> u64 {
        self.rows.len() as u64
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = ArchivedRow<'_>> {
        self.rows.iter().map(|cells| ArchivedRow { columns: &self.columns, cells })
    }

    /// Every name in the statement comes from the database, and none from the archive.
    pub(super) fn load(self, db: &Writer, table: &Table) -> Result<()> {
        let misfit = || BackupError::damaged(format_args!("the rows of {} do not fit their table", table.name));
        if self.columns != names_of(&table.columns) {
            return Err(misfit());
        }
        let cells = self.rows.into_iter().flatten().zip(table.columns.iter().cycle());
        let cells = cells.map(|(cell, column)| cell.fit(column)).collect::<Option<Vec<_>>>().ok_or_else(misfit)?;
        Ok(db.insert_into(table, &cells.iter().map(Cell::as_value).collect::<Vec<_>>())?)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base;

    proptest! {
        #![proptest_config(base::seeded())]

        #[test]
        fn any_text_and_number_come_back_from_one_line(text in "(?s).*", number: i64) {
            let line = serde_json::to_string(&[Cell::Text(text.clone()), Cell::Integer(number)]).unwrap();
            let batch = Batch::parse(format!("[\"a\",\"b\"]\n{line}\n").as_bytes()).unwrap();
            prop_assert!(matches!(&batch.rows[0][..], [Cell::Text(a), Cell::Integer(b)] if *a == text && *b == number));
            let too_narrow = format!("[\"a\"]\n{line}\n");
            prop_assert!(Batch::parse(too_narrow.as_bytes()).is_none());
        }
    }
}
