//! What the entries of an archive are called and mean, and reading one through.

use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use strongroom_crypto::RootKey;
use zeroize::Zeroizing;

use super::archive::{self, Observed, Observer};
use super::rows::Batch;
use super::{BackupError, Result, Summary, blocking, encryption, shelf};
use crate::base::age_keys::Identities;
use crate::base::db::MIGRATIONS;
use crate::base::progress::{Progress, Stage};
use crate::base::time::Timestamp;

pub(super) const FORMAT: u32 = 1;
pub(super) const MANIFEST: &str = "manifest.json";
pub(super) const INSTANCE_KEY: &str = "instance.key";
/// With the local authority restored, clients need not be told to trust a new one.
pub(super) const CERTIFICATE_FOLDERS: [&str; 2] = ["tls", "acme"];
pub(super) const BUFFER_BYTES: usize = 256 * 1024;
/// Of an entry that is read into memory. Stored files never are.
const MAX_ENTRY_BYTES: u64 = 64 * 1024 * 1024;

#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    pub(super) format: u32,
    pub(super) schema: usize,
    pub(super) release: String,
    pub(super) created_at: Timestamp,
    /// How many stored files the rows refer to.
    pub(super) files: u64,
    #[serde(default)]
    pub(super) damaged_items: u64,
}

pub(super) enum Part<'a> {
    Manifest(&'a Manifest),
    Key(RootKey),
    Rows { table: &'a str, batch: Batch },
    File { name: &'a str, content: &'a mut dyn Read },
    Certificate { folder: &'a str, name: &'a str, content: &'a mut dyn Read },
}

/// Whether a name is safe to join to a path.
pub(super) fn is_plain(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphanumeric())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
}

pub(super) struct ProgressMeter {
    pub(super) progress: Progress,
    pub(super) stage: Stage,
    pub(super) done: u64,
    pub(super) total: Option<u64>,
}

impl Observer for ProgressMeter {
    fn observe(&mut self, bytes: &[u8]) {
        self.done += bytes.len() as u64;
        (self.progress)(self.stage, self.done, self.total);
    }
}

/// An open archive, which can be read more than once.
pub(super) struct Source {
    pub(super) file: File,
    pub(super) path: PathBuf,
    pub(super) identities: Identities,
    pub(super) progress: Progress,
}

impl Source {
    /// Opens a path or an `s3://` URL, and checks the archive to its last byte.
    pub(super) async fn open(path: &Path, identities: Identities, progress: Progress) -> Result<Self> {
        let source = Self { file: shelf::fetch(path).await?, path: path.to_owned(), identities, progress };
        blocking(move || source.verify().map(|_| source)).await
    }

    pub(super) fn verify(&self) -> Result<Summary> {
        self.read(Stage::Verifying, |_| Ok(()))
    }

    /// Nothing that was visited can be trusted until this has returned `Ok`.
    pub(super) fn read(&self, stage: Stage, mut visit: impl FnMut(Part<'_>) -> Result<()>) -> Result<Summary> {
        let bytes =
            (&self.file).rewind().and_then(|()| self.file.metadata()).map_err(BackupError::at(&self.path))?.len();
        let meter = ProgressMeter { progress: self.progress.clone(), stage, done: 0, total: Some(bytes) };
        let input = BufReader::with_capacity(BUFFER_BYTES, Observed { stream: &self.file, observer: meter });
        let (plain, encrypted) = encryption::open(input, &self.identities)?;

        let (mut manifest, mut rows, mut files) = (None, 0, 0);
        archive::read(plain, |entry, content| {
            let unreadable = || BackupError::damaged(format_args!("its entry {entry} makes no sense"));
            let part = match (&manifest, entry.split('/').collect::<Vec<_>>().as_slice()) {
                (None, [MANIFEST]) => Part::Manifest(manifest.insert(read_manifest(content)?)),
                (Some(_), [INSTANCE_KEY]) => {
                    let key = str::from_utf8(&in_memory(content)?).ok().and_then(|text| RootKey::from_hex(text.trim()));
                    Part::Key(key.ok_or_else(unreadable)?)
                }
                (Some(_), &["tables", table, _]) => {
                    let batch = Batch::parse(&in_memory(content)?).ok_or_else(unreadable)?;
                    rows += batch.row_count();
                    Part::Rows { table, batch }
                }
                (Some(_), &["files", name]) if is_plain(name) => {
                    files += 1;
                    Part::File { name, content }
                }
                (Some(_), &[folder, name]) if CERTIFICATE_FOLDERS.contains(&folder) && is_plain(name) => {
                    Part::Certificate { folder, name, content }
                }
                _ => return Err(unreadable()),
            };
            visit(part)
        })?;
        let manifest = manifest.ok_or_else(|| BackupError::damaged("it has no manifest"))?;
        Ok(Summary {
            archive: self.path.display().to_string(),
            created_at: manifest.created_at,
            bytes,
            encrypted,
            rows,
            files,
            missing_files: manifest.files.saturating_sub(files),
            damaged_items: manifest.damaged_items,
        })
    }
}

fn read_manifest(content: &mut dyn Read) -> Result<Manifest> {
    let manifest = serde_json::from_slice::<Manifest>(&in_memory(content)?);
    match manifest.map_err(|_| BackupError::damaged("its manifest cannot be read"))? {
        manifest if manifest.format <= FORMAT && manifest.schema <= MIGRATIONS.latest() => Ok(manifest),
        newer => Err(BackupError::TooNew(newer.release.escape_debug().collect())),
    }
}

fn in_memory(content: &mut dyn Read) -> Result<Zeroizing<Vec<u8>>> {
    let mut bytes = Zeroizing::new(Vec::new());
    let length = content.take(MAX_ENTRY_BYTES).read_to_end(&mut bytes).map_err(BackupError::damaged)?;
    if (length as u64) < MAX_ENTRY_BYTES { Ok(bytes) } else { Err(BackupError::damaged("an entry is too large")) }
}

#[cfg(test)]
mod tests {
    use std::path::{Component, Path};

    use super::is_plain;
    use crate::base;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(base::seeded())]

        #[test]
        fn a_plain_name_never_leaves_its_folder(name in r"[a./\\\x00-]{0,5}") {
            let components: Vec<_> = Path::new(&name).components().collect();
            prop_assert!(!is_plain(&name) || matches!(components[..], [Component::Normal(_)]));
        }
    }
}
