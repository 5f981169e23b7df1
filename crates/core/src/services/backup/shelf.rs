//! Where the server keeps its own archives: in a folder, or in a bucket.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use strongroom_crypto::Sha256;
use tokio::fs::{self, File};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};

use super::contents::BUFFER_BYTES;
use super::create::{Kept, Unnamed, Verified, plain_files_in};
use super::series::ArchiveName;
use super::{BackupError, Result};
use crate::runtime::config::BackupPlan;
use crate::runtime::file_store::Bucket;

#[derive(Clone, Copy)]
pub(super) enum Shelf<'a> {
    Folder(&'a Path),
    Bucket(&'a Bucket),
}

impl std::fmt::Display for Shelf<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Folder(folder) => folder.display().fmt(f),
            Self::Bucket(bucket) => bucket.fmt(f),
        }
    }
}

impl<'a> Shelf<'a> {
    pub(super) fn of(plan: &'a BackupPlan) -> Self {
        plan.bucket.as_ref().map_or(Self::Folder(&plan.folder), Self::Bucket)
    }

    /// Each archive, with its length.
    pub(super) async fn list(self) -> Result<Vec<(ArchiveName, u64)>> {
        let files: io::Result<BTreeMap<_, _>> = match self {
            // One may have been pruned since the folder was read.
            Self::Folder(folder) => plain_files_in(folder).map(|names| {
                names
                    .into_iter()
                    .filter_map(|name| Some((name.clone(), folder.join(name).metadata().ok()?.len())))
                    .collect()
            }),
            Self::Bucket(bucket) => bucket.inventory().await,
        };
        let files = files.map_err(BackupError::at(self.to_string()))?;
        Ok(files.into_iter().filter_map(|(name, bytes)| Some((ArchiveName::parse(&name)?, bytes))).collect())
    }

    pub(super) async fn put(self, archive: Verified, name: ArchiveName) -> Result<Kept> {
        let (name, url) = (name.to_string(), format!("{self}/{name}"));
        match self {
            Self::Folder(folder) => archive.keep_as(folder.join(name)).await,
            Self::Bucket(bucket) => {
                upload(bucket, &name, &archive.temporary).await.map_err(BackupError::at(&url))?;
                Ok(archive.copied_to(url))
            }
        }
    }

    pub(super) async fn remove(self, name: ArchiveName) -> Result<()> {
        match self {
            Self::Folder(folder) => fs::remove_file(folder.join(name.to_string())).await,
            Self::Bucket(bucket) => bucket.remove(&name.to_string()).await,
        }
        .map_err(BackupError::at(format!("{self}/{name}")))
    }
}

/// The copy stays only if it reads back as the very archive that was verified.
async fn upload(bucket: &Bucket, name: &str, archive: &Unnamed) -> io::Result<()> {
    let expected = digest(File::from_std(archive.open()?)).await?;
    bucket.upload(name, archive.open()?.into()).await?;
    let read_back = async {
        let is_equal = digest(bucket.open(name).await?.1).await? == expected;
        is_equal.then_some(()).ok_or_else(|| io::Error::other("it differs from what was sent"))
    };
    let outcome = read_back.await;
    if outcome.is_err()
        && let Err(error) = bucket.remove(name).await
    {
        tracing::error!(%error, archive = name, "cannot remove an archive that did not read back: do not rely on it");
    }
    outcome
}

async fn digest(mut content: impl AsyncRead + Unpin) -> io::Result<[u8; 32]> {
    let (mut digest, mut buffer) = (Sha256::default(), vec![0; BUFFER_BYTES]);
    while let length @ 1.. = content.read(&mut buffer).await? {
        digest.update(buffer.get(..length).unwrap_or_default());
    }
    Ok(digest.finish())
}

/// Opens an archive by its path or `s3://` URL. It is read more than once, so the second is copied to a temporary file.
pub(super) async fn fetch(place: &Path) -> Result<std::fs::File> {
    let Some((folder, name)) = place.to_str().filter(|it| it.starts_with("s3://")).and_then(|it| it.rsplit_once('/'))
    else {
        return std::fs::File::open(place).map_err(BackupError::at(place));
    };
    let open = async { Bucket::at(folder).map_err(|why| io::Error::other(format!("it {why}")))?.open(name).await };
    let (_, mut content) = open.await.map_err(BackupError::at(place))?;
    let mut copy = File::from_std(tempfile::tempfile().map_err(BackupError::at(std::env::temp_dir()))?);
    let copied = async { tokio::io::copy(&mut content, &mut copy).await.and(copy.flush().await) };
    copied.await.map_err(BackupError::at(format!("{} (a copy of it goes into TMPDIR)", place.display())))?;
    Ok(copy.into_std().await)
}
