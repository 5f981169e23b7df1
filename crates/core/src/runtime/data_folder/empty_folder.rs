//! An empty data folder, claimed for a restore.

use std::fs::{self, DirBuilder, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use super::{DataFolder, OpenError, ServeLock, failure_at, private_file};
use crate::base::error::Result;

/// What a folder may hold and still count as empty.
const HARMLESS: [&str; 5] = ["strongroom.toml", "backups", "lost+found", "serve.lock", "open.lock"];
/// Says that what a restore makes was left by one that was killed.
const MARKER: &str = "restore.unfinished";
const MADE_BY_RESTORE: [&str; 9] = [
    "instance.key.new",
    "strongroom.db",
    "strongroom.db-journal",
    "strongroom.db-wal",
    "strongroom.db-shm",
    "tls",
    "acme",
    "files",
    MARKER,
];

/// Keeps other processes out. Dropped before it is [settled](Self::settle), it puts the folder back as it was.
pub(crate) struct EmptyFolder {
    folder: DataFolder,
    /// The folders and lock files that claiming it made, innermost first.
    made: Vec<PathBuf>,
    settled: bool,
    _locks: (ServeLock, File),
}

impl EmptyFolder {
    pub(crate) fn check(folder: &DataFolder) -> Result<(), OpenError> {
        let path = folder.path();
        let entries = match fs::read_dir(path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(()),
            entries => entries.map_err(failure_at(path))?,
        };
        let leftovers: &[&str] = if path.join(MARKER).exists() { &MADE_BY_RESTORE } else { &[] };
        for entry in entries {
            let name = entry.map_err(failure_at(path))?.file_name();
            if !HARMLESS.iter().chain(leftovers).any(|known| name == *known) {
                return Err(OpenError::Occupied(path.join(name)));
            }
        }
        Ok(())
    }

    pub(crate) async fn claim(folder: &DataFolder) -> Result<Self, OpenError> {
        let path = folder.path();
        let needed = [path.join("serve.lock"), path.join("open.lock")].into_iter();
        let made = needed.chain(path.ancestors().map(PathBuf::from)).filter(|path| !path.exists()).collect();
        let locks = (folder.lock_for_serving()?, folder.lock_for_opening().await?);
        Self::check(folder)?;

        let empty_folder = Self { folder: folder.clone(), made, settled: false, _locks: locks };
        let prepare = || {
            empty_folder.clear()?;
            private_file().open(path.join(MARKER))?;
            // No server starts a fresh vault in a folder that has this.
            DirBuilder::new().mode(0o700).create(folder.files())
        };
        prepare().map_err(failure_at(path))?;
        Ok(empty_folder)
    }

    /// Call it once the database has committed. From then on the folder is a vault, even if this fails.
    pub(crate) fn settle(mut self) -> Result<(), OpenError> {
        self.settled = true;
        self.folder.settle_key()?;
        let marker = self.folder.path().join(MARKER);
        fs::remove_file(&marker).map_err(failure_at(&marker))
    }

    fn clear(&self) -> io::Result<()> {
        MADE_BY_RESTORE.iter().try_for_each(|name| remove(&self.folder.path().join(name)))
    }
}

fn remove(path: &Path) -> io::Result<()> {
    match if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) } {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        outcome => outcome,
    }
}

impl Drop for EmptyFolder {
    fn drop(&mut self) {
        if self.settled {
            return;
        }
        let unmake = |path: &PathBuf| if path.is_dir() { fs::remove_dir(path) } else { fs::remove_file(path) };
        if let Err(error) = self.clear().and_then(|()| self.made.iter().try_for_each(unmake)) {
            tracing::warn!(%error, "cannot clear away a failed restore");
        }
    }
}
