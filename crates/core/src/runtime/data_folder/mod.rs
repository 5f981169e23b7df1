//! The layout of the data folder.

mod empty_folder;
mod key_file;
mod space;

use std::fs::{self, DirBuilder, File, Metadata, OpenOptions, Permissions, TryLockError};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

pub(crate) use self::empty_folder::EmptyFolder;
pub(crate) use self::key_file::KeyState;
pub use self::space::Space;
use crate::base::error::{Error, Result};

const SERVE_LOCK: &str = "serve.lock";
/// Every opening leaves this behind, so it also tells a key that has had a vault from one that was supplied for a new one.
const OPEN_LOCK: &str = "open.lock";
/// Is made before the folder is first opened, and says that no opening has got as far as a vault.
const NO_VAULT_YET: &str = "setup.unfinished";
/// Says that what a restore makes was left by one that was killed.
const RESTORE_UNFINISHED: &str = "restore.unfinished";
const LOST_AND_FOUND: &str = "lost+found";

#[derive(Debug, Clone)]
pub struct DataFolder(PathBuf);

/// Held for as long as a server runs on a SQLite database. The system releases it if the process dies.
pub struct ServeLock(File);

/// Closing is not enough: a process that another thread is starting holds a copy of the descriptor for a moment.
impl Drop for ServeLock {
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}

impl DataFolder {
    pub fn new(path: PathBuf) -> Self {
        Self(path)
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn database(&self) -> PathBuf {
        self.0.join("strongroom.db")
    }

    pub fn key_file(&self) -> PathBuf {
        self.0.join("instance.key")
    }

    pub fn files(&self) -> PathBuf {
        self.0.join("files")
    }

    /// Two servers on one SQLite file would not hear of each other's changes.
    pub fn lock_for_serving(&self) -> Result<ServeLock, OpenError> {
        let (path, file) = self.lock_file(SERVE_LOCK)?;
        match file.try_lock() {
            Ok(()) => Ok(ServeLock(file)),
            Err(TryLockError::WouldBlock) => Err(OpenError::AlreadyServing(self.0.clone())),
            Err(TryLockError::Error(cause)) => Err(OpenError::File { path, cause }),
        }
    }

    pub(crate) async fn lock_for_opening(&self) -> Result<File, OpenError> {
        let (path, file) = self.lock_file(OPEN_LOCK)?;
        let waited = tokio::task::spawn_blocking(move || file.lock().map(|()| file).map_err(failure_at(&path)));
        waited.await.map_err(Error::from)?
    }

    fn lock_file(&self, name: &str) -> Result<(PathBuf, File), OpenError> {
        // A fresh vault there would look like an emptied one, and could lock Vaultwarden out of its folder.
        if !self.has_been_used() && ["db.sqlite3", "rsa_key.pem"].iter().any(|name| self.0.join(name).exists()) {
            return Err(OpenError::Vaultwardens(self.0.clone()));
        }
        DirBuilder::new().recursive(true).mode(0o700).create(&self.0).map_err(failure_at(&self.0))?;
        let path = self.0.join(name);
        if name == OPEN_LOCK && !path.exists() && !self.database().exists() {
            let marker = self.0.join(NO_VAULT_YET);
            private_file().open(&marker).and_then(|_| self.sync()).map_err(failure_at(&marker))?;
        }
        let file = private_file().open(&path).map_err(failure_at(&path))?;
        Ok((path, file))
    }

    pub(super) fn has_been_used(&self) -> bool {
        self.key_file().exists() || self.database().exists() || self.holds_part_of_a_vault()
    }

    /// Ask it under the lock for opening.
    pub(super) fn has_never_held_a_vault(&self) -> bool {
        (!self.key_file().exists() || self.0.join(NO_VAULT_YET).exists()) && !self.holds_part_of_a_vault()
    }

    fn holds_part_of_a_vault(&self) -> bool {
        holds_files(&self.files()) || self.0.join(RESTORE_UNFINISHED).exists()
    }

    pub(crate) fn require_database(&self, may_create: bool) -> Result<PathBuf, OpenError> {
        self.database_file(may_create)?.ok_or_else(|| OpenError::DatabaseVanished(self.0.clone()))
    }

    /// SQLite gives its log files the database's permissions, so the file is made here.
    pub(super) fn database_file(&self, may_create: bool) -> Result<Option<PathBuf>, OpenError> {
        let path = self.database();
        match fs::metadata(&path) {
            Ok(metadata) if metadata.len() > 0 => Ok(Some(path)),
            Err(cause) if cause.kind() != ErrorKind::NotFound => Err(OpenError::File { path, cause }),
            _ if may_create => private_file().open(&path).map(|_| Some(path.clone())).map_err(failure_at(&path)),
            _ => Ok(None),
        }
    }

    /// Call it once the database has committed. From then on, neither a fresh vault nor a restore is made here.
    pub(crate) fn settle(&self) -> Result<(), OpenError> {
        self.settle_key()?;
        for marker in [NO_VAULT_YET, RESTORE_UNFINISHED].map(|name| self.0.join(name)).iter().filter(|it| it.exists()) {
            self.make_private();
            fs::remove_file(marker).and_then(|()| self.sync()).map_err(failure_at(marker))?;
        }
        Ok(())
    }

    /// A folder that someone else owns, such as a mounted volume, keeps its mode. The files are private anyway.
    fn make_private(&self) {
        if let Err(error) = fs::set_permissions(&self.0, Permissions::from_mode(0o700)) {
            tracing::debug!(%error, "cannot make the data folder private");
        }
    }

    fn sync(&self) -> io::Result<()> {
        File::open(&self.0)?.sync_all()
    }
}

/// Whether there may be a file anywhere in it. A volume that has just been mounted has only `lost+found`.
fn holds_files(folder: &Path) -> bool {
    let entries = match fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>) {
        Ok(entries) => entries.into_iter(),
        Err(error) => return error.kind() != ErrorKind::NotFound,
    };
    let mut ours = entries.filter(|entry| entry.file_name() != LOST_AND_FOUND);
    ours.any(|entry| !entry.file_type().is_ok_and(|kind| kind.is_dir()) || holds_files(&entry.path()))
}

