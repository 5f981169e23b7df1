//! SQLite or PostgreSQL behind one small interface. It knows no table of the vault.
//!
//! A transaction is a plain closure that runs on a blocking thread. It therefore cannot await the network, and it
//! finishes even if its request is dropped.
//!
//! A statement is made by [`sql!`], [`select!`] or [`returning!`], none of which can capture a local
//! variable: values go in as [`params!`]. Write it in PostgreSQL's spelling, using only what SQLite also has,
//! `= ANY($1)` and a final `FOR NO KEY UPDATE`. [`FromRow`] and [`ToRow`] tie columns to fields.

// The derive macros name this crate as its users do.
extern crate self as strongroom_db;

mod batch;
mod catalog;
mod connector;
mod database;
mod driver;
mod error;
mod libpq;
mod migrations;
mod postgres;
mod readiness;
#[cfg(feature = "registry")]
pub mod registry;
mod row;
mod salvage;
mod sqlite;
mod statement;
mod subscription;
mod transaction;
mod value;

pub use strongroom_db_derive::{FromRow, ToRow};

pub use crate::catalog::{Column, ColumnType, Depth, Table};
pub use crate::database::Database;
pub use crate::error::{Error, TransactionError};
pub use crate::libpq::check_postgres_url;
pub use crate::migrations::Migrations;
pub use crate::readiness::wait_for_postgres;
pub use crate::row::{FromRow, Insert, Row, ToRow, convert};
pub use crate::salvage::{DamagedFile, Extent};
pub use crate::statement::{Query, Rows, Statement, assignments, insert_sql, select_sql};
pub use crate::subscription::Subscription;
pub use crate::transaction::{Meter, Reader, Writer};
pub use crate::value::{FromSql, MaybeDamaged, ToSql, Value};
