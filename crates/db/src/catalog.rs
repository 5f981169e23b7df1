//! What the database says of itself, so that backups and checks cover every table without naming one.

use std::cell::LazyCell;

use crate::error::{Error, TransactionError};
use crate::statement::{Rows, Sql, Statement, insert_sql};
use crate::transaction::{Reader, Writer};
use crate::value::{FromSql, Value};
use crate::{FromRow, params, select, sql};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ColumnType {
    Text,
    Integer,
    Boolean,
    Bytes,
}

pub struct Column {
    pub name: String,
    pub kind: ColumnType,
}

pub struct Table {
    pub name: String,
    pub columns: Vec<Column>,
    parents: Vec<String>,
}

/// How closely a SQLite file is examined.
#[derive(Clone, Copy)]
pub enum Depth {
    /// That every page is well formed, and every row keeps its table's rules.
    Pages,
    /// Also that every index agrees with its table, which takes several times as long.
    Indexes,
}

#[derive(FromRow)]
struct DeclaredColumn {
    name: String,
    declared_type: String,
}

pub(crate) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

impl Table {
    pub(crate) fn quoted_columns(&self) -> Vec<String> {
        self.columns.iter().map(|column| quoted(&column.name)).collect()
    }

    fn select_all(&self) -> Sql {
        Sql::new(format!("SELECT {} FROM {}", self.quoted_columns().join(", "), quoted(&self.name)))
    }
}

impl ColumnType {
    /// SQLite would hand out a value of any type, and keeps a flag as a number.
    pub(crate) fn check(self, value: Value<'_>) -> Option<Value<'_>> {
        match (self, value) {
            (_, value @ Value::Null)
            | (Self::Text, value @ Value::Text(_))
            | (Self::Integer, value @ Value::Int(_))
            | (Self::Bytes, value @ Value::Bytes(_)) => Some(value),
            (Self::Boolean, value) => bool::from_sql(value).map(Value::Bool),
            _ => None,
        }
    }
}

impl<E: TransactionError> Reader<E> {
    fn by_engine<T>(&self, sqlite: T, postgres: T) -> T {
        if self.is_sqlite() { sqlite } else { postgres }
    }

    pub fn has_table(&self, name: &str) -> Result<bool, E> {
        let sqlite = sql!("SELECT EXISTS (SELECT 1 FROM sqlite_schema WHERE name = $1)");
        self.one(self.by_engine(sqlite, sql!("SELECT to_regclass($1) IS NOT NULL")), params![name])
    }

    pub fn table_names(&self) -> Result<Vec<String>, E> {
        let sql = self.by_engine(
            sql!("SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB 'sqlite_*' ORDER BY name"),
            sql!("SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema() ORDER BY tablename"),
        );
        self.column(sql, &[])
    }

    /// Every table of data, each after those that it refers to.
    pub fn tables(&self) -> Result<Vec<Table>, E> {
        let names = self.table_names()?.into_iter().filter(|name| name != "schema_migrations");
        let mut waiting = names.map(|name| self.describe(name)).collect::<Result<Vec<_>, E>>()?;
        let mut ordered: Vec<Table> = Vec::new();
        while let Some(first) = waiting.first() {
            let is_placed = |name: &String| ordered.iter().any(|table| table.name == *name);
            let ready = waiting.iter().position(|table| table.parents.iter().all(is_placed));
            let cycle = || Error::internal(format_args!("the foreign keys of {} lead in a circle", first.name));
            let ready = ready.ok_or_else(cycle)?;
            ordered.push(waiting.remove(ready));
        }
        Ok(ordered)
    }

    fn describe(&self, table: String) -> Result<Table, E> {
        let columns = self.by_engine(
            select!(
                DeclaredColumn,
                "FROM (SELECT name, lower(type) AS declared_type, cid FROM pragma_table_info($1)) ORDER BY cid"
            ),
            select!(
                DeclaredColumn,
                "FROM (SELECT attname::text AS name, format_type(atttypid, NULL) AS declared_type, attnum
                       FROM pg_attribute WHERE attrelid = quote_ident($1)::regclass AND attnum > 0 AND NOT attisdropped
                 ) AS columns ORDER BY attnum"
            ),
        );
        let columns = self.map(columns, params![table], |DeclaredColumn { name, declared_type }| {
            let kind = match declared_type.as_str() {
                "text" => ColumnType::Text,
                "bigint" => ColumnType::Integer,
                "boolean" => ColumnType::Boolean,
                "bytea" => ColumnType::Bytes,
                other => return Err(Error::Internal(format!("{table}.{name} has the unknown type {other}")).into()),
            };
            Ok(Column { name, kind })
        })?;
        let parents: &Statement = self.by_engine(
            sql!(r#"SELECT "table" FROM pragma_foreign_key_list($1)"#),
            sql!(
                "SELECT relname::text FROM pg_constraint JOIN pg_class ON pg_class.oid = confrelid
                 WHERE contype = 'f' AND conrelid = quote_ident($1)::regclass"
            ),
        );
        Ok(Table { columns, parents: self.column(parents, params![table])?, name: table })
    }