/// A folder and all that is in it. Links inside it are not followed.
pub(crate) async fn walk(root: &Path) -> io::Result<Vec<(PathBuf, Metadata)>> {
    fn visit(path: PathBuf, metadata: io::Result<Metadata>, found: &mut Vec<(PathBuf, Metadata)>) -> io::Result<()> {
        let named = |error| io::Error::other(format!("cannot read {}: {error}", path.display()));
        let metadata = match metadata {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
            metadata => metadata.map_err(named)?,
        };
        if metadata.is_dir() {
            for entry in fs::read_dir(&path).map_err(named)? {
                let entry = entry.map_err(named)?;
                if entry.file_name() != LOST_AND_FOUND {
                    visit(entry.path(), entry.metadata(), found)?;
                }
            }
        }
        found.push((path, metadata));
        Ok(())
    }
    let (root, mut found) = (root.to_owned(), Vec::new());
    tokio::task::spawn_blocking(move || visit(root.clone(), fs::metadata(root), &mut found).map(|()| found)).await?
}

fn private_file() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.write(true).create(true).truncate(false).mode(0o600);
    // Root may be the one who writes, in a folder where another user can lay links.
    options.custom_flags(rustix::fs::OFlags::NOFOLLOW.bits().cast_signed());
    options
}

fn failure_at(path: &Path) -> impl FnOnce(io::Error) -> OpenError + '_ {
    move |cause| OpenError::File { path: path.to_owned(), cause }
}

#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error("there is no vault in {0}: check STRONGROOM_DATA_DIR, or run `strongroom serve` to start one")]
    NoInstallation(PathBuf),
    #[error(
        "{0} belongs to a vault, but its database is missing or empty, and no fresh vault is made over an old one: \
         put the database back, check STRONGROOM_DATABASE_URL, or name another folder in STRONGROOM_DATA_DIR"
    )]
    DatabaseVanished(PathBuf),
    #[error(
        "the database is missing or empty, but {0} has a vault's files or backups, and no fresh vault is made beside those \
         under a supplied key: check STRONGROOM_DATABASE_URL, restore a backup, or give the new vault a place of its own"
    )]
    TracesOfAVault(String),
    #[error(
        "the instance key {0} is missing, and this vault cannot open without it: copy it from another node, or from a backup"
    )]
    KeyVanished(PathBuf),
    #[error(
        "{0} is not this database's instance key: check STRONGROOM_DATA_DIR and STRONGROOM_DATABASE_URL or, if the key \
         has been rotated, put the new one there"
    )]
    WrongKey(PathBuf),
    #[error("another `strongroom serve` is already running on {0}")]
    AlreadyServing(PathBuf),
    #[error(
        "a node that is running on this database cannot see the files that this one stores in {0}: give every node the \
         same bucket in STRONGROOM_FILE_STORE, or mount one folder as files/ on all. The node at fault may be the \
         running one"
    )]
    FilesNotShared(String),
    #[error(
        "{0} is in the way, and a restore never overwrites data: name an empty or missing folder in STRONGROOM_DATA_DIR"
    )]
    Occupied(PathBuf),
    #[error(
        "{0} is Vaultwarden's data folder: name another in STRONGROOM_DATA_DIR, and run `strongroom import vaultwarden {0}`"
    )]
    Vaultwardens(PathBuf),
    #[error("cannot use {path}: {cause}")]
    File { path: PathBuf, cause: std::io::Error },
    #[error("cannot open the database: {0}")]
    Database(Error),
}

impl From<Error> for OpenError {
    fn from(error: Error) -> Self {
        Self::Database(error)
    }
}
