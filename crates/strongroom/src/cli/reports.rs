//! `strongroom stats`, `audit` and `config`.

use anyhow::Result;
use bytesize::ByteSize;
use clap::Args;
use serde::Serialize;
use strongroom_admin::operations::{GetStatistics, ReadAuditLog};
use strongroom_core::base::time::Timestamp;
use strongroom_core::services::operator::PageSize;

use super::output::{self, Format};
use super::target::Target;
use crate::settings::table::{self, Setting};
use crate::settings::{Origin, Settings};

pub(super) async fn statistics(format: Format, settings: &Settings) -> Result<()> {
    let totals = Target::new(settings).perform(GetStatistics {}).await?;
    let parts = [
        ("Version", totals.version.clone()),
        ("Accounts", format!("{} ({} disabled)", totals.accounts, totals.disabled_accounts)),
        ("Invitations", totals.invitations.to_string()),
        ("Sessions", totals.sessions.to_string()),
        ("Organisations", totals.organizations.to_string()),
        ("Items", totals.items.to_string()),
        ("Attachments", format!("{} ({})", totals.attachments, ByteSize(totals.attachment_bytes))),
        ("Last backup", output::time(totals.last_backup_at)),
    ];
    format.record(&totals, parts)
}

#[derive(Args)]
pub(super) struct Audit {
    /// Leave out what happened before this time, such as 2026-01-31T12:00:00Z
    #[arg(long)]
    since: Option<Timestamp>,
    /// How many entries to print at most
    #[arg(long, default_value_t = 100)]
    limit: usize,
    #[command(flatten)]
    format: Format,
}

pub(super) async fn audit(Audit { since, limit, format }: Audit, settings: &Settings) -> Result<()> {
    let (target, mut entries, mut after) = (Target::new(settings), Vec::new(), None);
    loop {
        let page = target.perform(ReadAuditLog { since, after, limit: Some(PageSize::MAX) }).await?;
        entries.extend(page.entries);
        after = page.next;
        if after.is_none() || entries.len() >= limit {
            break;
        }
    }
    entries.truncate(limit);
    format.table(&entries, ["WHEN", "WHO", "FROM", "ACTION", "SUBJECT", "DETAIL"], |entry| {
        let text = |optional: &Option<String>| optional.clone().unwrap_or_default();
        let (at, actor, action) = (entry.at.to_string(), entry.actor.clone(), entry.action.clone());
        [at, actor, text(&entry.address), action, text(&entry.subject), text(&entry.detail)]
    })
}

#[derive(Serialize)]
#[serde(rename_all = "PascalCase")]
struct SettingReply {
    setting: &'static str,
    value: Option<String>,
    origin: String,
}

pub(super) fn config(format: Format, settings: &Settings) -> Result<()> {
    let show = |&setting: &&'static Setting| SettingReply {
        setting: setting.key,
        value: effective_value(setting, settings),
        origin: match settings.sources.origin(setting) {
            Origin::Flag => "flag".to_owned(),
            Origin::Environment => "environment".to_owned(),
            Origin::File(path) | Origin::OwnFile(path) => path.display().to_string(),
            Origin::Default => "default".to_owned(),
        },
    };
    format.table(&table::ALL.iter().map(show).collect::<Vec<_>>(), ["SETTING", "VALUE", "ORIGIN"], |shown| {
        [shown.setting.to_owned(), shown.value.clone().unwrap_or_default(), shown.origin.clone()]
    })
}

/// Some defaults are worked out from other settings.
fn effective_value(setting: &Setting, settings: &Settings) -> Option<String> {
    match setting {
        table::CONFIG => settings.sources.file().map(|file| file.display().to_string()),
        table::DATA_DIR => Some(settings.location.folder.path().display().to_string()),
        table::BACKUP_DIR => Some(settings.core.backups.folder.display().to_string()),
        table::PUBLIC_URL => Some(settings.core.public_url.to_string()),
        _ => settings.sources.text(setting).map(|text| if setting.is_secret() { "(hidden)" } else { text }.to_owned()),
    }
}
