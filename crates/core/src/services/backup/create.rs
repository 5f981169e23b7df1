//! Writing an archive while the server takes writes.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Read};
use std::path::{Path, PathBuf};

use crate::runtime::change::file_checksums;
use crate::runtime::invoker::{as_invoker, require_owners};
use crate::subjects::file_damage::{self, Expected};
use crate::subjects::items::damage;
use strongroom_db::Depth;
use tempfile::TempPath;
use tokio::runtime::Handle;
use tokio_util::io::SyncIoBridge;

use super::archive::{ArchiveWriter, Observed};
use super::contents::{
    BUFFER_BYTES, CERTIFICATE_FOLDERS, FORMAT, INSTANCE_KEY, MANIFEST, Manifest, ProgressMeter, Source, is_plain,
};
use super::encryption::Sink;
use super::{BackupError, Result, Summary, blocking, rows};
use crate::base::age_keys::Recipient;
use crate::base::db::Reader;
use crate::base::error::Error;
use crate::base::progress::{Progress, Stage};
use crate::base::time::Timestamp;
use crate::runtime::data_folder::{KeyState, OpenError};

use crate::runtime::handle::Core;
use crate::runtime::instance;
use crate::runtime::keys::fingerprint;
use crate::services::operator::Operator;
use crate::subjects::attachments;

/// Begins the name of an archive that is still being written.
pub(super) const UNFINISHED_PREFIX: &str = ".strongroom-partial-";

type Output = ArchiveWriter<Sink<BufWriter<Observed<File, ProgressMeter>>>>;

/// An archive that is on disk and has been read back, but has no name yet.
pub(super) struct Verified {
    pub(super) temporary: Unnamed,
    pub(super) summary: Summary,
    /// Of the stored files that had none.
    new_checksums: Vec<(String, u32)>,
}

/// A file that is removed unless it is given a name. Root may have chosen a folder that only root can write to.
pub(super) struct Unnamed(Option<TempPath>);

impl Unnamed {
    fn create_in(folder: &Path) -> io::Result<(File, Self)> {
        let (file, path) =
            as_invoker(|| tempfile::Builder::new().prefix(UNFINISHED_PREFIX).tempfile_in(folder))?.into_parts();
        Ok((file, Self(Some(path))))
    }

    pub(super) fn open(&self) -> io::Result<File> {
        File::open(self.0.as_ref().ok_or(io::ErrorKind::NotFound)?)
    }

    fn name(mut self, path: &Path) -> io::Result<()> {
        as_invoker(|| {
            self.0.take().ok_or(io::ErrorKind::NotFound)?.persist_noclobber(path)?;
            File::open(path.parent().unwrap_or(path))?.sync_all()
        })
    }
}

impl Drop for Unnamed {
    fn drop(&mut self) {
        as_invoker(|| drop(self.0.take()));
    }
}

/// The snapshot's files, as the database describes them.
type Files = BTreeMap<String, Expected>;

impl Verified {
    /// Never overwrites a file.
    pub(super) async fn keep_as(mut self, path: PathBuf) -> Result<Kept> {
        self.summary.archive = path.display().to_string();
        blocking(move || {
            self.temporary.name(&path).map_err(BackupError::at(&path))?;
            Ok(Kept { summary: self.summary, new_checksums: self.new_checksums })
        })
        .await
    }

    pub(super) fn copied_to(self, url: String) -> Kept {
        Kept { summary: Summary { archive: url, ..self.summary }, new_checksums: self.new_checksums }
    }
}

pub(super) struct Kept {
    pub(super) summary: Summary,
    new_checksums: Vec<(String, u32)>,
}

/// Where an archive may be written, and the folder that it is in.
pub(super) fn free_path(target: &Path) -> Result<(PathBuf, PathBuf)> {
    let path = std::path::absolute(target).map_err(BackupError::at(target))?;
    match path.parent() {
        Some(folder) if !as_invoker(|| path.exists()) => Ok((path.clone(), folder.to_owned())),
        _ => Err(BackupError::Exists(path)),
    }
}

impl Core {
    /// The archive gets its name only once it is on disk and has been read back. With recipients it is encrypted.
    pub async fn back_up(
        &self,
        operator: &Operator,
        target: &Path,
        recipients: &[Recipient],
        progress: Progress,
    ) -> Result<Summary> {
        let (path, folder) = free_path(target)?;
        let kept = self.make_archive(&folder, recipients, progress).await?.keep_as(path).await?;
        Ok(self.record_backup(operator, kept).await)
    }

    pub(super) async fn make_archive(
        &self,
        folder: &Path,
        recipients: &[Recipient],
        progress: Progress,
    ) -> Result<Verified> {
        let (file, temporary) = Unnamed::create_in(folder).map_err(BackupError::at(folder))?;

        // The operator's secret key is elsewhere, so reading the archive back takes one of our own, soon forgotten.
        let (own, identities) = recipients.first().map(Recipient::generate_peer).unzip();
        let recipients: Vec<_> = recipients.iter().cloned().chain(own).collect();
        let source = Source { file, path: folder.to_owned(), identities: identities.unwrap_or_default(), progress };
        let new_checksums = self.write_archive(&source, &recipients).await?;
        blocking(move || {
            source.file.sync_all().map_err(BackupError::at(&source.path))?;
            Ok(Verified { temporary, summary: source.verify()?, new_checksums })
        })
        .await
    }

