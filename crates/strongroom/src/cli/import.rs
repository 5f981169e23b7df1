//! `strongroom import`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Args, Subcommand, ValueEnum};
use secrecy::ExposeSecret;
use serde::Serialize;
use strongroom_core::services::move_in::{self, LostFactor, NoteKind, Plan, Report, Rubywarden, Source};
use tokio::task::spawn_blocking;

use super::output::{self, Format};
use super::progress::progress;
use super::shell::same_command;
use super::target::require_local;
use crate::settings::Settings;
use crate::vaultwarden::{Advice, Configuration};

#[derive(Subcommand)]
pub(super) enum Command {
    /// From Vaultwarden 1.36 or 1.37, which must be stopped
    Vaultwarden {
        #[command(flatten)]
        common: Common,
        /// Its database, if that is PostgreSQL, MySQL or MariaDB
        #[arg(long, value_name = "URL")]
        source_database_url: Option<String>,
        /// Its variables [default: .env in DIR or beside it]
        #[arg(long, value_name = "FILE")]
        env_file: Option<PathBuf>,
    },
    /// From rubywarden, which must be stopped
    Rubywarden(Common),
}

#[derive(Args)]
pub(super) struct Common {
    /// The other server's data folder. Nothing in it is changed
    dir: PathBuf,
    /// Read everything and report, but make nothing. The other server may be running
    #[arg(long)]
    dry_run: bool,
    /// What to do with an account whose only second factor Strongroom lacks [default: stop, and name them]
    #[arg(long, value_name = "CHOICE")]
    lost_factor: Option<Choice>,
    #[command(flatten)]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Choice {
    /// Bring it, disabled
    Disable,
    /// Let it in with its password alone
    PasswordOnly,
}

#[derive(Serialize)]
#[serde(rename_all = "PascalCase")]
struct Outcome {
    #[serde(flatten)]
    report: Report,
    settings: Option<Advice>,
}

pub(super) async fn run(command: Command, settings: &Settings) -> Result<()> {
    require_local(settings)?;
    let (Command::Vaultwarden { common, .. } | Command::Rubywarden(common)) = &command;
    let dir = common.dir.canonicalize().with_context(|| format!("cannot use {}", common.dir.display()))?;
    ensure!(dir.is_dir(), "{} is a file: name the folder that holds it", dir.display());
    // Ours is made private, which would lock the other server out of a folder inside it.
    let ours = settings.location.folder.path();
    ensure!(
        !lies_within(ours, &dir) && !ours.canonicalize().is_ok_and(|ours| dir.starts_with(ours)),
        "the data folder {} overlaps the source, which an import never changes: name another in STRONGROOM_DATA_DIR",
        ours.display()
    );
    let (source, advice) = match &command {
        Command::Rubywarden(_) => (Source::Rubywarden(find_rubywarden(&dir)?), None),
        Command::Vaultwarden { source_database_url: url, env_file, .. } => {
            let ours = settings.location.postgres_url.as_ref().map(ExposeSecret::expose_secret);
            ensure!(
                url.is_none() || url.as_deref() != ours,
                "STRONGROOM_DATABASE_URL must not be the source's database"
            );
            let env_file = env_file.clone();
            let configuration = spawn_blocking(move || Configuration::find(&dir, env_file.as_deref())).await??;
            (Source::Vaultwarden(Box::new(configuration.source(url.as_deref())?)), Some(configuration.advice()?))
        }
    };
    let lost_factor = common.lost_factor.map(|choice| match choice {
        Choice::Disable => LostFactor::Disable,
        Choice::PasswordOnly => LostFactor::PasswordOnly,
    });
    let plan = Plan { source, dry_run: common.dry_run, lost_factor };
    let report = move_in::run(plan, settings.location.clone(), settings.core.clone(), progress()?).await?;
    common.format.show(&Outcome { report, settings: advice }, |outcome| print(outcome, settings))
}

/// `path` need not exist yet.
fn lies_within(path: &Path, folder: &Path) -> bool {
    let path = std::path::absolute(path).unwrap_or_default();
    path.ancestors().find_map(|existing| existing.canonicalize().ok()).is_some_and(|real| real.starts_with(folder))
}

/// Takes its checkout, the `db` folder in that, or the folder of the database itself.
fn find_rubywarden(dir: &Path) -> Result<Rubywarden> {
    let find = |name: &str| {
        ["", "production", "db/production", "db"].map(|at| dir.join(at).join(name)).into_iter().find(|it| it.is_file())
    };
    let database =
        find("production.sqlite3").with_context(|| format!("there is no production.sqlite3 in {}", dir.display()))?;
    Ok(Rubywarden {
        token_key: find("jwt-rsa.key").unwrap_or_else(|| database.with_file_name("jwt-rsa.key")),
        database,
    })
}

fn print(Outcome { report, settings: advice }: &Outcome, settings: &Settings) -> Result<()> {
    let verb = if report.dry_run { "A dry run: nothing was made. It would import" } else { "Imported" };
    output::line(&format!("{verb} into {}:", settings.location.folder.path().display()))?;
    output::columns(report.counts.iter().map(|it| [format!("  {}", it.name), it.count.to_string()]))?;
    let headings = [(NoteKind::Repaired, "Repaired"), (NoteKind::NotCarried, "Not carried"), (NoteKind::ToDo, "To do")];
    for (kind, heading) in headings {
        let mut notes = report.notes.iter().filter(|note| note.kind == kind).peekable();
        output::line("")?;
        output::line(&format!("{heading}:{}", if notes.peek().is_none() { " nothing" } else { "" }))?;
        notes.try_for_each(|note| output::line(&format!("  {}: {}", note.subject, note.detail)))?;
    }
    if let Some(advice) = advice {
        ["", "Settings for strongroom.toml:"].into_iter().try_for_each(output::line)?;
        advice.lines().iter().try_for_each(|line| output::line(&format!("  {line}")))?;
    }
    if !report.dry_run {
        let command = same_command(settings);
        ["", "Next, start the server at the old URL, and name an operator:"].into_iter().try_for_each(output::line)?;
        output::line(&format!("  {command} serve"))?;
        output::line(&format!("  {command} account promote you@example.com"))?;
    }
    Ok(())
}
