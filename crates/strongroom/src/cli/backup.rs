//! `strongroom backup` and `strongroom restore`.

use std::io::{Write, stderr};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use bytesize::ByteSize;
use clap::Args;
use strongroom_admin::operations::{ListBackups, StartBackup};
use strongroom_core::base::age_keys::{Identities, Recipient};
use strongroom_core::runtime::open::IfAbsent;
use strongroom_core::services::backup::{self, Summary};
use strongroom_core::services::operator::Operator;

use super::output::Format;
use super::progress::progress;
use super::target::{Target, open, require_local};
use crate::settings::Settings;

#[derive(Args)]
pub(super) struct Backup {
    /// The archive to write [default: a new one in the server's backup folder]
    file: Option<PathBuf>,
    /// Encrypt for this age public key; may be repeated [default: the backup-recipients setting]
    // Parsed later, since clap would echo a secret key given by mistake.
    #[arg(long, requires = "file")]
    recipient: Vec<String>,
    #[command(flatten)]
    format: Format,
}

#[derive(Args)]
pub(super) struct Restore {
    /// The archive to read
    file: PathBuf,
    /// The age identity file that opens an encrypted archive
    #[arg(long)]
    identity: Option<PathBuf>,
    #[command(flatten)]
    format: Format,
}

pub(super) async fn list(format: Format, settings: &Settings) -> Result<()> {
    let backups = Target::new(settings).perform(ListBackups {}).await?;
    format.table(&backups.archives, ["MADE", "SIZE", "ARCHIVE"], |it| {
        [it.created_at.to_string(), ByteSize(it.bytes).to_string(), format!("{}/{}", backups.folder, it.name)]
    })
}

pub(super) async fn back_up(Backup { file, recipient, format }: Backup, settings: &Settings) -> Result<()> {
    let Some(file) = file else { return report(&Target::new(settings).perform(StartBackup {}).await?, format) };
    ensure!(settings.remote.is_none(), "a server backs up into its own backup folder: leave out the file's name");
    let given = recipient.iter().map(|key| key.trim().parse().map_err(|problem| anyhow!("--recipient {problem}")));
    let given: Vec<Recipient> = given.collect::<Result<_>>()?;
    let recipients = if given.is_empty() { &settings.core.backups.recipients } else { &given };

    let core = open(settings, IfAbsent::Fail).await?;
    report(&core.back_up(&Operator::local(), &file, recipients, progress()?).await?, format)
}

pub(super) async fn restore(Restore { file, identity, format }: Restore, settings: &Settings) -> Result<()> {
    require_local(settings)?;
    let identities = match identity {
        Some(path) => read_identities(&path).with_context(|| format!("in the identity file {}", path.display()))?,
        None => Identities::default(),
    };
    let now = settings.core.clock.now();
    report(&backup::restore(&settings.location, &file, identities, now, progress()?).await?, format)
}

fn read_identities(path: &Path) -> Result<Identities> {
    crate::text_file::read(path)?.parse().map_err(anyhow::Error::msg)
}

fn report(summary: &Summary, format: Format) -> Result<()> {
    if summary.missing_files > 0 {
        writeln!(stderr(), "Warning: the archive lacks {} files that the store had lost.", summary.missing_files)?;
    }
    let encryption = if summary.encrypted { "encrypted" } else { "not encrypted, and it holds the server's keys" };
    let parts = [
        ("Archive", summary.archive.clone()),
        ("Made", summary.created_at.to_string()),
        ("Size", format!("{} ({encryption})", ByteSize(summary.bytes))),
        ("Rows", summary.rows.to_string()),
        ("Files", summary.files.to_string()),
    ];
    format.record(summary, parts)
}
