//! `strongroom repair` and `strongroom salvage`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use strongroom_core::base::ids::ItemId;
use strongroom_core::runtime::open::IfAbsent;
use strongroom_core::services::backup::{self, Loss, RepairOutcome, Repairs};
use strongroom_core::services::operator::Operator;

use super::backup::{Identity, Recipients, parts_of};
use super::output::{self, Format, line};
use super::progress::progress;
use super::target::{open, require_local};
use crate::settings::Settings;

/// Of each list, unless JSON is asked for.
const ROWS_SHOWN: usize = 50;

#[derive(Args)]
pub(super) struct Repair {
    /// The archive to read: a path, or an s3:// URL
    #[arg(required_unless_present = "discard")]
    file: Option<PathBuf>,
    #[command(flatten)]
    identity: Identity,
    /// Instead, delete this damaged item and its attachments for good; may be repeated
    #[arg(long, value_name = "ID", conflicts_with_all = ["file", "identity", "json"])]
    discard: Vec<ItemId>,
    #[command(flatten)]
    format: Format,
}

#[derive(Args)]
pub(super) struct Salvage {
    /// The archive to write. Its folder needs room for the database three times over, and for the stored files
    file: PathBuf,
    #[command(flatten)]
    recipients: Recipients,
    #[command(flatten)]
    format: Format,
}

/// Fails if anything is still damaged afterwards.
pub(super) async fn repair(Repair { file, identity, discard, format }: Repair, settings: &Settings) -> Result<()> {
    let (core, operator) = (open(settings, IfAbsent::Fail).await?, Operator::local());
    for id in discard {
        core.discard_damaged_item(&operator, id).await?;
        line(&format!("The item {id} is deleted."))?;
    }
    let Some(file) = file else { return Ok(()) };
    let repairs = core.repair(&operator, &file, identity.read()?, progress()?).await?;
    format.show(&repairs, show_repairs)?;
    ensure!(repairs.is_complete(), "this archive could not mend everything: try another, or run `strongroom doctor`");
    Ok(())
}

fn show_repairs(Repairs { items, files_put_back, files_still_missing }: &Repairs) -> Result<()> {
    if items.is_empty() {
        line("No item is damaged.")?;
    }
    for item in items {
        let outcome = match item.outcome {
            RepairOutcome::Repaired => "is repaired",
            RepairOutcome::RepairedAsOfBackup => {
                "is back as it was at the backup. Tell its owner that it lacks any later edit"
            }
            RepairOutcome::NotInArchive => "is still damaged: the archive has no sound copy",
            RepairOutcome::UnderAnotherKey => {
                "is still damaged: the archive's copy is under a key that it no longer has"
            }
        };
        line(&format!("The item {} of {} {outcome}.", item.id, item.owner))?;
    }
    line(&format!("Files put back: {files_put_back}. Files still missing or damaged: {files_still_missing}."))
}

pub(super) async fn salvage(Salvage { file, recipients, format }: Salvage, settings: &Settings) -> Result<()> {
    require_local(settings)?;
    let (config, recipients) = (settings.core.clone(), recipients.parse(settings)?);
    format.show(&backup::salvage(&settings.location, config, &file, &recipients, progress()?).await?, show_salvage)
}

fn show_salvage(salvage: &backup::Salvage) -> Result<()> {
    let backup::Salvage { summary, losses, items_without_content, disabled_accounts, cleared_values, .. } = salvage;
    output::columns(parts_of(summary).map(|(name, text)| [name.to_owned(), text]))?;
    if salvage.latest_writes_may_be_lost {
        list("The disk could not read all of strongroom.db-wal, so the latest writes may be lost.", &[])?;
    } else if losses.is_empty() && cleared_values.is_empty() && summary.lacks() == 0 {
        list("Nothing is lost.", &[])?;
    }
    for Loss { table, rows, may_be_more } in losses {
        let describe = |row: &std::collections::BTreeMap<String, String>| {
            row.iter().map(|(column, value)| format!("{column} {value}")).collect::<Vec<_>>().join(", ")
        };
        let more = if *may_be_more { ", and perhaps more of which nothing is known" } else { "" };
        let known: Vec<_> = rows.iter().filter(|row| !row.is_empty()).map(describe).collect();
        list(&format!("Rows lost from {table}: {}{more}.", rows.len()), &known)?;
    }
    for (heading, entries) in [
        (
            "These items have lost their content, which `strongroom repair` can take from an earlier backup:",
            items_without_content,
        ),
        (
            "These accounts may have lost a second factor, so they are disabled until you enable them:",
            disabled_accounts,
        ),
        (
            "These organizations have no owner left, so restoring a backup may be the better way:",
            &salvage.organizations_without_owner,
        ),
        ("These names and hints could not be read, and are cleared:", cleared_values),
    ] {
        if !entries.is_empty() {
            list(heading, entries)?;
        }
    }
    if summary.missing_files > 0 {
        list(&format!("Stored files that are missing or damaged: {}.", summary.missing_files), &[])?;
    }
    list(
        "The damaged database is unchanged. To go on with what was saved:",
        &[
            "1. Move all that is in the data folder aside, except strongroom.toml and backups/, and keep it. If files/ is a mount, move what is in it.".to_owned(),
format!("2. Run `strongroom restore {}{}`.", summary.archive, if summary.encrypted { " --identity KEY" } else { "" }),
            "3. If items or files are listed above, run `strongroom repair ARCHIVE` on a backup from before the damage.".to_owned(),
"4. Start the server, and run `strongroom doctor`.".to_owned(),
        ],
    )
}

fn list(heading: &str, entries: &[String]) -> Result<()> {
    line("")?;
    line(heading)?;
    entries.iter().take(ROWS_SHOWN).try_for_each(|entry| line(&format!("  {entry}")))?;
    match entries.len().saturating_sub(ROWS_SHOWN) {
        0 => Ok(()),
        more => line(&format!("  and {more} more, which --json lists")),
    }
}
