//! The layout of the data folder.

mod empty_folder;

use std::fs::{self, DirBuilder, File, Metadata, OpenOptions, Permissions, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use strongroom_crypto::RootKey;
use zeroize::Zeroizing;

pub(crate) use self::empty_folder::EmptyFolder;
use crate::base::error::{Error, Result};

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

pub(crate) enum KeyState {
    Absent,
    Provisional(RootKey),
    Settled(RootKey),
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

    fn provisional_key_file(&self) -> PathBuf {
        self.0.join("instance.key.new")
    }

    /// Two servers on one SQLite file would not hear of each other's changes.
    pub fn lock_for_serving(&self) -> Result<ServeLock, OpenError> {
        let (path, file) = self.lock_file("serve.lock")?;
        match file.try_lock() {
            Ok(()) => Ok(ServeLock(file)),
            Err(TryLockError::WouldBlock) => Err(OpenError::AlreadyServing(self.0.clone())),
            Err(TryLockError::Error(cause)) => Err(OpenError::File { path, cause }),
        }
    }

    pub(super) async fn lock_for_opening(&self) -> Result<File, OpenError> {
        let (path, file) = self.lock_file("open.lock")?;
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
        let file = private_file().open(&path).map_err(failure_at(&path))?;
        Ok((path, file))
    }

    pub(super) fn has_been_used(&self) -> bool {
        self.key_file().exists() || self.database().exists() || self.holds_files()
    }

    pub(super) fn holds_files(&self) -> bool {
        self.files().exists()
    }

    /// SQLite gives its log files the database's permissions, so the file is made here.
    pub(crate) fn require_database(&self, may_create: bool) -> Result<PathBuf, OpenError> {
        let path = self.database();
        match fs::metadata(&path) {
            Ok(metadata) if metadata.len() > 0 => Ok(path),
            Err(cause) if cause.kind() != ErrorKind::NotFound => Err(OpenError::File { path, cause }),
            _ if may_create => private_file().open(&path).map(|_| path.clone()).map_err(failure_at(&path)),
            _ => Err(OpenError::DatabaseVanished(self.0.clone())),
        }
    }

    pub(crate) fn read_key(&self) -> Result<KeyState, OpenError> {
        let path = self.key_file();
        if let Some(text) = read_secret(&path)? {
            let key = RootKey::from_hex(text.trim_start_matches('\u{feff}').trim());
            let malformed = || failure_at(&path)(io::Error::other("it must hold 64 hex digits"));
            return key.map(KeyState::Settled).ok_or_else(malformed);
        }
        let provisional = read_secret(&self.provisional_key_file())?.and_then(|text| RootKey::from_hex(text.trim()));
        Ok(provisional.map_or(KeyState::Absent, KeyState::Provisional))
    }

    pub(super) fn create_provisional_key(&self) -> Result<RootKey, OpenError> {
        let key = RootKey::generate();
        self.store_provisional_key(&key).map(|()| key)
    }

    pub(crate) fn store_provisional_key(&self, key: &RootKey) -> Result<(), OpenError> {
        // A folder that someone else owns, such as a mounted volume, keeps its mode; the files are private anyway.
        if let Err(error) = fs::set_permissions(&self.0, Permissions::from_mode(0o700)) {
            tracing::warn!(%error, "cannot make the data folder private");
        }
        let path = self.provisional_key_file();
        let write = || {
            let mut file = private_file().truncate(true).open(&path)?;
            writeln!(file, "{}", *key.to_hex())?;
            file.sync_all()?;
            File::open(&self.0)?.sync_all()
        };
        write().map_err(failure_at(&path))
    }

    pub(crate) fn settle_key(&self) -> Result<(), OpenError> {
        let path = self.key_file();
        if path.exists() {
            return Ok(());
        }
        let renamed = fs::rename(self.provisional_key_file(), &path);
        renamed.and_then(|()| File::open(&self.0)?.sync_all()).map_err(failure_at(&path))
    }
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
                if entry.file_name() != "lost+found" {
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
    options
}

fn read_secret(path: &Path) -> Result<Option<Zeroizing<String>>, OpenError> {
    match fs::read_to_string(path) {
        Ok(text) => Ok(Some(Zeroizing::new(text))),
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(failure_at(path)(cause)),
    }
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
        "the instance key {0} is missing, and this vault cannot open without it: copy it from another node, or from a backup"
    )]
    KeyVanished(PathBuf),
    #[error("{0} is not this database's instance key: check STRONGROOM_DATA_DIR and STRONGROOM_DATABASE_URL")]
    WrongKey(PathBuf),
    #[error("another `strongroom serve` is already running on {0}")]
    AlreadyServing(PathBuf),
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
