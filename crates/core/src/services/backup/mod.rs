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
mod restore;
mod rows;
mod schedule;

use std::io;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::restore::restore;
pub use self::schedule::{Backups, StoredBackup};
use crate::base::error::{Error, Fault};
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
            BackupError::File { .. } => Fault::unavailable(error).into(),
            _ => Fault::internal(error).into(),
        }
    }
}

/// What an archive holds, as found by reading it through.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub struct Summary {
    /// The archive's path, on the machine that read it.
    pub archive: String,
    pub created_at: Timestamp,
    pub bytes: u64,
    pub encrypted: bool,
    pub rows: u64,
    pub files: u64,
    /// Files that the database listed but the store had lost, and that the archive therefore lacks.
    pub missing_files: u64,
}

async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(Error::from)?
}
