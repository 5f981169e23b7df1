//! The schema's history, one script for both engines. A released script is never edited.

use super::{Reader, Writer, params};
use crate::error::{Fault, Result};

const MIGRATIONS: &[&str] = &[
    include_str!("migrations/0001_personal_vault.sql"),
    include_str!("migrations/0002_operation.sql"),
    include_str!("migrations/0003_sharing.sql"),
    include_str!("migrations/0004_security.sql"),
    include_str!("migrations/0005_automation.sql"),
    include_str!("migrations/0006_moving_in.sql"),
    include_str!("migrations/0007_authority.sql"),
];

pub(crate) const LATEST_SCHEMA: usize = MIGRATIONS.len();

/// The number of migrations applied, which is zero in an empty database.
pub(crate) fn schema_version(db: &Reader) -> Result<usize> {
    if db.has_table("schema_migrations")? { db.one("SELECT count(*) FROM schema_migrations", &[]) } else { Ok(0) }
}

/// Applies what is missing. The scripts and their records commit together, with the caller's transaction.
pub(crate) fn migrate(db: &Writer) -> Result<()> {
    migrate_to(db, LATEST_SCHEMA)
}

pub(crate) fn migrate_to(db: &Writer, target: usize) -> Result<()> {
    db.lock_schema()?;
    let (applied, known) = (schema_version(db)?, LATEST_SCHEMA);
    if applied > known {
        let detail = format!("the database has schema {applied}, but this release knows only {known}: run a newer one");
        return Err(Fault::internal(detail).into());
    }
    if applied == 0 {
        db.script("CREATE TABLE schema_migrations (version BIGINT NOT NULL PRIMARY KEY)")?;
    }
    for (version, script) in (1_usize..).zip(MIGRATIONS).take(target).skip(applied) {
        db.script(script)?;
        db.execute("INSERT INTO schema_migrations (version) VALUES ($1)", params![version])?;
    }
    Ok(())
}
