//! The check of free space. It needs no open vault, since a full disk can keep one from opening.

use std::path::PathBuf;

use super::{Check, Finding};
use crate::runtime::config::BackupPlan;
use crate::runtime::data_folder::{DataFolder, Space};
use crate::runtime::handle::Core;

const REMEDY: &str = "Free some space or enlarge the disk. Old archives in the backup folder and copies called \
                      strongroom.db.schema-* can go. The server recovers by itself.";

/// Of the folders that the server writes to, the one with the least room to spare.
pub fn examine_space(data: &DataFolder, backups: &BackupPlan) -> Finding {
    let measure = |folder: PathBuf| Some((Space::at(&folder).ok()??, folder));
    let folders = [data.path().to_owned(), data.files(), backups.folder.clone()].into_iter().filter_map(measure);
    let Some((space, folder)) = folders.min_by_key(|(space, _)| (!space.is_low(), space.free_bytes)) else {
        return Check::DiskSpace.warning("The disk does not tell how much is free.", "Watch it by other means.");
    };
    let (free, total) = (space.free_bytes >> 20, space.total_bytes >> 20);
    let message = format!("The disk of {} has {free} of {total} MiB free.", folder.display());
    match (space.is_full(), space.is_low()) {
        (true, _) => Check::DiskSpace.failure(format!("{message} Whatever writes to it fails, or soon will."), REMEDY),
        (false, true) => Check::DiskSpace.warning(message, REMEDY),
        (false, false) => Check::DiskSpace.ok(message),
    }
}

impl Core {
    /// Each node has disks of its own, so each calls this.
    pub(crate) fn warn_of_a_filling_disk(&self) {
        if let Finding { message, remedy: Some(remedy), .. } = examine_space(&self.0.folder, &self.config().backups) {
            tracing::warn!("{message} {remedy}");
        }
    }
}