    async fn write_archive(&self, source: &Source, recipients: &[Recipient]) -> Result<Vec<(String, u32)>> {
        let meter = ProgressMeter { progress: source.progress.clone(), stage: Stage::Writing, done: 0, total: None };
        let buffered = |stream| BufWriter::with_capacity(BUFFER_BYTES, Observed { stream, observer: meter });
        let sink = source.file.try_clone().and_then(|file| Sink::new(buffered(file), recipients));

        // Held from before the snapshot until its last file has been copied.
        let hold = self.0.files.hold().await?;
        let (core, now, path) = (self.clone(), self.now(), source.path.clone());
        let mut output = ArchiveWriter::new(sink.map_err(BackupError::at(&path))?, now);
        let snapshot = self.db().read(move |db| {
            let files = core.write_database(db, &mut output, now, &path)?;
            Ok((core, output, path, files))
        });
        let (core, mut output, path, files) = snapshot.await?;
        blocking(move || {
            let new_checksums = core.write_files(&mut output, files, &path)?;
            drop(hold);
            core.write_certificates(&mut output, &path)?;
            output.finish().and_then(Sink::finish).map(|()| new_checksums).map_err(BackupError::at(path))
        })
        .await
    }

    fn write_database(&self, db: &Reader, output: &mut Output, now: Timestamp, path: &Path) -> Result<Files> {
        if let Some(flaw) = db.find_flaw(Depth::Pages)? {
            return Err(BackupError::Unsound(flaw));
        }
        let (folder, stored) = (&self.0.folder, instance::key_fingerprint(db)?);
        let key = match folder.read_key()? {
            KeyState::Settled(key) if Some(fingerprint(&key)) == stored => key,
            _ => return Err(OpenError::KeyVanished(folder.key_file()).into()),
        };
        let mut files = file_damage::expected_files(db)?;
        files.extend(attachments::staged_files(db, now)?.into_iter().map(|name| (name, Expected::default())));
        let manifest = Manifest {
            format: FORMAT,
            schema: db.schema_version()?,
            release: env!("CARGO_PKG_VERSION").to_owned(),
            created_at: now,
            files: files.len() as u64,
            damaged_items: damage::find_all(db)?.len() as u64,
        };
        let mut add = |name: &str, content: &[u8]| output.add_bytes(name, content).map_err(BackupError::at(path));
        add(MANIFEST, &serde_json::to_vec(&manifest).map_err(Error::from)?)?;
        add(INSTANCE_KEY, key.to_hex().as_bytes())?;
        for table in db.tables()? {
            let mut batches = 0;
            rows::dump(db, &table, |batch| {
                batches += 1;
                Ok(add(&format!("tables/{}/{batches}.jsonl", table.name), batch)?)
            })?;
        }
        Ok(files)
    }

    /// A backup that lacks a file, and says so, is better than none.
    fn write_files(&self, output: &mut Output, files: Files, path: &Path) -> Result<Vec<(String, u32)>> {
        let (store, runtime, mut new_checksums) = (&self.0.files, Handle::current(), Vec::new());
        for (name, expected) in files {
            if store.is_on_disk() {
                let Some(checksum) = runtime.block_on(expected.verify(store, &name))? else { continue };
                new_checksums.extend(expected.checksum.is_none().then(|| (name.clone(), checksum)));
            }
            if let Some((size, content)) = runtime.block_on(store.find(&name))?
                && expected.admits_size(size)
            {
                let content = BufReader::with_capacity(BUFFER_BYTES, SyncIoBridge::new(content));
                output.add(&format!("files/{name}"), size, content).map_err(BackupError::at(path))?;
            }
        }
        Ok(new_checksums)
    }

    fn write_certificates(&self, output: &mut Output, path: &Path) -> Result<()> {
        for folder in CERTIFICATE_FOLDERS {
            let from = self.0.folder.path().join(folder);
            for name in plain_files_in(&from).map_err(BackupError::at(&from))? {
                let mut content = Vec::new();
                let read =
                    |mut file: File| require_owners(&file.metadata()?).and_then(|()| file.read_to_end(&mut content));
                File::open(from.join(&name)).and_then(read).map_err(BackupError::at(&from))?;
                output.add_bytes(&format!("{folder}/{name}"), &content).map_err(BackupError::at(path))?;
            }
        }
        Ok(())
    }

    /// A database that takes no more writes is when a backup matters most, so failing here fails nothing.
    pub(super) async fn record_backup(&self, operator: &Operator, Kept { summary, new_checksums }: Kept) -> Summary {
        let Summary { created_at, missing_files, damaged_items, .. } = summary;
        if summary.lacks() > 0 {
            tracing::error!(missing_files, damaged_items, "the backup is partial: run `strongroom doctor`");
        }
        let recorded = self.operate(operator, "backup", Some(summary.archive.clone()), move |change| {
            new_checksums.iter().try_for_each(|(name, checksum)| file_checksums::record(change, name, *checksum))?;
            instance::record_backup(change, created_at, missing_files, damaged_items)
        });
        if let Err(error) = recorded.await {
            tracing::error!(%error, "the backup is made, but the database could not record it");
        }
        summary
    }
}

pub(super) fn plain_files_in(folder: &Path) -> io::Result<Vec<String>> {
    if !folder.exists() {
        return Ok(Vec::new());
    }
    let entries = fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?;
    let files = entries.into_iter().filter(|entry| entry.path().is_file());
    Ok(files.filter_map(|entry| entry.file_name().into_string().ok()).filter(|name| is_plain(name)).collect())
}
