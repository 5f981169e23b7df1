//! A private folder for a temporary database.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use tempfile::TempDir;

use super::{MoveError, Result};

pub(super) struct Scratch(TempDir);

impl Scratch {
    pub(super) fn new() -> Result<Self> {
        let folder = tempfile::Builder::new().prefix("strongroom").permissions(Permissions::from_mode(0o700)).tempdir();
        folder.map(Self).map_err(MoveError::in_scratch)
    }

    pub(super) fn path(&self) -> &Path {
        self.0.path()
    }

    /// Call it inside the database's one transaction, which goes on in the open files. From then on, not even a kill
    /// leaves a copy of the vault behind.
    pub(super) fn unlink(&self) {
        // Dropping it tries again.
        let _ = fs::remove_dir_all(self.path());
    }
}
