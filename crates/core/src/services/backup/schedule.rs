//! The backups that a server makes into its own folder, and how many it keeps.

use std::cmp::Reverse;
use std::fs::{self, DirBuilder, File, TryLockError};
use std::io;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::create::{PARTIAL_PREFIX, plain_files_in};
use super::{BackupError, Summary, blocking};
use crate::base::error::{Error, Refusal, Result};
use crate::base::time::{Timestamp, days};
use crate::runtime::config::BackupPlan;
use crate::runtime::handle::Core;
use crate::services::operator::Operator;

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub struct Backups {
    /// On the server.
    pub folder: String,
    /// Null if there is no schedule.
    pub every_hours: Option<u64>,
    /// How many scheduled archives are kept, and how many requested ones.
    pub keep: usize,
    /// Newest first.
    pub archives: Vec<StoredBackup>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub struct StoredBackup {
    pub name: String,
    pub created_at: Timestamp,
    pub bytes: u64,
    pub scheduled: bool,
    pub encrypted: bool,
}

impl Backups {
    fn of(plan: &BackupPlan) -> Result<Self, BackupError> {
        let mut archives = Vec::new();
        for (series, scheduled) in [(SCHEDULED, true), (REQUESTED, false)] {
            for (created_at, path) in series.list(&plan.folder)? {
                // It may have been pruned since the folder was read.
                let Ok(bytes) = fs::metadata(&path).map(|file| file.len()) else { continue };
                let encrypted = path.extension().is_some_and(|ending| ending == "age");
                let name = series.file_name(created_at, encrypted);
                archives.push(StoredBackup { name, created_at, bytes, scheduled, encrypted });
            }
        }
        archives.sort_by_key(|archive| Reverse(archive.created_at));
        let every_hours = plan.every.map(|every| every.as_secs() / 3600);
        Ok(Self { folder: plan.folder.display().to_string(), every_hours, keep: plan.keep, archives })
    }
}

/// Each series is pruned alone, so that no number of requests can push the scheduled backups out.
#[derive(Clone, Copy)]
struct Series(&'static str);

const SCHEDULED: Series = Series("scheduled-");
const REQUESTED: Series = Series("requested-");

impl Series {
    fn file_name(self, at: Timestamp, encrypted: bool) -> String {
        format!("{}{}.tar{}", self.0, at.to_string().replace([':', '-'], ""), if encrypted { ".age" } else { "" })
    }

    /// Oldest first. A file that we did not name is none of ours.
    fn list(self, folder: &Path) -> Result<Vec<(Timestamp, PathBuf)>, BackupError> {
        let dated = |name: String| {
            let at = name.strip_prefix(self.0)?.trim_end_matches(".age").strip_suffix(".tar")?.parse().ok()?;
            [false, true].iter().any(|&age| name == self.file_name(at, age)).then(|| (at, folder.join(name)))
        };
        let mut archives: Vec<_> =
            plain_files_in(folder).map_err(BackupError::at(folder))?.into_iter().filter_map(dated).collect();
        archives.sort();
        Ok(archives)
    }
}

impl Core {
    /// Backs up into the server's own folder: a caller never chooses a path. It finishes even if the caller leaves.
    pub async fn request_backup(&self, operator: &Operator) -> Result<Summary> {
        let (core, operator) = (self.clone(), operator.clone());
        let backup = async move {
            let _turn = core.backup_turn()?.ok_or(Error::Refused(Refusal::BackupUnderWay))?;
            core.add_to_series(&operator, REQUESTED).await
        };
        tokio::spawn(backup).await?
    }

    pub async fn list_backups(&self, operator: &Operator) -> Result<Backups> {
        let plan = self.config().backups.clone();
        let backups = blocking(move || Backups::of(&plan)).await?;
        self.operate(operator, "backup.list", None, |_| Ok(backups)).await
    }

    /// The folder says when the last one was made, so the schedule holds across restarts.
    pub async fn back_up_if_due(&self) -> Result<Option<Summary>> {
        let (plan, now) = (&self.config().backups, self.now());
        let Some(every) = plan.every else { return Ok(None) };
        let Some(_turn) = self.backup_turn()? else { return Ok(None) };
        if SCHEDULED.list(&plan.folder)?.iter().any(|(at, _)| *at <= now && now < *at + every) {
            return Ok(None);
        }
        self.once_every("backup", every, self.add_to_series(&Operator::schedule(), SCHEDULED)).await
    }

    fn backup_turn(&self) -> Result<Option<File>, BackupError> {
        let path = &self.config().backups.folder;
        let lock = || {
            DirBuilder::new().recursive(true).mode(0o700).create(path)?;
            let folder = File::open(path)?;
            match folder.try_lock() {
                Ok(()) => Ok(Some(folder)),
                Err(TryLockError::WouldBlock) => Ok(None),
                Err(TryLockError::Error(cause)) => Err(cause),
            }
        };
        lock().map_err(BackupError::at(path))
    }

    /// Old archives go only after a new one has been verified.
    async fn add_to_series(&self, operator: &Operator, series: Series) -> Result<Summary> {
        let plan = &self.config().backups;
        remove_abandoned(&plan.folder).map_err(BackupError::at(&plan.folder))?;
        let target = plan.folder.join(series.file_name(self.now(), !plan.recipients.is_empty()));
        let summary = self.back_up(operator, &target, &plan.recipients, Arc::new(|_, _, _| ())).await?;
        let others = series.list(&plan.folder)?.into_iter().rev().filter(|(_, path)| *path != target);
        for (_, old) in others.skip(plan.keep.saturating_sub(1)) {
            fs::remove_file(&old).map_err(BackupError::at(old))?;
        }
        Ok(summary)
    }
}

/// Removes what a backup that was killed has left.
fn remove_abandoned(folder: &Path) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_name().to_string_lossy().starts_with(PARTIAL_PREFIX)
            && entry.metadata()?.modified()?.elapsed().is_ok_and(|idle| idle > days(1))
        {
            fs::remove_file(entry.path())?;
        }
    }
    Ok(())
}
