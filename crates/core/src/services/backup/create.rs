//! Writing an archive while the server takes writes.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter};
use std::path::Path;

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
use crate::runtime::file_store::claimed_files;
use crate::runtime::handle::Core;
use crate::runtime::instance;
use crate::runtime::invoker::as_invoker;
use crate::runtime::keys::fingerprint;
use crate::services::operator::Operator;
use crate::subjects::attachments;

/// Begins the name of an archive that is still being written.
pub(super) const PARTIAL_PREFIX: &str = ".strongroom-partial-";

type Output = ArchiveWriter<Sink<BufWriter<Observed<File, ProgressMeter>>>>;

impl Core {
    /// The archive gets its name only once it is on disk and has been read back. With recipients it is encrypted.
    pub async fn back_up(
        &self,
        operator: &Operator,
        target: &Path,
        recipients: &[Recipient],
        progress: Progress,
    ) -> Result<Summary> {
        let path = std::path::absolute(target).map_err(BackupError::at(target))?;
        let folder = match path.parent() {
            Some(folder) if !as_invoker(|| path.exists()) => folder.to_owned(),
            _ => return Err(BackupError::Exists(path)),
        };
        let partial = as_invoker(|| tempfile::Builder::new().prefix(PARTIAL_PREFIX).tempfile_in(&folder));
        let (file, partial) = partial.map_err(BackupError::at(&folder))?.into_parts();

        // The operator's secret key is elsewhere, so reading the archive back takes one of our own, soon forgotten.
        let (own, identities) = recipients.first().map(Recipient::generate_peer).unzip();
        let recipients: Vec<_> = recipients.iter().cloned().chain(own).collect();
        let source = Source { file, path, identities: identities.unwrap_or_default(), progress };
        let written = self.write_archive(&source, &recipients).await;

        let finish = move || {
            written?;
            source.file.sync_all().map_err(BackupError::at(&source.path))?;
            let summary = source.verify()?;
            let named = partial.persist_noclobber(&source.path).map_err(io::Error::from);
            named.and_then(|()| File::open(folder)?.sync_all()).map_err(BackupError::at(source.path))?;
            Ok(summary)
        };
        let summary = blocking(|| as_invoker(finish)).await?;
        self.record_backup(operator, &summary).await;
        Ok(summary)
    }

    async fn write_archive(&self, source: &Source, recipients: &[Recipient]) -> Result<()> {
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
            core.write_files(&mut output, &files, &path)?;
            drop(hold);
            output.finish().and_then(Sink::finish).map_err(BackupError::at(path))
        })
        .await
    }

    /// Returns the stored files that the rows refer to.
    fn write_database(
        &self,
        db: &Reader,
        output: &mut Output,
        now: Timestamp,
        path: &Path,
    ) -> Result<BTreeSet<String>> {
        let (folder, stored) = (&self.0.folder, instance::key_fingerprint(db)?);
        let key = match folder.read_key()? {
            KeyState::Settled(key) if Some(fingerprint(&key)) == stored => key,
            _ => return Err(OpenError::KeyVanished(folder.key_file()).into()),
        };
        let mut files = claimed_files(db)?;
        files.extend(attachments::staged_files(db, now)?);
        let manifest = Manifest {
            format: FORMAT,
            schema: db.schema_version()?,
            release: env!("CARGO_PKG_VERSION").to_owned(),
            created_at: now,
            files: files.len() as u64,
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

    fn write_files(&self, output: &mut Output, stored: &BTreeSet<String>, path: &Path) -> Result<()> {
        for name in stored {
            // A backup that lacks one file, and says so, is better than none.
            let Some((size, content)) = Handle::current().block_on(self.0.files.find(name))? else {
                tracing::warn!(file = name, "a file is missing, so the backup lacks it");
                continue;
            };
            let content = BufReader::with_capacity(BUFFER_BYTES, SyncIoBridge::new(content));
            output.add(&format!("files/{name}"), size, content).map_err(BackupError::at(path))?;
        }
        for folder in CERTIFICATE_FOLDERS {
            let from = self.0.folder.path().join(folder);
            for name in plain_files_in(&from).map_err(BackupError::at(&from))? {
                let content = fs::read(from.join(&name)).map_err(BackupError::at(&from))?;
                output.add_bytes(&format!("{folder}/{name}"), &content).map_err(BackupError::at(path))?;
            }
        }
        Ok(())
    }

    /// A database that takes no more writes is when a backup matters most, so failing here fails nothing.
    async fn record_backup(&self, operator: &Operator, summary: &Summary) {
        let at = summary.created_at;
        let recorded = self.operate(operator, "backup", Some(summary.archive.clone()), move |change| {
            instance::set_backed_up_at(change, at)
        });
        if let Err(error) = recorded.await {
            tracing::error!(%error, "the backup is complete, but the database could not record it");
        }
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
