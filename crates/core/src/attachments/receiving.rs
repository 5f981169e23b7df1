//! Taking in a file, for an attachment or a Send. It is whole and on disk before any row points to it.

use std::collections::BTreeSet;
use std::time::Duration;

use super::FileStore;
use super::store::NewFile;
use crate::Core;
use crate::access::Owner;
use crate::budget::{
    Held,
    storage::{FileUsage, QUOTA_ADVICE},
};
use crate::change::Change;
use crate::db::params;
use crate::error::{Error, Result};
use crate::ids::AccountId;
use crate::login::Caller;
use crate::time::days;

/// The official clients' own limit of 500 MiB, with room for the encryption.
pub const MAX_FILE_BYTES: u64 = 501 * 1024 * 1024;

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
    bound: Bound,
    arrived: Held,
    _place: Held,
}

/// A whole file on disk that nothing refers to yet.
pub struct Received {
    file: NewFile,
    pub(crate) size: u64,
    _arrived: Held,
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
        self.file.write(bytes).await
    }

    pub async fn finish(mut self) -> Result<Received> {
        match self.bound {
            Bound::Declared(declared) if self.size != declared => return Err(wrong_length(declared)),
            _ if self.size == 0 => return Err(Error::invalid("data", "is empty")),
            _ => self.file.finish().await?,
        }
        Ok(Received { file: self.file, size: self.size, _arrived: self.arrived })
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
        claim_loose_file(change, self.name())?;
        self.file.keep();
        Ok(())
    }

    /// Leaves the file loose, for a later request to claim or for housekeeping to remove.
    pub(super) fn set_aside(self) {
        self.file.keep();
    }
}

pub(super) fn claim_loose_file(change: &Change<'_>, name: &str) -> Result<()> {
    match change.execute("DELETE FROM loose_files WHERE file = $1 AND remove_at > $2", params![name, change.now])? {
        0 => Err(Error::Refused("The upload took too long. Try again.")),
        _ => Ok(()),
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
        return Err(Error::OverLimit("A file can be at most 500 MiB.".to_owned()));
    }
    if size > room {
        return Err(Error::OverLimit(format!(
            "Not enough storage: {room} bytes of the quota are left. {QUOTA_ADVICE}"
        )));
    }
    Ok(())
}

impl Core {
    /// Opens a loose file, once `admit` has said that the caller may upload, and how much.
    pub(crate) async fn begin_upload(
        &self,
        caller: &Caller,
        admit: impl FnOnce(&Change<'_>, AccountId) -> Result<Bound> + Send + 'static,
    ) -> Result<Upload> {
        let (place, arrived) = self.budget().begin_upload(caller.account())?;
        let recorded = self.change_as(caller, move |change, caller| {
            let (bound, name) = (admit(change, caller.account())?, FileStore::new_name());
            let sql = "INSERT INTO loose_files (file, remove_at) VALUES ($1, $2)";
            change.execute(sql, params![name, change.now + UPLOAD_DEADLINE])?;
            Ok((name, bound))
        });
        let (name, bound) = recorded.await?;
        Ok(Upload { file: self.0.files.create(name).await?, size: 0, bound, arrived, _place: place })
    }

    pub(crate) async fn sweep_loose_files(&self) -> Result<()> {
        let due = self.now() - self.0.files.grace();
        let sql = "SELECT file FROM loose_files WHERE remove_at <= $1";
        let files = self.db().look_up(move |db| db.column(sql, params![due])).await?;
        let gone: BTreeSet<String> = self.0.files.remove_all(files).await.into_iter().collect();
        self.change(move |change| {
            change.execute("DELETE FROM loose_files WHERE file = ANY($1)", params![gone]).map(drop)
        })
        .await
    }
}
