//! Bringing a schema up to date.

use crate::database::Database;
use crate::error::{Error, TransactionError};
use crate::transaction::{Reader, Writer};
use crate::{params, sql};

/// A schema's history: scripts that both engines can run, oldest first.
pub struct Migrations(pub &'static [&'static str]);

impl<E: TransactionError> Reader<E> {
    /// The number of migrations applied, which is zero in an empty database.
    pub fn schema_version(&self) -> Result<usize, E> {
        if self.has_table("schema_migrations")? {
            self.one(sql!("SELECT count(*) FROM schema_migrations"), &[])
        } else {
            Ok(0)
        }
    }
}

impl Migrations {
    pub const fn latest(&self) -> usize {
        self.0.len()
    }

    /// Applies what is missing. The scripts and their records commit together, with the caller's transaction.
    pub fn apply<E: TransactionError>(&self, db: &Writer<E>) -> Result<(), E> {
        self.apply_up_to(db, self.latest())
    }

    pub fn apply_up_to<E: TransactionError>(&self, db: &Writer<E>, target: usize) -> Result<(), E> {
        db.lock_schema()?;
        let (applied, known) = (db.schema_version()?, self.latest());
        if applied > known {
            let detail =
                format!("the database has schema {applied}, but this release knows only {known}: run a newer one");
            return Err(Error::Internal(detail).into());
        }
        if applied == 0 {
            db.script("CREATE TABLE schema_migrations (version BIGINT NOT NULL PRIMARY KEY)")?;
        }
        for (version, script) in (1_usize..).zip(self.0).take(target).skip(applied) {
            db.script(script)?;
            db.execute(sql!("INSERT INTO schema_migrations (version) VALUES ($1)"), params![version])?;
        }
        Ok(())
    }

    /// Copies a SQLite database that is about to be migrated, so that the previous release can be put back.
    pub async fn keep_a_copy<E: TransactionError>(&self, database: &Database<E>) -> Result<(), E> {
        let version = database.read(Reader::schema_version).await?;
        if (1..self.latest()).contains(&version)
            && let Some(copy) = database.copy_file(format!("db.schema-{version}")).await?
        {
            tracing::info!(copy = %copy.display(), "copied the database before migrating it");
        }
        Ok(())
    }
}
