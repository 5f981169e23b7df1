//! Opening an installation: its data folder, its key and its database, which must all belong together.

use std::sync::Arc;

use secrecy::SecretString;
use strongroom_crypto::RootKey;

use crate::base::db::{Database, MIGRATIONS};
use crate::base::error::{Error, Result};
use crate::base::ids::NodeId;
use crate::base::time::Timestamp;
use crate::runtime::budget::Budget;
use crate::runtime::commits::OpenCommits;
use crate::runtime::config::{BackupPlan, Config};
use crate::runtime::data_folder::{DataFolder, KeyState, OpenError};
use crate::runtime::file_store::{Bucket, FileStore};
use crate::runtime::handle::{Core, Parts};
use crate::runtime::instance;
use crate::runtime::keys::{InstanceKeys, fingerprint};
use crate::runtime::notices::Broadcaster;

/// Where an installation keeps its data.
#[derive(Clone)]
pub struct Location {
    pub folder: DataFolder,
    /// Without one, the database is a SQLite file in the folder.
    pub postgres_url: Option<SecretString>,
    /// Without one, files are in the folder.
    pub bucket: Option<Bucket>,
}

impl Location {
    pub(crate) fn file_store(&self) -> FileStore {
        self.bucket.clone().map_or_else(|| FileStore::on_disk(self.folder.files()), FileStore::Bucket)
    }

    /// A container's folder may be new at each start, and then only these tell that its key has had a vault.
    async fn find_traces_of_a_vault(&self, backups: &BackupPlan) -> Result<Option<String>> {
        let is_archive = |name: &str| ["scheduled-", "requested-"].iter().any(|series| name.starts_with(series));
        for (bucket, is_for_files) in [(&self.bucket, true), (&backups.bucket, false)] {
            let Some(store) = bucket.clone().map(FileStore::Bucket) else { continue };
            if store.inventory().await?.keys().any(|name| is_for_files || is_archive(name)) {
                return Ok(Some(store.to_string()));
            }
        }
        let mut archives = std::fs::read_dir(&backups.folder).into_iter().flatten().flatten();
        Ok(archives
            .any(|it| is_archive(&it.file_name().to_string_lossy()))
            .then(|| backups.folder.display().to_string()))
    }
}

/// What to do where there is no installation yet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IfAbsent {
    Create,
    Fail,
}

impl Core {
    /// Opens an installation and brings its schema up to date.
    ///
    /// A first set-up writes the key under a provisional name, then the database, then renames the key, so one that was
    /// cut short can simply run again. It takes the key that it finds, if the operator has supplied one.
    pub async fn open(location: &Location, config: Config, if_absent: IfAbsent) -> Result<Self, OpenError> {
        let folder = &location.folder;
        let no_installation = || OpenError::NoInstallation(folder.path().to_owned());
        if if_absent == IfAbsent::Fail && !folder.has_been_used() {
            return Err(no_installation());
        }
        let _only_opener = folder.lock_for_opening().await?;
        let (key, is_new) = (folder.read_key()?, folder.has_never_held_a_vault());
        let may_create = is_new && if_absent == IfAbsent::Create;
        let absent = || if is_new { no_installation() } else { OpenError::DatabaseVanished(folder.path().to_owned()) };

        let existing = match &location.postgres_url {
            Some(url) => Some(Database::postgres(url)?),
            None => folder.database_file(false)?.map(|file| Database::sqlite(&file)).transpose()?,
        };
        let stored = match &existing {
            Some(db) => db.read(instance::key_fingerprint).await?,
            None => None,
        };
        let root = match (key, stored) {
            (KeyState::Absent, Some(_)) => return Err(OpenError::KeyVanished(folder.key_file())),
            (KeyState::Settled(root) | KeyState::Provisional(root), Some(stored)) if stored == fingerprint(&root) => {
                root
            }
            // A rotation has committed, and was cut short before it could put its key in place.
            (_, Some(stored)) => match folder.read_next_key()?.filter(|next| fingerprint(next) == stored) {
                Some(next) => folder.adopt_next_key().map(|()| next)?,
                None => return Err(OpenError::WrongKey(folder.key_file())),
            },
            (KeyState::Settled(supplied), None) if may_create => {
                match location.find_traces_of_a_vault(&config.backups).await? {
                    Some(place) => return Err(OpenError::TracesOfAVault(place)),
                    None => supplied,
                }
            }
            (_, None) if may_create => folder.create_provisional_key()?,
            (_, None) => return Err(absent()),
        };
        let db = match existing {
            Some(db) => db,
            None => Database::sqlite(&folder.require_database(true)?)?,
        };
        MIGRATIONS.keep_a_copy(&db).await?;
        if !bring_up_to_date(&db, fingerprint(&root), config.clock.now()).await? {
            return Err(OpenError::WrongKey(folder.key_file()));
        }
        folder.settle()?;
        Ok(Self::assemble(location, config, &root, db)?)
    }

    /// For a database that is up to date, and belongs to `root`.
    pub(crate) fn assemble(location: &Location, config: Config, root: &RootKey, db: Database) -> Result<Self> {
        Ok(Self(Arc::new(Parts {
            folder: location.folder.clone(),
            keys: InstanceKeys::derive(root)?,
            files: location.file_store(),
            budget: Budget::new(!db.is_postgres(), config.automation.kdf_memory_mib),
            commits: OpenCommits::default(),
            notices: Broadcaster::default(),
            outbox_filled: tokio::sync::Notify::new(),
            node: NodeId::generate(),
            is_serving: false.into(),
            config,
            db,
        })))
    }
}

/// Returns false if another node has just set this database up with a key of its own.
async fn bring_up_to_date(db: &Database, fingerprint: Vec<u8>, now: Timestamp) -> Result<bool, Error> {
    db.write(move |db| {
        MIGRATIONS.apply(db)?;
        match instance::key_fingerprint(db)? {
            Some(stored) => Ok(stored == fingerprint),
            None => instance::insert(db, &fingerprint, now).map(|()| true),
        }
    })
    .await
}
