//! Telling whether a stored file is still what was uploaded.

use std::collections::BTreeMap;
use std::io;

use crate::runtime::handle::Core;
use strongroom_db::{FromRow, select};
use tokio::io::AsyncReadExt;

use crate::base::db::Reader;
use crate::base::error::Result;
use crate::runtime::file_store::{FileStore, claimed_files};

const BUFFER_BYTES: usize = 256 * 1024;

/// What the database knows of a file.
#[derive(Default, Clone, Copy, FromRow)]
pub(crate) struct Expected {
    pub(crate) size: Option<u64>,
    pub(crate) checksum: Option<u32>,
}

impl Expected {
    pub(crate) fn admits_size(self, size: u64) -> bool {
        self.size.is_none_or(|expected| expected == size)
    }

    pub(crate) fn admits(self, size: u64, checksum: u32) -> bool {
        self.admits_size(size) && self.checksum.is_none_or(|expected| expected == checksum)
    }

    /// Reads the file through, and returns its checksum unless it is missing or damaged.
    pub(crate) async fn verify(self, store: &FileStore, name: &str) -> Result<Option<u32>> {
        let Some((size, mut content)) = store.find(name).await? else { return Ok(None) };
        let (mut crc, mut buffer) = (crc32fast::Hasher::new(), vec![0; BUFFER_BYTES]);
        let read = async {
            while let length @ 1.. = content.read(&mut buffer).await? {
                crc.update(buffer.get(..length).unwrap_or_default());
            }
            io::Result::Ok(crc.finalize())
        };
        // A bad sector costs one file, and not the whole backup.
        let checksum = read.await.inspect_err(|error| tracing::warn!(%error, file = name, "cannot read a stored file"));
        Ok(checksum.ok().filter(|&checksum| self.admits(size, checksum)))
    }
}

#[derive(FromRow)]
#[row(from = "(SELECT file, size FROM attachments UNION ALL SELECT file, file_size FROM sends) AS files
              LEFT JOIN file_checksums ON name = file")]
struct Listed {
    file: String,
    #[column(flatten)]
    expected: Expected,
}

/// Every file that a row refers to, by its name in the store.
pub(crate) fn expected_files(db: &Reader) -> Result<BTreeMap<String, Expected>> {
    let mut files: BTreeMap<_, _> = claimed_files(db)?.into_iter().map(|name| (name, Expected::default())).collect();
    files.extend(db.map(select!(Listed, "WHERE file IS NOT NULL"), &[], |it| Ok((it.file, it.expected)))?);
    Ok(files)
}

impl Core {
    /// The files that are missing or have the wrong length, and with `read_through` those on disk that have changed.
    pub(crate) async fn find_lost_files(&self, read_through: bool) -> Result<BTreeMap<String, Expected>> {
        let (store, mut lost) = (&self.0.files, BTreeMap::new());
        let _hold = store.hold().await?;
        // A file is written before it is claimed, so the database is read first.
        let (listed, stored) = (self.db().read(expected_files).await?, store.inventory().await?);
        for (name, expected) in listed {
            let is_there = stored.get(&name).is_some_and(|&size| expected.admits_size(size));
            if !is_there || (read_through && store.is_on_disk() && expected.verify(store, &name).await?.is_none()) {
                lost.insert(name, expected);
            }
        }
        Ok(lost)
    }
}
