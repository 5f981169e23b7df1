//! Reading what is left of a damaged SQLite file.
//!
//! A scan of a table ends at its first bad page. The table's indexes still say which rows there were, so the scan is
//! taken up again at each of those. Rows that are out of reach because the page above them is bad are then found by
//! making each of the table's pages its root in turn.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use rusqlite::{Connection, OpenFlags};

use crate::catalog::{Table, quoted};
use crate::driver::Columns;
use crate::error::{Error, Result};
use crate::value::Value;

/// Where no index can be read either, a scan is tried again at this many row ids after the last row.
const BLIND_TRIES: i64 = 20_000;

/// Opens a copy, which it alters.
pub struct DamagedFile {
    connection: Connection,
}

/// How much is known of a table's rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// Each was visited, if only with what the indexes hold of it.
    EveryRow,
    /// There may have been more.
    Unknown,
}

/// What the indexes hold of a row, by the number of the column.
type Remnant = BTreeMap<usize, Kept>;

/// A value that outlives its query.
enum Kept {
    Bytes(Vec<u8>),
    Other(Value<'static>),
}

impl Kept {
    fn of(value: Value<'_>) -> Self {
        Self::Other(match value {
            Value::Bytes(bytes) => return Self::Bytes(bytes.to_vec()),
            Value::Text(text) => Value::Text(text.into_owned().into()),
            Value::Int(number) => Value::Int(number),
            Value::Bool(flag) => Value::Bool(flag),
            Value::Null | Value::List(_) => Value::Null,
        })
    }

    fn value(&self) -> Value<'_> {
        match self {
            Self::Bytes(bytes) => Value::Bytes(bytes),
            Self::Other(value) => value.clone(),
        }
    }
}

/// Whether a scan reached the end of what it was to read.
type IsWhole = bool;
type Cells<'a> = Vec<Option<Value<'a>>>;

