//! Moving a whole vault in from another server, completely or not at all.
//!
//! The source is read twice within one snapshot: into a throwaway database, which is all that a dry run does, and then
//! into the installation, in one transaction. So whatever can be refused is refused before anything is made.

mod files;
mod importer;
mod mysql;
mod place;
mod report;
mod rubywarden;
mod scratch;
mod source;
mod vaultwarden;

use std::path::PathBuf;

use strongroom_crypto::RootKey;
use strongroom_db::sql;
use tokio::runtime::Handle;

use self::files::FileSink;
use self::importer::Importer;
pub use self::place::Place;
pub use self::report::{Count, Note, NoteKind, Report};
pub use self::rubywarden::Rubywarden;
use self::scratch::Scratch;
use self::source::Snapshot;
pub use self::source::SourceDatabase;
pub use self::vaultwarden::Vaultwarden;
use crate::base::db::{Database, MIGRATIONS, Reader, Writer};
use crate::base::error::{self, Error, FaultKind, Refusal};
use crate::base::progress::{Progress, Stage};
use crate::base::time::Timestamp;
use crate::runtime::change::loose_files;
use crate::runtime::config::Config;
use crate::runtime::data_folder::{DataFolder, OpenError};
use crate::runtime::handle::Core;
use crate::runtime::instance;
use crate::runtime::keys::InstanceKeys;
use crate::runtime::open::{IfAbsent, Location};
use crate::services::operator::Operator;

type Result<T, E = MoveError> = std::result::Result<T, E>;

pub enum Source {
    Vaultwarden(Box<Vaultwarden>),
    Rubywarden(Rubywarden),
}

/// What becomes of an account whose only second factor this server lacks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LostFactor {
    Disable,
    PasswordOnly,
}

pub struct Plan {
    pub source: Source,
    pub dry_run: bool,
    /// Without a choice, such an account stops the move.
    pub lost_factor: Option<LostFactor>,
}

#[derive(Debug, thiserror::Error)]
pub enum MoveError {
    #[error("{0}")]
    Refused(String),
    #[error(
        "these accounts would be left with a password alone, since Strongroom lacks their second factor: {}. Have them \
         add an authenticator app first, or pass `--lost-factor disable` or `--lost-factor password-only`",
        .0.join(", ")
    )]
    NeedsChoice(Vec<String>),
    #[error(
        "the installation in {0} has accounts already, and an import needs an empty one: name another folder in \
         STRONGROOM_DATA_DIR and, with PostgreSQL, another database"
    )]
    Occupied(PathBuf),
    #[error("cannot work in the temporary folder {folder}, which TMPDIR names: {0}", folder = std::env::temp_dir().display())]
    Scratch(String),
    #[error("cannot use {path}: {cause}")]
    File { path: PathBuf, cause: std::io::Error },
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error(transparent)]
    Core(#[from] Error),
}

impl MoveError {
    fn in_scratch(cause: impl std::fmt::Display) -> Self {
        Self::Scratch(cause.to_string())
    }

    fn at(path: impl Into<PathBuf>) -> impl FnOnce(std::io::Error) -> Self {
        move |cause| Self::File { path: path.into(), cause }
    }
}

impl Source {
    fn database(&self) -> SourceDatabase {
        match self {
            Self::Vaultwarden(source) => source.database.clone(),
            Self::Rubywarden(source) => SourceDatabase::Sqlite(source.database.clone()),
        }
    }

    fn tables(&self) -> &'static [&'static str] {
        match self {
            Self::Vaultwarden(_) => &vaultwarden::TABLES,
            Self::Rubywarden(_) => &rubywarden::TABLES,
        }
    }

    fn name(&self) -> &'static str {
        match self {
            Self::Vaultwarden(_) => "Vaultwarden",
            Self::Rubywarden(_) => "rubywarden",
        }
    }
}

pub async fn run(plan: Plan, location: Location, config: Config, progress: Progress) -> Result<Report> {
    let job = Job { plan, location, config, progress };
    tokio::task::spawn_blocking(move || job.run()).await.map_err(Error::from)?
}

struct Job {
    plan: Plan,
    location: Location,
    config: Config,
    progress: Progress,
}

