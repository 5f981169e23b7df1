//! The backups that a server makes onto its own shelf, by schedule or on request.

use std::cmp::Reverse;
use std::fs::{self, DirBuilder, File, TryLockError};
use std::io;
use std::os::unix::fs::DirBuilderExt;
use std::path::Path;
use std::sync::Arc;

use crate::runtime::config::BackupPlan;
use crate::runtime::instance;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_db::sql;

use super::create::UNFINISHED_PREFIX;
use super::series::{ArchiveName, Series, superseded};
use super::shelf::Shelf;
use super::{BackupError, Summary};
use crate::base::error::{Error, Refusal, Result};
use crate::base::time::{Timestamp, days};
use crate::runtime::data_folder::Space;
use crate::runtime::handle::Core;
use crate::services::operator::Operator;

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub struct Backups {
    /// A path on the server, or the URL of a bucket.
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
    /// How many files and items it lacks. It is 0 for a whole archive.
    #[serde(default)]
    pub lacks: u64,
}

impl Backups {
    /// It needs no vault, since it is wanted most when there is none or it does not open.
    pub async fn of(plan: &BackupPlan) -> Result<Self> {
        let describe = |(name, bytes): (ArchiveName, u64)| StoredBackup {
            name: name.to_string(),
            created_at: name.at,
            bytes,
            scheduled: name.series == Series::Scheduled,
            encrypted: name.encrypted,
            lacks: name.lacks,
        };
        let mut archives: Vec<_> = Shelf::of(plan).list().await?.into_iter().map(describe).collect();
        archives.sort_by_key(|archive| Reverse(archive.created_at));
        let every_hours = plan.every.map(|every| every.as_secs() / 3600);
        Ok(Self { folder: Shelf::of(plan).to_string(), every_hours, keep: plan.keep, archives })
    }
}

impl Core {
    /// Backs up into the server's own folder: a caller never chooses a path. It finishes even if the caller leaves.
    pub async fn request_backup(&self, operator: &Operator) -> Result<Summary> {
        let (core, operator) = (self.clone(), operator.clone());
        let backup = async move {
            let _turn = core.backup_turn()?.ok_or(Error::Refused(Refusal::BackupUnderWay))?;
            core.add_to_series(&operator, Series::Requested).await
        };
        tokio::spawn(backup).await?
    }

    pub async fn list_backups(&self, operator: &Operator) -> Result<Backups> {
        let backups = Backups::of(&self.config().backups).await?;
        self.operate(operator, "backup.list", None, |_| Ok(backups)).await
    }

    /// The shelf says when the last one was made, so the schedule holds across restarts.
    pub async fn back_up_if_due(&self) -> Result<Option<Summary>> {
        let (plan, now) = (&self.config().backups, self.now());
        let Some(every) = plan.every else { return Ok(None) };
        let Some(_turn) = self.backup_turn()? else { return Ok(None) };
        let is_current = |it: &ArchiveName| it.series == Series::Scheduled && it.at <= now && now < it.at + every;
        if Shelf::of(plan).list().await?.iter().any(|(name, _)| is_current(name)) {
            return Ok(None);
        }
        self.once_every("backup", every, self.add_to_series(&Operator::schedule(), Series::Scheduled)).await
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
        self.require_room(&plan.folder).await?;
        let archive = self.make_archive(&plan.folder, &plan.recipients, Arc::new(|_, _, _| ())).await?;
        let archives = Shelf::of(plan);
        let Summary { created_at: at, encrypted, .. } = archive.summary;
        let name = ArchiveName { series, at, lacks: archive.summary.lacks(), encrypted };
        let summary = self.record_backup(operator, archives.put(archive, name).await?).await;
        // A disk that failed to mount may have given way to an empty vault, whose archives would pass for whole ones.
        let born = self.db().look_up(instance::created_at).await?;
        let (ours, older): (Vec<_>, Vec<_>) =
            archives.list().await?.into_iter().map(|(name, _)| name).partition(|it| born <= it.at);
        if !older.is_empty() {
            tracing::warn!(
                count = older.len(),
                "{archives} has archives from before this vault was made, which are never removed"
            );
        }
        for old in superseded(ours.into_iter(), name, plan.keep) {
            archives.remove(old).await?;
        }
        Ok(summary)
    }

    /// The folder may be on the database's disk, which a backup must not fill.
    async fn require_room(&self, folder: &Path) -> Result<()> {
        let sql = sql!(
            "SELECT CAST(coalesce(sum(bytes), 0) AS BIGINT) FROM (
                 SELECT item_bytes AS bytes FROM vaults UNION ALL SELECT item_bytes FROM organizations
                 UNION ALL SELECT size FROM attachments WHERE file IS NOT NULL
                 UNION ALL SELECT file_size FROM sends WHERE file IS NOT NULL) AS parts"
        );
        let bytes = self.db().look_up(|db| db.one::<i64>(sql, &[])).await?.unsigned_abs();
        if Space::at(folder).map_err(BackupError::at(folder))?.is_none_or(|space| space.has_room_for(bytes)) {
            return Ok(());
        }
        Err(BackupError::NoRoom { folder: folder.to_owned(), mebibytes: bytes.div_ceil(1 << 20) }.into())
    }
}

/// Removes what a backup or a salvage that was killed has left.
fn remove_abandoned(folder: &Path) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_name().to_string_lossy().starts_with(UNFINISHED_PREFIX)
            && entry.metadata()?.modified()?.elapsed().is_ok_and(|idle| idle > days(1))
        {
            if entry.file_type()?.is_dir() { fs::remove_dir_all(entry.path()) } else { fs::remove_file(entry.path()) }?;
        }
    }
    Ok(())
}
