//! Where files are kept, under names of our own: on the local disk, or in a bucket that several nodes share.

mod bucket;
mod claims;
mod disk;

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Read};
use std::time::Duration;

use strongroom_crypto::random;
use tokio::io::AsyncRead;

pub use self::bucket::Bucket;
pub(crate) use self::claims::claimed_files;
use self::disk::Disk;
use crate::base::error::{Error, Fault, Result};

#[derive(Clone)]
pub(crate) enum FileStore {
    Disk(Disk),
    Bucket(Bucket),
}

/// A file being written. Dropped before it is kept, it is removed, at once or by housekeeping.
pub(crate) enum NewFile {
    Disk(Box<disk::NewFile>),
    Bucket(Box<bucket::NewFile>),
}

/// A stored file's length and content.
pub(crate) type Opened<Content> = (u64, Box<Content>);

fn storage_fault(error: impl fmt::Display) -> Error {
    Fault::unavailable(format_args!("the file store: {error}")).into()
}

impl fmt::Display for FileStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Disk(disk) => disk.root.display().fmt(f),
            Self::Bucket(bucket) => bucket.fmt(f),
        }
    }
}

impl FileStore {
    pub(crate) fn on_disk(folder: std::path::PathBuf) -> Self {
        Self::Disk(Disk::new(folder))
    }

    /// A bucket keeps checksums of its own, and reading it through costs money.
    pub(crate) fn is_on_disk(&self) -> bool {
        matches!(self, Self::Disk(_))
    }

    pub(crate) fn new_name() -> String {
        random::hex::<20>()
    }

    pub(crate) async fn create(&self, name: String) -> Result<NewFile> {
        Ok(match self {
            Self::Disk(disk) => NewFile::Disk(Box::new(disk.create(name).await.map_err(storage_fault)?)),
            Self::Bucket(bucket) => NewFile::Bucket(Box::new(bucket.create(name))),
        })
    }

    /// `None` if there is no such file.
    pub(crate) async fn find(&self, name: &str) -> Result<Option<Opened<dyn AsyncRead + Send + Unpin>>> {
        let opened = match self {
            Self::Disk(disk) => disk.open(name).await,
            Self::Bucket(bucket) => bucket.open(name).await,
        };
        match opened {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            opened => opened.map(Some).map_err(storage_fault),
        }
    }

    /// A listed file that is missing or has the wrong length is the server's fault, and is never sent.
    pub(crate) async fn open(&self, name: &str, size: u64) -> Result<Box<dyn AsyncRead + Send + Unpin>> {
        match self.find(name).await? {
            Some((length, content)) if length == size => Ok(content),
            _ => Err(Fault::internal(format_args!("the stored file {name} is missing or has the wrong length")).into()),
        }
    }

    /// For a restore or a move, from a thread that may block.
    pub(crate) fn copy_in(&self, name: &str, content: &mut dyn Read) -> Result<()> {
        tokio::runtime::Handle::current().block_on(async {
            let (mut file, mut buffer) = (self.create(name.to_owned()).await?, vec![0; 64 * 1024]);
            loop {
                match content.read(&mut buffer).map_err(storage_fault)? {
                    0 => return file.finish().await.map(|()| file.keep()),
                    length => file.write(buffer.get(..length).unwrap_or_default()).await?,
                }
            }
        })
    }

    /// Every file's name and length, those still being written included where they can be seen.
    pub(crate) async fn inventory(&self) -> Result<BTreeMap<String, u64>> {
        match self {
            Self::Disk(disk) => disk.inventory().await,
            Self::Bucket(bucket) => bucket.inventory().await,
        }
        .map_err(storage_fault)
    }

    /// How long a file must have been loose before housekeeping removes it.
    pub(crate) fn grace(&self) -> Duration {
        match self {
            // This outlasts any transaction that claimed a file just before its deadline.
            Self::Disk(_) => Duration::from_mins(5),
            // No lock reaches every node, so this outlasts any backup that one of them is making.
            Self::Bucket(_) => Duration::from_hours(24),
        }
    }

    /// For files that have just become loose. Whatever this leaves, housekeeping removes.
    pub(crate) async fn discard(&self, names: Vec<String>) {
        if let Self::Disk(disk) = self {
            disk.remove_all(names).await;
        }
    }

    /// Returns the names that are now gone. Housekeeping tries the others again.
    pub(crate) async fn remove_all(&self, names: Vec<String>) -> Vec<String> {
        match self {
            Self::Disk(disk) => disk.remove_all(names).await,
            Self::Bucket(bucket) => bucket.remove_all(names).await,
        }
    }

    /// Until the result is dropped, whatever a database snapshot taken in the meantime refers to can still be read.
    pub(crate) async fn hold(&self) -> Result<Option<std::fs::File>> {
        match self {
            Self::Disk(disk) => disk.hold().await.map(Some).map_err(storage_fault),
            Self::Bucket(_) => Ok(None),
        }
    }
}

impl NewFile {
    pub(crate) fn name(&self) -> &str {
        match self {
            Self::Disk(file) => &file.name,
            Self::Bucket(file) => &file.name,
        }
    }

    pub(crate) async fn write(&mut self, bytes: &[u8]) -> Result<()> {
        match self {
            Self::Disk(file) => file.write(bytes).await,
            Self::Bucket(file) => file.write(bytes).await,
        }
        .map_err(storage_fault)
    }

    /// Returns once the whole file is stored durably under its name.
    pub(crate) async fn finish(&mut self) -> Result<()> {
        match self {
            Self::Disk(file) => file.finish().await,
            Self::Bucket(file) => file.finish().await,
        }
        .map_err(storage_fault)
    }

    pub(crate) fn keep(self) {
        if let Self::Disk(file) = self {
            file.keep();
        }
    }
}
