//! Filling an empty installation from an archive, completely or not at all.

use std::collections::BTreeSet;
use std::fs::{DirBuilder, File, OpenOptions};
use std::io::{self, Read};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::contents::{Part, Source};
use super::{BackupError, Result, Summary};
use crate::base::age_keys::Identities;
use crate::base::db::{Database, MIGRATIONS, Reader, Writer};
use crate::base::progress::{Progress, Stage};
use crate::base::time::Timestamp;
use crate::runtime::change::vaults;
use crate::runtime::data_folder::{DataFolder, EmptyFolder, KeyState};
use crate::runtime::file_store::FileStore;
use crate::runtime::instance;
use crate::runtime::keys::fingerprint;
use crate::runtime::open::Location;
use crate::services::operator::Operator;
use crate::subjects::attachments;

/// The archive is read twice: once to check it before anything changes, and once to load it in one transaction.
pub async fn restore(
    location: &Location,
    archive: &Path,
    identities: Identities,
    now: Timestamp,
    progress: Progress,
) -> Result<Summary> {
    let folder = location.folder.clone();
    EmptyFolder::check(&folder)?;
    let postgres = location.postgres_url.as_ref().map(Database::postgres).transpose()?;
    if let Some(db) = &postgres
        && !db.look_up(Reader::table_names).await?.is_empty()
    {
        return Err(BackupError::DatabaseInUse);
    }
    let source = Source::open(archive, identities, progress).await?;

    let empty_folder = EmptyFolder::claim(&folder).await?;
    let database = match postgres {
        Some(database) => database,
        None => Database::sqlite(&folder.require_database(true)?)?,
    };
    let (store, stores_files) = (location.file_store(), Arc::clone(&empty_folder.stores_files));
    let loaded = database.write(move |db| {
        db.lock_schema()?;
        if !db.table_names()?.is_empty() {
            return Err(BackupError::DatabaseInUse.into());
        }
        stores_files.store(true, Ordering::Relaxed);
        Ok(load(db, &folder, &store, &source, now)?)
    });
    let loaded = loaded.await;
    database.close();
    let summary = loaded?;
    empty_folder.settle()?;
    Ok(summary)
}

fn load(db: &Writer, folder: &DataFolder, store: &FileStore, source: &Source, now: Timestamp) -> Result<Summary> {
    let mut written = Written::default();
    let (mut tables, mut key, mut files) = (Vec::new(), None, BTreeSet::new());
    let summary = source.read(Stage::Restoring, |part| match part {
        // The rows have the shape of their own day, and are migrated once they are in.
        Part::Manifest(manifest) => {
            MIGRATIONS.apply_up_to(db, manifest.schema)?;
            tables = db.tables()?;
            Ok(())
        }
        Part::Key(found) => {
            key = Some(found);
            Ok(())
        }
        Part::Rows { table, batch } => match tables.iter().find(|known| known.name == table) {
            Some(table) => batch.load(db, table),
            None => Err(BackupError::damaged(format_args!("its schema has no table {table}"))),
        },
        Part::File { name, content } => {
            files.insert(name.to_owned());
            Ok(store.copy_in(name, content)?)
        }
        Part::Certificate { folder: within, name, content } => {
            written.add(&folder.path().join(within).join(name), content)
        }
    })?;
    MIGRATIONS.apply(db)?;
    attachments::expire_staged_files(db, &files)?;

    let stored = instance::key_fingerprint(db)?;
    let key = key.filter(|key| Some(fingerprint(key)) == stored);
    let key = key.ok_or_else(|| BackupError::damaged("it lacks the instance key of its database"))?;
    if matches!(folder.read_key()?, KeyState::Settled(supplied) if Some(fingerprint(&supplied)) != stored) {
        return Err(BackupError::OtherKey(folder.key_file()));
    }
    // A client syncs only when the revision is later than its last sync.
    vaults::advance_every_revision(db, now)?;
    instance::record_backup(db, summary.created_at, summary.missing_files, summary.damaged_items)?;
    instance::set_has_served(db, false)?;
    Operator::local().entry("restore", Some(&summary.archive)).insert(db, now, 0)?;

    written.folders.insert(folder.files());
    written.sync_folders()?;
    if !folder.key_file().exists() {
        folder.store_provisional_key(&key)?;
    }
    Ok(summary)
}

/// Private files in the data folder, all on disk before the rows commit.
#[derive(Default)]
struct Written {
    folders: BTreeSet<PathBuf>,
}

impl Written {
    fn add(&mut self, path: &Path, content: &mut dyn Read) -> Result<()> {
        let mut write = || {
            if let Some(folder) = path.parent().filter(|folder| self.folders.insert(folder.into())) {
                DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
            }
            let mut file = OpenOptions::new().write(true).create_new(true).mode(0o600).open(path)?;
            io::copy(content, &mut file)?;
            file.sync_all()
        };
        write().map_err(BackupError::at(path))
    }

    fn sync_folders(&self) -> Result<()> {
        self.folders.iter().try_for_each(|it| File::open(it).and_then(|it| it.sync_all()).map_err(BackupError::at(it)))
    }
}
