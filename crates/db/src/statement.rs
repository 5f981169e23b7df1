//! Statements. Each is a static, whose text is built and translated once.

use std::marker::PhantomData;
use std::sync::OnceLock;

use crate::row::{FromRow, ToRow};
use crate::sqlite;

/// A statement that returns nothing, or one column. The text may name constants, as in `format!`.
#[macro_export]
macro_rules! sql {
    ($($text:tt)+) => {{
        static STATEMENT: $crate::Statement = $crate::Statement::new(|| format!($($text)+));
        $crate::register!(&STATEMENT);
        &STATEMENT
    }};
}

/// A query for rows of a [`FromRow`] type, which supplies the columns, and the `FROM` clause if it has one.
///
/// In place of a type, a row that only one query has can be spelt out: `{ id: ItemId, total: u64 = "count(*)" }`.
#[macro_export]
macro_rules! select {
    ({ $($fields:tt)+ }, $($rest:tt)+) => {{
        $crate::ad_hoc_row!(AdHocRow { $($fields)+ });
        $crate::select!(AdHocRow, $($rest)+)
    }};
    ($row:ty) => {
        $crate::select!($row, "")
    };
    ($row:ty, $($rest:tt)+) => {
        $crate::query!($row, $crate::select_sql::<$row>(&format!($($rest)+)))
    };
}

/// As [`select!`], for the rows that a statement has changed.
#[macro_export]
macro_rules! returning {
    ({ $($fields:tt)+ }, $($statement:tt)+) => {{
        $crate::ad_hoc_row!(AdHocRow { $($fields)+ });
        $crate::returning!(AdHocRow, $($statement)+)
    }};
    ($row:ty, $($statement:tt)+) => {
        $crate::query!(
            $row,
            [format!($($statement)+), <$row as $crate::FromRow>::columns().join(", ")].join(" RETURNING ")
        )
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! ad_hoc_row {
    ($name:ident { $($field:ident: $type:ty $(= $column:literal)?),+ $(,)? }) => {
        #[derive($crate::FromRow)]
        struct $name {
            $($(#[column($column)])? $field: $type),+
        }
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! query {
    ($row:ty, $text:expr) => {{
        static QUERY: $crate::Query<$row> = $crate::Query::new(|| $text);
        $crate::register!(QUERY.statement());
        &QUERY
    }};
}

#[doc(hidden)]
#[macro_export]
macro_rules! insert_statement {
    ($row:ident, $table:literal, $on_conflict:expr, $rows:ident) => {{
        fn text(rows: $crate::Rows) -> String {
            $crate::insert_sql($table, &<$row as $crate::ToRow>::columns(), rows, $on_conflict)
        }
        match $rows {
            $crate::Rows::One => $crate::sql!("{}", text($crate::Rows::One)),
            $crate::Rows::Batch => $crate::sql!("{}", text($crate::Rows::Batch)),
        }
    }};
}

#[cfg(not(feature = "registry"))]
#[doc(hidden)]
#[macro_export]
macro_rules! register {
    ($statement:expr) => {};
}

/// One statement, as each engine spells it.
pub(crate) struct Sql {
    postgres: String,
    sqlite: String,
}

impl Sql {
    pub(crate) fn new(postgres: String) -> Self {
        Self { sqlite: sqlite::translate(&postgres), postgres }
    }

    pub(crate) fn spelt(&self, for_sqlite: bool) -> &str {
        if for_sqlite { &self.sqlite } else { &self.postgres }
    }
}

pub struct Statement {
    build: fn() -> String,
    sql: OnceLock<Sql>,
}

impl Statement {
    #[doc(hidden)]
    pub const fn new(build: fn() -> String) -> Self {
        Self { build, sql: OnceLock::new() }
    }

    /// In PostgreSQL's spelling.
    pub fn text(&self) -> &str {
        &self.sql().postgres
    }

    pub(crate) fn sql(&self) -> &Sql {
        self.sql.get_or_init(|| Sql::new((self.build)()))
    }
}

/// A statement whose rows are `R`s.
pub struct Query<R> {
    statement: Statement,
    row: PhantomData<fn() -> R>,
}

impl<R> Query<R> {
    #[doc(hidden)]
    pub const fn new(build: fn() -> String) -> Self {
        Self { statement: Statement::new(build), row: PhantomData }
    }

    pub const fn statement(&self) -> &Statement {
        &self.statement
    }
}

/// How many rows one `INSERT` adds. Statements are cached by their text, so only two lengths are ever used.
#[derive(Clone, Copy)]
pub enum Rows {
    One = 1,
    Batch = 50,
}

/// `a = $2, b = $3, …` for the columns of `R`, numbered from `first`. [`ToRow::to_row`] gives their values.
pub fn assignments<R: ToRow>(first: usize) -> String {
    (first..).zip(R::columns()).map(|(number, column)| format!("{column} = ${number}")).collect::<Vec<_>>().join(", ")
}

#[doc(hidden)]
pub fn select_sql<R: FromRow>(rest: &str) -> String {
    let source = R::SOURCE.map(|source| format!("FROM {source} ")).unwrap_or_default();
    format!("SELECT {} {source}{rest}", R::columns().join(", "))
}

#[doc(hidden)]
pub fn insert_sql(table: &str, columns: &[String], rows: Rows, on_conflict: Option<&str>) -> String {
    let width = columns.len();
    let row = |row| (1..=width).map(|column| format!("${}", row * width + column)).collect::<Vec<_>>().join(", ");
    let values = (0..rows as usize).map(row).collect::<Vec<_>>().join("), (");
    let on_conflict = on_conflict.map(|clause| format!(" ON CONFLICT {clause}")).unwrap_or_default();
    format!("INSERT INTO {table} ({}) VALUES ({values}){on_conflict}", columns.join(", "))
}

#[cfg(test)]
mod tests {
    use crate::{FromRow, Insert, Rows, ToRow};

    const IS_OLD: &str = "age > 9";

    #[derive(FromRow, ToRow)]
    struct Size {
        width: i64,
        #[column("tallness")]
        height: i64,
    }

    #[derive(FromRow)]
    #[row(from = "boxes")]
    #[expect(dead_code, reason = "only its statements are looked at")]
    struct Read {
        #[column(flatten)]
        size: Size,
        #[column(skip)]
        contents: Vec<u8>,
        #[column("{IS_OLD}", via = bool)]
        age_group: u8,
    }

    #[derive(ToRow)]
    #[row(into = "boxes", on_conflict = "DO NOTHING")]
    struct Written<'a> {
        label: &'a str,
        #[column(flatten)]
        size: Size,
    }

    #[test]
    fn a_row_type_supplies_its_columns_in_the_order_of_its_fields() {
        assert_eq!(
            select!(Read, "WHERE {IS_OLD}").statement().text(),
            "SELECT width, tallness, age > 9 FROM boxes WHERE age > 9"
        );
        assert_eq!(
            returning!(Size, "DELETE FROM boxes").statement().text(),
            "DELETE FROM boxes RETURNING width, tallness"
        );
        assert_eq!(
            Written::statement(Rows::One).text(),
            "INSERT INTO boxes (label, width, tallness) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING"
        );
    }
}
