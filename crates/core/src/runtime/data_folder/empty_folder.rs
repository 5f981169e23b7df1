//! An empty data folder, claimed for a restore.

use std::fs::{self, DirBuilder, File};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{
    DataFolder, LOST_AND_FOUND, NO_VAULT_YET, OPEN_LOCK, OpenError, RESTORE_UNFINISHED, SERVE_LOCK, ServeLock,
    failure_at, holds_files, private_file,
};
use crate::base::error::Result;

/// What a folder may hold and still count as empty. A restore compares the key with the archive's.
const HARMLESS: [&str; 7] =
    ["strongroom.toml", "instance.key", "backups", LOST_AND_FOUND, SERVE_LOCK, OPEN_LOCK, NO_VAULT_YET];
/// Beside the stored files.
const MADE_BY_RESTORE: [&str; 8] = [
    "instance.key.new",
    "strongroom.db",
    "strongroom.db-journal",
    "strongroom.db-wal",
    "strongroom.db-shm",
    "tls",
    "acme",
    RESTORE_UNFINISHED,
];

/// Keeps other processes out. Dropped before it is [settled](Self::settle), it puts the folder back as it was.
pub(crate) struct EmptyFolder {
    folder: DataFolder,
    /// The folders and lock files that claiming it made, innermost first.
    made: Vec<PathBuf>,
    settled: bool,
    /// To be set before a file is stored. Until then any that appears is another node's, which shares the folder.
    pub(crate) stores_files: Arc<AtomicBool>,
    _locks: (ServeLock, File),
}

impl EmptyFolder {
    pub(crate) fn check(folder: &DataFolder) -> Result<(), OpenError> {
        let path = folder.path();
        let entries = match fs::read_dir(path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(()),
            entries => entries.map_err(failure_at(path))?,
        };
        let was_killed = was_killed(folder);
        let leftovers: &[&str] = if was_killed { &MADE_BY_RESTORE } else { &[] };
        for entry in entries {
            let entry = entry.map_err(failure_at(path))?;
            let is_free_store = entry.path() == folder.files() && (was_killed || !holds_files(&entry.path()));
            if !is_free_store && !HARMLESS.iter().chain(leftovers).any(|known| entry.file_name() == *known) {
                return Err(OpenError::Occupied(entry.path()));
            }
        }
        Ok(())
    }

    pub(crate) async fn claim(folder: &DataFolder) -> Result<Self, OpenError> {
        let path = folder.path();
        let needed = [SERVE_LOCK, OPEN_LOCK, NO_VAULT_YET, "files"].map(|name| path.join(name)).into_iter();
        let made = needed.chain(path.ancestors().map(PathBuf::from)).filter(|path| !path.exists()).collect();
        let locks = (folder.lock_for_serving()?, folder.lock_for_opening().await?);
        Self::check(folder)?;

        let stores_files = Arc::new(was_killed(folder).into());
        let empty_folder = Self { folder: folder.clone(), made, settled: false, stores_files, _locks: locks };
        let prepare = || {
            empty_folder.clear()?;
            empty_folder.stores_files.store(false, Ordering::Relaxed);
            writeln!(private_file().open(path.join(RESTORE_UNFINISHED))?, "Run the restore again.")?;
            DirBuilder::new().recursive(true).mode(0o700).create(folder.files())
        };
        prepare().map_err(failure_at(path))?;
        Ok(empty_folder)
    }

    /// Call it once the database has committed. From then on the folder is a vault, even if this fails.
    pub(crate) fn settle(mut self) -> Result<(), OpenError> {
        self.settled = true;
        self.folder.settle()
    }

    /// The folder of files itself stays, since it may be a mount.
    fn clear(&self) -> io::Result<()> {
        let ours = self.stores_files.load(Ordering::Relaxed).then(|| self.folder.files());
        let stored = ours.and_then(|files| fs::read_dir(files).ok()).into_iter().flatten().flatten();
        stored.filter(|entry| entry.file_name() != LOST_AND_FOUND).try_for_each(|entry| remove(&entry.path()))?;
        MADE_BY_RESTORE.iter().try_for_each(|name| remove(&self.folder.path().join(name)))
    }
}

/// The first release's marker is empty, and it stayed in a vault whose restore was killed just after its commit.
fn was_killed(folder: &DataFolder) -> bool {
    fs::metadata(folder.path().join(RESTORE_UNFINISHED)).is_ok_and(|it| it.len() > 0 || !folder.key_file().exists())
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
        let unmake = |path: &PathBuf| if path.is_dir() { fs::remove_dir(path) } else { remove(path) };
        if let Err(error) = self.clear().and_then(|()| self.made.iter().try_for_each(unmake)) {
            tracing::warn!(%error, "cannot clear away a failed restore");
        }
    }
}
