//! The database's types as the core uses them, and the schema's history.

use strongroom_db::Migrations;

use crate::base::error::Error;

pub(crate) type Database = strongroom_db::Database<Error>;
pub(crate) type Reader = strongroom_db::Reader<Error>;
pub(crate) type Writer = strongroom_db::Writer<Error>;

/// One script for both engines. A released script is never edited.
pub(crate) const MIGRATIONS: Migrations = Migrations(&[
    include_str!("../../migrations/0001_personal_vault.sql"),
    include_str!("../../migrations/0002_operation.sql"),
    include_str!("../../migrations/0003_sharing.sql"),
    include_str!("../../migrations/0004_security.sql"),
    include_str!("../../migrations/0005_automation.sql"),
    include_str!("../../migrations/0006_moving_in.sql"),
    include_str!("../../migrations/0007_authority.sql"),
    include_str!("../../migrations/0008_outside_tools.sql"),
    include_str!("../../migrations/0009_access_to_all.sql"),
    include_str!("../../migrations/0010_safeguards.sql"),
]);
