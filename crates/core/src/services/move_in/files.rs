//! Where a move puts files, and its count of the bytes that it has handled.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::io::{self, Read};

use tokio::runtime::Handle;

use super::place::Place;
use super::source;
use crate::base::db::Writer;
use crate::base::error::{Fault, Result};
use crate::base::time::days;
use crate::runtime::change::loose_files;
use crate::runtime::file_store::FileStore;
use crate::runtime::handle::Core;

pub(super) struct FileSink<'a> {
    /// `None` in a rehearsal, which copies nothing.
    store: Option<(&'a FileStore, Vec<String>)>,
    files: Cell<usize>,
    bytes: Cell<u64>,
    tell: &'a dyn Fn(u64),
}

pub(super) struct Stored {
    pub(super) name: String,
    pub(super) size: u64,
}

impl<'a> FileSink<'a> {
    pub(super) fn counting(tell: &'a dyn Fn(u64)) -> Self {
        tell(0);
        Self { store: None, files: Cell::new(0), bytes: Cell::new(0), tell }
    }

    /// The names are recorded as loose first, so housekeeping removes whatever a move that was killed has copied.
    pub(super) fn reserve(core: &'a Core, files: usize, tell: &'a dyn Fn(u64)) -> Result<Self> {
        let names: Vec<_> = std::iter::repeat_with(FileStore::new_name).take(files).collect();
        let remove_at = core.now() + days(2);
        core.db().write_blocking(|db| loose_files::record(db, &names, remove_at))?;
        Ok(Self { store: Some((&core.0.files, names)), ..Self::counting(tell) })
    }

    pub(super) fn count(&self) -> usize {
        self.files.get()
    }

    pub(super) fn bytes(&self) -> u64 {
        self.bytes.get()
    }

    pub(super) fn advance(&self, bytes: u64) {
        self.bytes.set(self.bytes.get().saturating_add(bytes));
        (self.tell)(self.bytes.get());
    }

    /// `None` if there is no such file.
    pub(super) fn copy(&self, db: &Writer, place: &Place) -> Result<Option<Stored>> {
        let unreadable = |error: io::Error| source::unreadable(place, &error);
        if self.store.is_none() {
            return place.size().map_err(unreadable)?.map(|size| self.put(db, io::empty(), size)).transpose();
        }
        place.open().map_err(unreadable)?.map(|(file, size)| self.put(db, file, size)).transpose()
    }

    pub(super) fn put(&self, db: &Writer, content: impl Read, size: u64) -> Result<Stored> {
        let index = self.files.replace(self.files.get() + 1);
        let Some((store, names)) = &self.store else {
            self.advance(size);
            return Ok(Stored { name: index.to_string(), size });
        };
        let changed = || Fault::unavailable("the source's files changed meanwhile: stop its server first");
        let (name, mut content) = (names.get(index).ok_or_else(changed)?, content.take(size));
        store.copy_in(name, &mut content)?;
        if content.limit() > 0 {
            return Err(changed().into());
        }
        loose_files::forget(db, &[name.clone()].into())?;
        self.advance(size);
        Ok(Stored { name: name.clone(), size })
    }

    /// The database says which are still loose, since a commit that seems to have failed may not have.
    pub(super) fn clear_away_unclaimed(&self, core: &Core) {
        let names: BTreeSet<_> = self.store.iter().flat_map(|(_, names)| names).collect();
        let due = core.db().write_blocking(|db| loose_files::make_due(db, &names));
        if let Err(error) = due.and_then(|()| Handle::current().block_on(core.sweep_loose_files())) {
            tracing::warn!(%error, "cannot remove the files of a failed import; the server will");
        }
    }
}