/// What a rehearsal found that the real pass will need.
struct Rehearsal {
    report: Report,
    files: usize,
    bytes: u64,
}

impl Job {
    fn run(&self) -> Result<Report> {
        self.check_target()?;
        let snapshot = Snapshot::take(&self.plan.source.database(), self.plan.source.tables())?;
        snapshot.read(|from| {
            if !self.plan.dry_run {
                snapshot.require_stopped(from, self.plan.source.name())?;
            }
            let rehearsal = self.rehearse(from)?;
            if self.plan.dry_run { Ok(rehearsal.report) } else { self.perform(from, &snapshot, &rehearsal) }
        })
    }

    /// First, so that a dry run tells of it while the other server is still up.
    fn check_target(&self) -> Result<()> {
        let core = match Handle::current().block_on(Core::open(&self.location, self.config.clone(), IfAbsent::Fail)) {
            Err(OpenError::NoInstallation(_)) => return Ok(()),
            opened => opened?,
        };
        let is_empty = core.db().read_blocking(is_empty);
        core.close();
        is_empty?.then_some(()).ok_or_else(|| MoveError::Occupied(self.location.folder.path().to_owned()))
    }

    fn rehearse(&self, from: &Reader) -> Result<Rehearsal> {
        let (scratch, keys) = (Scratch::new()?, InstanceKeys::derive(&RootKey::generate())?);
        let database = Database::sqlite(&DataFolder::new(scratch.path().to_owned()).require_database(true)?)?;
        let tell = |bytes| (self.progress)(Stage::Verifying, bytes, None);
        let files = FileSink::counting(&tell);
        let report = database.write_blocking(|db| {
            MIGRATIONS.apply(db)?;
            scratch.unlink();
            self.load(from, db, &keys, &files)
        });
        let report = report.map_err(|error| match error {
            Error::Fault(fault) if fault.kind == FaultKind::Unavailable => MoveError::in_scratch(fault),
            other => other.into(),
        })?;
        if self.plan.lost_factor.is_none() && !report.without_factor.is_empty() {
            return Err(MoveError::NeedsChoice(report.without_factor));
        }
        Ok(Rehearsal { report, files: files.count(), bytes: files.bytes() })
    }

    fn perform(&self, from: &Reader, snapshot: &Snapshot, rehearsal: &Rehearsal) -> Result<Report> {
        let _no_server = self.location.folder.lock_for_serving()?;
        let core = Handle::current().block_on(Core::open(&self.location, self.config.clone(), IfAbsent::Create))?;
        let tell = |bytes| (self.progress)(Stage::Importing, bytes, Some(rehearsal.bytes));
        let files = FileSink::reserve(&core, rehearsal.files, &tell)?;
        let outcome = core.db().write_blocking(|db| {
            claim(db, core.now())?;
            let report = self.load(from, db, core.keys(), &files)?;
            Operator::local().entry("import", Some(self.plan.source.name())).insert(db, core.now(), 0)?;
            snapshot.require_unchanged(self.plan.source.name()).map(|()| report)
        });
        files.clear_away_unclaimed(&core);
        core.close();
        Ok(outcome?)
    }

    fn load(&self, from: &Reader, db: &Writer, keys: &InstanceKeys, files: &FileSink<'_>) -> error::Result<Report> {
        let importer = Importer::new(db, keys, &self.config, files, self.plan.lost_factor);
        match &self.plan.source {
            Source::Vaultwarden(source) => source.load(from, &importer)?,
            Source::Rubywarden(source) => source.load(from, &importer)?,
        }

        importer.finish(self.plan.dry_run)
    }
}

fn is_empty(db: &Reader) -> error::Result<bool> {
    db.one(sql!("SELECT NOT EXISTS (SELECT 1 FROM accounts) AND NOT EXISTS (SELECT 1 FROM organizations)"), &[])
}

fn claim(db: &Writer, now: Timestamp) -> error::Result<()> {
    instance::set_moved_in_at(db, now)?;
    instance::end_first_account_link(db)?;
    is_empty(db)?.then_some(()).ok_or(Error::Refused(Refusal::AccountMadeDuringImport))?;
    // With no account, whatever is loose after this move was left by an earlier one.
    loose_files::make_all_due(db)
}