impl DamagedFile {
    pub fn open(copy: &Path) -> Result<Self> {
        let connection = Connection::open_with_flags(copy, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        connection
            .execute_batch("PRAGMA writable_schema = ON; PRAGMA synchronous = OFF; PRAGMA cell_size_check = ON")?;
        Ok(Self { connection })
    }

    /// `None` if not even that can be read, as when the file's first page is bad.
    pub fn schema_version(&self) -> Option<usize> {
        ["", "NOT INDEXED"].into_iter().find_map(|source| {
            let sql = format!("SELECT max(version) FROM schema_migrations {source}");
            self.connection.query_row(&sql, [], |row| row.get::<_, i64>(0)).ok()?.try_into().ok()
        })
    }

    /// Visits each row of `table`, as a sound database describes it. `None` stands for a value that is lost.
    pub fn each_row_of<E: From<Error>>(
        &self,
        table: &Table,
        mut visit: impl FnMut(Cells<'_>) -> Result<(), E>,
    ) -> Result<Extent, E> {
        let mut seen = HashSet::new();
        let mut scan_from = |first: i64, seen: &mut HashSet<i64>| {
            self.scan(table, first, |id, cells| if seen.insert(id) { visit(cells) } else { Ok(()) })
        };
        let is_whole = scan_from(i64::MIN, &mut seen)?;
        // Even then, since a page that miscounts its rows gives no error.
        let (mut remnants, listed) = self.remnants(table, &seen)?;
        let extent = if is_whole { Extent::EveryRow } else { listed };
        let last = seen.iter().max().copied().unwrap_or(0);
        let guesses = (1..=BLIND_TRIES).filter(|_| extent == Extent::Unknown).map(|step| last.saturating_add(step));
        for id in guesses.chain(remnants.keys().copied()) {
            if !seen.contains(&id) {
                scan_from(id, &mut seen)?;
            }
        }
        remnants.retain(|id, _| !seen.contains(id));

        if !remnants.is_empty() {
            self.search_pages(table, &mut remnants, &mut visit)?;
        }
        for remnant in remnants.values() {
            visit((0..table.columns.len()).map(|column| remnant.get(&column).map(Kept::value)).collect())?;
        }
        Ok(extent)
    }

    fn scan<E: From<Error>>(
        &self,
        table: &Table,
        first: i64,
        mut visit: impl FnMut(i64, Cells<'_>) -> Result<(), E>,
    ) -> Result<IsWhole, E> {
        let (columns, name) = (table.quoted_columns().join(", "), quoted(&table.name));
        let sql = format!("SELECT rowid, {columns} FROM {name} NOT INDEXED WHERE rowid >= ?1 ORDER BY rowid");
        self.until_damage(&sql, [first], |id, row| {
            visit(id, (1..).zip(&table.columns).map(|(at, column)| column.kind.check(row.column(at)?)).collect())
        })
    }

    /// Of the rows that have not been seen.
    fn remnants(&self, table: &Table, seen: &HashSet<i64>) -> Result<(BTreeMap<i64, Remnant>, Extent)> {
        let (mut remnants, mut extent) = (BTreeMap::<i64, Remnant>::new(), Extent::Unknown);
        for index in self.texts("SELECT name FROM pragma_index_list(?1)", [&table.name]) {
            let names = self.texts("SELECT name FROM pragma_index_info(?1)", [&index]);
            let columns: Vec<_> = table.columns.iter().enumerate().filter(|(_, it)| names.contains(&it.name)).collect();
            let list: String = columns.iter().flat_map(|(_, it)| [", ".to_owned(), quoted(&it.name)]).collect();
            let definition = self.texts("SELECT sql FROM sqlite_schema WHERE name = ?1", [&index]).concat();
            let condition = definition.split_once(" WHERE ").map(|(_, condition)| condition);
            let (name, index, only) = (quoted(&table.name), quoted(&index), condition.unwrap_or("1"));
            let sql = format!("SELECT rowid{list} FROM {name} INDEXED BY {index} WHERE {only}");
            let is_whole = self.until_damage(&sql, [], |id, row| -> Result<()> {
                if !seen.contains(&id) {
                    let values = (1..).zip(&columns).filter_map(|(at, (number, column))| {
                        Some((*number, Kept::of(column.kind.check(row.column(at)?)?)))
                    });
                    remnants.entry(id).or_default().extend(values);
                }
                Ok(())
            })?;
            if is_whole && condition.is_none() {
                extent = Extent::EveryRow;
            }
        }
        Ok((remnants, extent))
    }

    /// Takes the table out of the file's tree, and then tries each page that nothing leads to as its root.
    fn search_pages<E: From<Error>>(
        &self,
        table: &Table,
        remnants: &mut BTreeMap<i64, Remnant>,
        visit: &mut impl FnMut(Cells<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let root_of = |name: &str| {
            self.texts("SELECT CAST(rootpage AS TEXT) FROM sqlite_schema WHERE name = ?1", [name])
                .pop()?
                .parse::<u32>()
                .ok()
        };
        let Some((own_root, another)) = root_of(&table.name).zip(root_of("schema_migrations")) else { return Ok(()) };
        self.make_root(table, another);
        let findings = self.texts("PRAGMA quick_check(2000000000)", []);
        let unreachable = |line: &str| line.strip_prefix("Page ")?.strip_suffix(": never used")?.parse::<u32>().ok();
        for page in findings.iter().flat_map(|finding| finding.lines().filter_map(unreachable)) {
            if !remnants.is_empty() && self.make_root(table, page) {
                // The page may be another table's, so a row counts only if the indexes vouch for it.
                self.scan(table, i64::MIN, |id, cells| {
                    let agrees = |(&column, kept): (&usize, &Kept)| cells.get(column) == Some(&Some(kept.value()));
                    let is_ours = remnants.get(&id).is_some_and(|it| !it.is_empty() && it.iter().all(agrees));
                    if is_ours && remnants.remove(&id).is_some() { visit(cells) } else { Ok(()) }
                })?;
            }
        }
        self.make_root(table, own_root);
        Ok(())
    }

    fn make_root(&self, table: &Table, page: u32) -> bool {
        let sql = "UPDATE sqlite_schema SET rootpage = ?2 WHERE type = 'table' AND name = ?1";
        let reload = "PRAGMA writable_schema = RESET; PRAGMA writable_schema = ON";
        self.connection.execute(sql, (&table.name, page)).and_then(|_| self.connection.execute_batch(reload)).is_ok()
    }

    /// For a query whose first column is a row id. Only a failure of the disk that holds the copy is an error.
    fn until_damage<E: From<Error>>(
        &self,
        sql: &str,
        params: impl rusqlite::Params,
        mut visit: impl FnMut(i64, &rusqlite::Row<'_>) -> Result<(), E>,
    ) -> Result<IsWhole, E> {
        let scan = || {
            let mut statement = self.connection.prepare_cached(sql)?;
            let mut rows = statement.query(params)?;
            while let Some(row) = rows.next()? {
                if let Err(error) = visit(row.get(0)?, row) {
                    return Ok(Err(error));
                }
            }
            Ok::<_, Error>(Ok(()))
        };
        match scan() {
            Ok(visited) => visited.map(|()| true),
            Err(error @ Error::Unavailable(_)) => Err(error.into()),
            Err(_) => Ok(false),
        }
    }

    /// As many as can be read.
    fn texts(&self, sql: &str, params: impl rusqlite::Params) -> Vec<String> {
        let Ok(mut statement) = self.connection.prepare(sql) else { return Vec::new() };
        statement.query_map(params, |row| row.get(0)).into_iter().flatten().map_while(Result::ok).collect()
    }
}
