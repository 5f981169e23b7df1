//! The settings of backups.

use std::time::Duration;

use anyhow::Result;
use strongroom_core::runtime::config::BackupPlan;
use strongroom_core::runtime::data_folder::DataFolder;

use super::{Sources, table};

pub(super) fn plan(sources: &Sources, data: &DataFolder) -> Result<BackupPlan> {
    let hours: u16 = sources.parse(table::BACKUP_HOURS, "a number of hours", |text| text.parse().ok())?;
    let recipients = sources.text(table::BACKUP_RECIPIENTS).unwrap_or_default().split([',', ' ']);
    let recipients = recipients.filter(|key| !key.is_empty()).map(str::parse).collect::<Result<_, _>>();
    Ok(BackupPlan {
        folder: sources.path(table::BACKUP_DIR)?.unwrap_or_else(|| data.path().join("backups")),
        every: (hours > 0).then(|| Duration::from_hours(hours.into())),
        keep: sources
            .parse(table::BACKUP_KEEP, "a number above 0", |text| text.parse().ok().filter(|&keep| keep > 0))?,
        recipients: recipients.map_err(|problem| sources.problem(table::BACKUP_RECIPIENTS, problem))?,
    })
}
