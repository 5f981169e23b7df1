//! Opening an installation: its data folder, its key and its database, which must all belong together.

mod folder;
mod keys;
mod vacancy;

use std::path::PathBuf;
use std::sync::Arc;

use secrecy::SecretString;
use strongroom_crypto::RootKey;

pub use self::folder::{DataFolder, ServeLock};
pub(crate) use self::folder::{KeyState, walk};
pub(crate) use self::keys::{Keys, Sealed};
pub(crate) use self::vacancy::Vacancy;
use crate::attachments::{Bucket, FileStore};
use crate::budget::Budget;
use crate::commits::OpenCommits;
use crate::db::{self, Database, params};
use crate::time::Timestamp;
use crate::{Config, Core, Error, Parts};

/// Where an installation keeps its data.
#[derive(Clone)]
pub struct Location {
    pub folder: DataFolder,
    /// Without one, the database is a SQLite file in the folder.
    pub postgres_url: Option<SecretString>,
    /// Without one, files are in the folder.
    pub bucket: Option<Bucket>,
}

/// What to do where there is no installation yet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IfAbsent {
    Create,
    Fail,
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

impl Core {
    /// Opens an installation and brings its schema up to date.
    ///
    /// A first set-up writes the key under a provisional name, then the database, then renames the key. So a folder
    /// with a settled key has had a database, and a set-up that was cut short can simply run again.
    pub async fn open(location: &Location, config: Config, if_absent: IfAbsent) -> Result<Self, OpenError> {
        let folder = &location.folder;
        if if_absent == IfAbsent::Fail && !folder.has_been_used() {
            return Err(OpenError::NoInstallation(folder.path().to_owned()));
        }
        let _only_opener = folder.lock_for_opening().await?;
        let key = folder.read_key()?;
        let may_create = !matches!(key, KeyState::Settled(_)) && !folder.holds_files();

        let db = match &location.postgres_url {
            Some(url) => Database::postgres(url)?,
            None => Database::sqlite(&folder.require_database(may_create)?)?,
        };
        let root = match (key, stored_fingerprint(&db).await?) {
            (KeyState::Absent, Some(_)) => return Err(OpenError::KeyVanished(folder.key_file())),
            (KeyState::Settled(root) | KeyState::Provisional(root), Some(stored)) if stored == fingerprint(&root) => {
                root
            }
            (_, Some(_)) => return Err(OpenError::WrongKey(folder.key_file())),
            (_, None) if may_create => folder.create_provisional_key()?,
            (_, None) => return Err(OpenError::DatabaseVanished(folder.path().to_owned())),
        };
        db.snapshot_before_migrating().await?;
        if !bring_up_to_date(&db, fingerprint(&root), config.clock.now()).await? {
            return Err(OpenError::WrongKey(folder.key_file()));
        }
        folder.settle_key()?;

        Ok(Self(Arc::new(Parts {
            folder: folder.clone(),
            keys: Keys::derive(&root)?,
            files: FileStore::of(location),
            budget: Budget::new(!db.is_postgres()),
            commits: OpenCommits::default(),
            derivations: crate::automation::Derivations::new(config.automation.kdf_memory_mib),
            notices: crate::notices::Board::default(),
            bell: crate::outbox::Bell::default(),
            node: crate::ids::NodeId::generate(),
            is_serving: false.into(),
            config,
            db,
        })))
    }
}

pub(crate) fn fingerprint(root: &RootKey) -> Vec<u8> {
    root.derive("fingerprint").to_vec()
}

async fn stored_fingerprint(db: &Database) -> Result<Option<Vec<u8>>, Error> {
    db.read(
        |db| if db.has_table("instance")? { db.value("SELECT key_fingerprint FROM instance", &[]) } else { Ok(None) },
    )
    .await
}

/// Returns false if another node has just set this database up with a key of its own.
async fn bring_up_to_date(db: &Database, fingerprint: Vec<u8>, now: Timestamp) -> Result<bool, Error> {
    db.write(move |db| {
        db::migrate(db)?;
        if let Some(stored) = db.value::<Vec<u8>>("SELECT key_fingerprint FROM instance", &[])? {
            return Ok(stored == fingerprint);
        }
        let sql = "INSERT INTO instance (singleton, key_fingerprint, created_at) VALUES (1, $1, $2)";
        db.execute(sql, params![fingerprint, now]).map(|_| true)
    })
    .await
}
