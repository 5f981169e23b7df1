//! `strongroom backup` and `strongroom restore`.

use std::io::{Write, stderr};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use bytesize::ByteSize;
use clap::Args;
use strongroom_admin::operations::{ListBackups, StartBackup};
use strongroom_core::base::age_keys::{Identities, Recipient};
use strongroom_core::runtime::open::IfAbsent;
use strongroom_core::services::backup::{self, Backups, Summary};
use strongroom_core::services::operator::Operator;

use super::output::Format;
use super::progress::progress;
use super::target::{Target, open, require_local};
use crate::settings::Settings;

#[derive(Args)]
pub(super) struct Backup {
    /// The archive to write [default: a new one in the server's backup folder]
    file: Option<PathBuf>,
    #[command(flatten)]
    recipients: Recipients,
    #[command(flatten)]
    format: Format,
}

#[derive(Args)]
pub(super) struct Restore {
    /// The archive to read: a path, or an s3:// URL
    file: PathBuf,
    #[command(flatten)]
    identity: Identity,
    #[command(flatten)]
    format: Format,
}

#[derive(Args)]
pub(super) struct Recipients {
    /// Encrypt for this age public key; may be repeated [default: the backup-recipients setting]
    // Parsed later, since clap would echo a secret key given by mistake.
    #[arg(long, requires = "file")]
    recipient: Vec<String>,
}

impl Recipients {
    pub(super) fn parse(&self, settings: &Settings) -> Result<Vec<Recipient>> {
        if self.recipient.is_empty() {
            return Ok(settings.core.backups.recipients.clone());
        }
        self.recipient.iter().map(|key| key.trim().parse().map_err(|why| anyhow!("--recipient {why}"))).collect()
    }
}

#[derive(Args)]
#[group(skip)]
pub(super) struct Identity {
    /// The age identity file that opens an encrypted archive
    #[arg(long)]
    identity: Option<PathBuf>,
}

impl Identity {
    pub(super) fn read(&self) -> Result<Identities> {
        let Some(path) = &self.identity else { return Ok(Identities::default()) };
        let keys = crate::text_file::read(path).and_then(|text| text.parse().map_err(anyhow::Error::msg));
        keys.with_context(|| format!("in the identity file {}", path.display()))
    }
}

pub(super) async fn list(format: Format, settings: &Settings) -> Result<()> {
    let backups = match Target::new(settings).perform(ListBackups {}).await {
        // The vault may be gone, damaged or full, and only the entry in the audit log needs it.
        Err(error) if settings.remote.is_none() => {
            Some(Backups::of(&settings.core.backups).await?).filter(|found| !found.archives.is_empty()).ok_or(error)?
        }
        listed => listed?,
    };
    format.table(&backups.archives, ["MADE", "SIZE", "STATE", "ARCHIVE"], |it| {
        let state = if it.lacks == 0 { "whole" } else { "partial" };
        [
            it.created_at.to_string(),
            ByteSize(it.bytes).to_string(),
            state.to_owned(),
            format!("{}/{}", backups.folder, it.name),
        ]
    })
}

pub(super) async fn back_up(Backup { file, recipients, format }: Backup, settings: &Settings) -> Result<()> {
    let Some(file) = file else { return report(&Target::new(settings).perform(StartBackup {}).await?, format) };
    ensure!(settings.remote.is_none(), "a server backs up into its own backup folder: leave out the file's name");
    ensure!(
        !file.to_string_lossy().contains("://"),
        "to back up into a bucket, name it in STRONGROOM_BACKUP_DIR and leave out the file"
    );
    let recipients = recipients.parse(settings)?;
    let core = open(settings, IfAbsent::Fail).await?;
    report(&core.back_up(&Operator::local(), &file, &recipients, progress()?).await?, format)
}

pub(super) async fn restore(Restore { file, identity, format }: Restore, settings: &Settings) -> Result<()> {
    require_local(settings)?;
    let identities = identity.read()?;
    let now = settings.core.clock.now();
    report(&backup::restore(&settings.location, &file, identities, now, progress()?).await?, format)
}

fn report(summary: &Summary, format: Format) -> Result<()> {
    if summary.lacks() > 0 {
        let Summary { missing_files: files, damaged_items: items, .. } = summary;
        writeln!(
            stderr(),
            "Warning: the archive is partial. It lacks {files} of the files and {items} of the items, which were lost or \
             damaged before it was made. Run `strongroom doctor`."
        )?;
    }
    format.record(summary, parts_of(summary))
}

pub(super) fn parts_of(summary: &Summary) -> [(&'static str, String); 5] {
    let encryption = if summary.encrypted { "encrypted" } else { "not encrypted, and it holds the server's keys" };
    [
        ("Archive", summary.archive.clone()),
        ("Made", summary.created_at.to_string()),
        ("Size", format!("{} ({encryption})", ByteSize(summary.bytes))),
        ("Rows", summary.rows.to_string()),
        ("Files", summary.files.to_string()),
    ]
}
