//! The settings of backups.

use std::time::Duration;

use anyhow::Result;
use strongroom_core::runtime::config::BackupPlan;
use strongroom_core::runtime::data_folder::DataFolder;
use strongroom_core::runtime::file_store::Bucket;

use super::{Sources, table};

pub(super) fn plan(sources: &Sources, data: &DataFolder) -> Result<BackupPlan> {
    let hours: u16 = sources.parse(table::BACKUP_HOURS, "a number of hours", |text| text.parse().ok())?;
    let recipients = sources.text(table::BACKUP_RECIPIENTS).unwrap_or_default().split([',', ' ']);
    let recipients = recipients.filter(|key| !key.is_empty()).map(str::parse).collect::<Result<_, _>>();
    let bucket = bucket(sources)?;
    let given = if bucket.is_none() { sources.path(table::BACKUP_DIR)? } else { None };
    Ok(BackupPlan {
        folder: given.unwrap_or_else(|| data.path().join("backups")),
        bucket,
        every: (hours > 0).then(|| Duration::from_hours(hours.into())),
        keep: sources
            .parse(table::BACKUP_KEEP, "a number above 0", |text| text.parse().ok().filter(|&keep| keep > 0))?,
        recipients: recipients.map_err(|problem| sources.problem(table::BACKUP_RECIPIENTS, problem))?,
    })
}

/// Any URL is taken for one, since a mistyped scheme would otherwise become a folder on the local disk.
fn bucket(sources: &Sources) -> Result<Option<Bucket>> {
    let Some(url) = sources.text(table::BACKUP_DIR).filter(|text| text.contains("://")) else { return Ok(None) };
    if sources.text(table::FILE_STORE).is_some_and(|files| files.trim_end_matches('/') == url.trim_end_matches('/')) {
        return Err(sources.problem(table::BACKUP_DIR, "must have another prefix than STRONGROOM_FILE_STORE"));
    }
    Bucket::at(url).map(Some).map_err(|why| sources.problem(table::BACKUP_DIR, why))
}
