//! One archive of the database, the files and the keys, which restores onto either engine.
//!
//! It is a tar file: a manifest, the instance key, the rows of each table, the stored files and the certificates, and
//! after the tar's end a SHA-256 of all that came before. The whole may be encrypted with age.

mod archive;
mod contents;
mod create;
mod encryption;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod repair;
mod restore;
mod rows;
mod salvage;
mod schedule;
mod series;
mod shelf;

use std::io;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::repair::{ItemRepair, RepairOutcome, Repairs};
pub use self::restore::restore;
pub(crate) use self::rows::find_unreadable_row;
pub use self::salvage::{Loss, Salvage, salvage};
pub use self::schedule::{Backups, StoredBackup};
use crate::base::error::{Error, Fault, SALVAGE};
use crate::base::ids::ItemId;
use crate::base::time::Timestamp;
use crate::runtime::data_folder::OpenError;

pub(crate) type Result<T, E = BackupError> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum BackupError {
    #[error("the archive is cut short, altered, or not a Strongroom backup: {0}")]
    Damaged(String),
    #[error("the archive was written by Strongroom {0}, which is newer than this release: restore it with that one")]
    TooNew(String),
    #[error("the archive is encrypted: name the age identity file with --identity")]
    NeedsIdentity,
    #[error("the archive was not encrypted for any of these identities")]
    WrongIdentity,
    #[error("{0} exists, and a backup never overwrites a file")]
    Exists(PathBuf),
    #[error("the database already has tables, and a restore never overwrites data: name an empty one")]
    DatabaseInUse,
    #[error("{0} is not the archive's instance key: move it away, and the restore will put the right one there")]
    OtherKey(PathBuf),
    #[error("no backup was made, since it could not be restored: {0}. {SALVAGE}")]
    Unsound(String),
    #[error("{folder} has no room for an archive of about {mebibytes} MiB: free some, or change STRONGROOM_BACKUP_DIR")]
    NoRoom { folder: PathBuf, mebibytes: u64 },
    #[error(
        "this works on SQLite only. On PostgreSQL restore a backup, or have it skip bad pages with its own setting \
         zero_damaged_pages"
    )]
    NotSqlite,
    #[error("the server is running on this database: stop it first")]
    Serving,
    #[error("nothing can be saved, since the part of the database that lists its tables is damaged: restore a backup")]
    BeyondSalvage,
    #[error("{0} is not a damaged item. `strongroom doctor` lists those")]
    NotDamaged(ItemId),
    #[error("cannot use {path}: {cause}")]
    File { path: PathBuf, cause: io::Error },
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error(transparent)]
    Core(#[from] Error),
}

impl BackupError {
    fn damaged(detail: impl std::fmt::Display) -> Self {
        Self::Damaged(detail.to_string().escape_debug().collect())
    }

    fn at(path: impl Into<PathBuf>) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::File { path: path.into(), cause }
    }
}

impl From<BackupError> for Error {
    fn from(error: BackupError) -> Self {
        match error {
            BackupError::Core(error) => error,
            BackupError::File { .. } | BackupError::NoRoom { .. } => Fault::unavailable(error).into(),
            _ => Fault::internal(error).into(),
        }
    }
}

/// What an archive holds, as found by reading it through.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub struct Summary {
    /// The archive's path on the machine that read it, or its URL in a bucket.
    pub archive: String,
    pub created_at: Timestamp,
    pub bytes: u64,
    pub encrypted: bool,
    pub rows: u64,
    pub files: u64,
    /// Files that the database listed but that were lost or damaged, and that the archive therefore lacks.
    pub missing_files: u64,
    /// Items whose content was damaged already.
    #[serde(default)]
    pub damaged_items: u64,
}

impl Summary {
    /// How many files and items it lacks. An archive that lacks none is whole, and any other is partial.
    pub fn lacks(&self) -> u64 {
        self.missing_files.saturating_add(self.damaged_items)
    }
}

async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(Error::from)?
}