    /// Visits every row of a table, as one value for each of its columns. `None` is one that cannot be read.
    pub fn each_row_of(
        &self,
        table: &Table,
        mut visit: impl FnMut(Vec<Option<Value<'_>>>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.each_row(&table.select_all(), &[], &mut |row| {
            visit(table.columns.iter().map(|column| column.kind.check(row.next_value()?)).collect())
        })
    }

    /// All that one column holds, leaving out nulls.
    pub fn values_of<T: FromSql>(&self, table: &Table, column: &Column) -> Result<Vec<T>, E> {
        let (table, column) = (quoted(&table.name), quoted(&column.name));
        self.column_of(&Sql::new(format!("SELECT {column} FROM {table} WHERE {column} IS NOT NULL")), &[])
    }

    /// The first fault in a SQLite file's pages or foreign keys. PostgreSQL looks after both itself.
    pub fn find_flaw(&self, depth: Depth) -> Result<Option<String>, E> {
        let damage = self.find_damaged_page(depth)?;
        if damage.is_some() || !self.is_sqlite() {
            return Ok(damage);
        }
        let table = self.value::<String>(sql!(r#"SELECT "table" FROM pragma_foreign_key_check LIMIT 1"#), &[])?;
        Ok(table.map(|table| format!("a row of {table} refers to one that does not exist")))
    }

    /// SQLite's own words for the first one.
    pub fn find_damaged_page(&self, depth: Depth) -> Result<Option<String>, E> {
        if !self.is_sqlite() {
            return Ok(None);
        }
        let sql = match depth {
            Depth::Pages => sql!("PRAGMA quick_check(1)"),
            Depth::Indexes => sql!("PRAGMA integrity_check(1)"),
        };
        // The line before the last only names the file.
        let verdict = self.one::<String>(sql, &[])?;
        Ok(verdict.lines().last().filter(|line| *line != "ok").map(|line| format!("SQLite: {line}")))
    }

    /// The time on the database's machine, in milliseconds since 1970. SQLite has no other than ours.
    pub fn own_clock(&self) -> Result<Option<i64>, E> {
        if self.is_sqlite() {
            return Ok(None);
        }
        self.value(sql!("SELECT (extract(epoch FROM clock_timestamp()) * 1000)::bigint"), &[])
    }
}

impl<E: TransactionError> Writer<E> {
    /// Adds rows to a table. `values` has one for each of its columns, row after row.
    pub fn insert_into(&self, table: &Table, values: &[Value<'_>]) -> Result<(), E> {
        let insert = |rows| Sql::new(insert_sql(&quoted(&table.name), &table.quoted_columns(), rows, None));
        let (batch, one) = (LazyCell::new(|| insert(Rows::Batch)), insert(Rows::One));
        let width = table.columns.len().max(1);
        let mut batches = values.chunks_exact(Rows::Batch as usize * width);
        batches.try_for_each(|rows| self.execute_sql(&batch, rows).map(drop))?;
        batches.remainder().chunks(width).try_for_each(|row| self.execute_sql(&one, row).map(drop))
    }

    /// On SQLite only: deletes the rows that break a foreign key which waits for the commit. Returns each one's table.
    pub fn delete_orphans(&self) -> Result<Vec<String>, E> {
        let sql = select!(
            { name: String, row_id: i64 },
            r#"FROM (SELECT DISTINCT "table" AS name, rowid AS row_id FROM pragma_foreign_key_check)"#
        );
        let delete = |name: &str| Sql::new(format!("DELETE FROM {} WHERE rowid = $1", quoted(name)));
        let orphans = self.all(sql, &[])?.into_iter();
        orphans.map(|it| self.execute_sql(&delete(&it.name), params![it.row_id]).map(|_| it.name)).collect()
    }
}
