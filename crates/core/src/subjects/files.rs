//! Stored files on their way in and out, for attachments and Sends. One is whole and on disk before any row points to
//! it.

use std::collections::BTreeSet;
use std::time::Duration;

use tokio::io::AsyncRead;

use crate::base::error::{Error, Limit, Result};
use crate::base::ids::{AccountId, Owner};
use crate::base::time::days;
use crate::identity::caller::Caller;
use crate::runtime::budget::Reservation;
use crate::runtime::change::{Change, file_checksums, loose_files};
use crate::runtime::file_store::{FileStore, NewFile};
use crate::runtime::handle::Core;

use crate::subjects::storage::FileUsage;

/// The official clients' own limit.
const MAX_FILE_MIB: usize = 500;
/// With room for the encryption.
pub const MAX_FILE_BYTES: u64 = (MAX_FILE_MIB as u64 + 1) << 20;
/// An upload that has not finished by then is swept away.
pub(crate) const UPLOAD_DEADLINE: Duration = days(1);

/// Why an upload may be no longer than it is.
#[derive(Clone, Copy)]
pub(crate) enum Bound {
    Declared(u64),
    Room(u64),
}

/// A file on its way in.
pub struct Upload {
    file: NewFile,
    size: u64,
    crc: crc32fast::Hasher,
    bound: Bound,
    arrived: Reservation,
    _slot: Reservation,
}

/// A whole file on disk that nothing refers to yet.
pub struct Received {
    file: NewFile,
    pub(crate) size: u64,
    checksum: u32,
    _arrived: Reservation,
}

impl Upload {
    pub async fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.size += bytes.len() as u64;
        self.arrived.grow(bytes.len())?;
        match self.bound {
            Bound::Declared(declared) if self.size > declared => return Err(wrong_length(declared)),
            Bound::Declared(_) => {}
            Bound::Room(room) => {
                // Nothing was reserved for it, so it shares the room with the account's other uploads.
                let of_others = (self.arrived.payers_total() as u64).saturating_sub(self.size);
                require_room(self.size, room.saturating_sub(of_others))?;
            }
        }
        self.crc.update(bytes);
        self.file.write(bytes).await
    }

    pub async fn finish(mut self) -> Result<Received> {
        match self.bound {
            Bound::Declared(declared) if self.size != declared => return Err(wrong_length(declared)),
            _ if self.size == 0 => return Err(Error::invalid("data", "is empty")),
            _ => self.file.finish().await?,
        }
        Ok(Received { file: self.file, size: self.size, checksum: self.crc.finalize(), _arrived: self.arrived })
    }
}

impl Received {
    pub(crate) fn name(&self) -> &str {
        self.file.name()
    }

    pub(crate) fn require_length(&self, declared: u64) -> Result<()> {
        if self.size == declared { Ok(()) } else { Err(wrong_length(declared)) }
    }

    /// Takes the file off the list of loose ones. Call it last: from here on only housekeeping may remove the file,
    /// because a commit that reports failure may still have happened.
    pub(crate) fn claim(self, change: &Change<'_>) -> Result<()> {
        loose_files::claim(change, self.name(), change.now)?;
        file_checksums::record(change, self.name(), self.checksum)?;
        self.file.keep();
        Ok(())
    }

    /// Leaves the file loose, for a later request to claim or for housekeeping to remove.
    pub(super) fn set_aside(self) {
        self.file.keep();
    }
}

fn wrong_length(declared: u64) -> Error {
    Error::invalid("data", format_args!("is not the {declared} bytes that were announced"))
}

pub(crate) fn room_left(change: &Change<'_>, owner: Owner) -> Result<u64> {
    FileUsage::of(change, owner).map(|usage| usage.room())
}

pub(crate) fn require_room(size: u64, room: u64) -> Result<()> {
    if size > MAX_FILE_BYTES {
        return Err(Error::OverLimit(Limit::FileMebibytes(MAX_FILE_MIB)));
    }
    if size > room {
        return Err(Error::OverLimit(Limit::StorageForFile { bytes_left: room }));
    }
    Ok(())
}

pub struct Download {
    pub size: u64,
    pub content: Box<dyn AsyncRead + Send + Unpin>,
    /// Keep it for as long as the content.
    pub reservations: Vec<Reservation>,
}

impl Core {
    /// Opens a loose file, once `admit` has said that the caller may upload, and how much.
    pub(crate) async fn begin_upload(
        &self,
        caller: &Caller,
        admit: impl FnOnce(&Change<'_>, AccountId) -> Result<Bound> + Send + 'static,
    ) -> Result<Upload> {
        let (slot, arrived) = self.budget().begin_upload(caller.account())?;
        let recorded = self.change_as(caller, move |change, caller| {
            let (bound, name) = (admit(change, caller.account())?, FileStore::new_name());
            loose_files::record(change, std::slice::from_ref(&name), change.now + UPLOAD_DEADLINE)?;
            Ok((name, bound))
        });
        let (name, bound) = recorded.await?;
        Ok(Upload {
            file: self.0.files.create(name).await?,
            size: 0,
            crc: crc32fast::Hasher::new(),
            bound,
            arrived,
            _slot: slot,
        })
    }

    pub(crate) async fn sweep_loose_files(&self) -> Result<()> {
        let due = self.now() - self.0.files.grace();
        let files = self.db().look_up(move |db| loose_files::due(db, due)).await?;
        let gone: BTreeSet<String> = self.0.files.remove_all(files).await.into_iter().collect();
        self.change(move |change| loose_files::forget(change, &gone).map(drop)).await
    }

    pub(crate) async fn open_file(&self, reservations: Vec<Reservation>, name: &str, size: u64) -> Result<Download> {
        Ok(Download { size, content: self.0.files.open(name, size).await?, reservations })
    }
}
