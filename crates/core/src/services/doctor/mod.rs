//! Checks of an installation's health. Each finding says what is wrong and how to mend it.

mod disk;
mod secrets;
mod space;

use std::time::Duration;

use crate::services::backup::{Backups, find_unreadable_row};
use crate::subjects::items::damage;
use schemars::JsonSchema;
use serde::Serialize;
use strongroom_db::{Depth, sql};

pub use self::space::examine_space;
use crate::base::error::{Error, Fault, FaultKind, Result, SALVAGE};
use crate::base::time::{Timestamp, days};
use crate::runtime::handle::Core;
use crate::runtime::instance;
use crate::services::operator::{AccountPage, Operator, PageSize};

/// Authenticator codes change this often, so beyond it they begin to fail.
pub const MAX_CLOCK_DRIFT: Duration = Duration::from_secs(30);
const MAX_BACKUP_AGE: Duration = days(7);
const MAX_EXAMPLES: usize = 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
pub enum Check {
    PublicUrl,
    Certificate,
    Clock,
    Database,
    DamagedItems,
    DamagedSecrets,
    DiskSpace,
    MissingFiles,
    OrphanedFiles,
    Permissions,
    Backup,
    WeakAccounts,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
pub enum Severity {
    Ok,
    Warning,
    Failure,
}

#[derive(Debug, Serialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub struct Finding {
    pub check: Check,
    pub severity: Severity,
    pub message: String,
    /// Present unless all is well.
    pub remedy: Option<&'static str>,
}

impl Check {
    pub fn ok(self, message: impl Into<String>) -> Finding {
        Finding { check: self, severity: Severity::Ok, message: message.into(), remedy: None }
    }

    pub fn warning(self, message: impl Into<String>, remedy: &'static str) -> Finding {
        Finding { severity: Severity::Warning, remedy: Some(remedy), ..self.ok(message) }
    }

    pub fn failure(self, message: impl Into<String>, remedy: &'static str) -> Finding {
        Finding { severity: Severity::Failure, ..self.warning(message, remedy) }
    }

    /// For a check that an error has kept from finishing.
    pub fn unfinished(self, error: &Error) -> Finding {
        match error {
            Error::Fault(fault @ Fault { kind: FaultKind::Damaged, .. }) => self.damaged(fault.detail()),
            _ => self.failure(format!("The check could not finish: {error}"), "Mend that cause and run this again."),
        }
    }

    fn damaged(self, flaw: &str) -> Finding {
        self.failure(format!("The database is damaged ({flaw})."), SALVAGE)
    }

    /// Compares this machine's clock with another that was read between `before` and `after`.
    pub fn clock_drift(whose: &str, theirs: Timestamp, before: Timestamp, after: Timestamp) -> Option<Finding> {
        let drift = theirs.since(after).max(before.since(theirs));
        (drift > MAX_CLOCK_DRIFT).then(|| {
            let message = format!("This clock and that of {whose} differ by {} seconds.", drift.as_secs());
            Self::Clock.failure(message, SET_THE_CLOCK)
        })
    }
}

const SET_THE_CLOCK: &str = "Turn on time synchronisation, for example with `timedatectl set-ntp true`.";
const REPAIR: &str = "Run `strongroom repair ARCHIVE` on the newest whole backup, which `strongroom backups` shows. It \
                      puts back only what is damaged. If no backup has an item, give it up with `strongroom repair \
                      --discard ID`.";

/// A count, and the first few.
fn examples(names: &[String]) -> String {
    let shown: Vec<_> = names.iter().take(MAX_EXAMPLES).map(String::as_str).collect();
    format!("{} ({}{})", names.len(), shown.join("; "), if names.len() > shown.len() { "; …" } else { "" })
}

impl Core {
    /// Changes nothing, and reads every stored file through. A check that cannot run is a failure, and the others still run.
    pub async fn examine(&self, _: &Operator) -> Vec<Finding> {
        self.run_checks(true).await
    }

    /// Whether a server has started since the vault was set up or restored.
    pub async fn has_served(&self) -> Result<bool> {
        self.db().look_up(instance::has_served).await
    }

    async fn run_checks(&self, read_files: bool) -> Vec<Finding> {
        let outcomes = [
            (Check::Clock, self.examine_clock().await),
            (Check::Database, self.examine_database().await),
            (Check::DamagedItems, self.find_damaged_items().await),
            (Check::DamagedSecrets, self.find_damaged_secrets().await),
            (Check::MissingFiles, self.find_missing_files(read_files).await),
            (Check::OrphanedFiles, self.find_orphaned_files().await),
            (Check::Permissions, self.examine_permissions().await),
            (Check::Backup, self.examine_backups().await),
            (Check::WeakAccounts, self.find_weak_accounts().await),
        ];
        outcomes.into_iter().map(|(check, outcome)| outcome.unwrap_or_else(|error| check.unfinished(&error))).collect()
    }

    /// For a running server, whose audit log can be expected to take the entry. Someone is waiting for a page, so
    /// the stored files are only looked for.
    pub async fn examine_on_record(&self, operator: &Operator) -> Result<Vec<Finding>> {
        let findings = self.run_checks(false).await;
        self.operate(operator, "doctor.run", None, |_| Ok(findings)).await
    }

    async fn examine_clock(&self) -> Result<Finding> {
        let before = self.now();
        let sql = sql!("SELECT max(happened_at) FROM audit_log");
        let (theirs, latest) = self
            .db()
            .read(|db| Ok((db.own_clock()?.map(Timestamp::from_millis), db.one::<Option<Timestamp>>(sql, &[])?)))
            .await?;
        let now = self.now();
        let drift = theirs.and_then(|theirs| Check::clock_drift("the database", theirs, before, now));
        // Only a warning, since nothing here can tell a clock that is behind from one that was ahead.
        let behind = latest.filter(|latest| latest.since(now) > MAX_CLOCK_DRIFT).map(|latest| {
            let remedy = "If the present time is right, the clock once ran ahead, and there is nothing to do. If not, \
                          turn on time synchronisation, for example with `timedatectl set-ntp true`.";
            Check::Clock.warning(format!("It is {now}, but the audit log reaches to {latest}."), remedy)
        });
        Ok(drift
            .or(behind)
            .unwrap_or_else(|| Check::Clock.ok(format!("It is {now}, and nothing in the database disagrees."))))
    }

    async fn examine_database(&self) -> Result<Finding> {
        let flaw = self
            .db()
            .read(|db| db.find_flaw(Depth::Indexes)?.map_or_else(|| find_unreadable_row(db), |flaw| Ok(Some(flaw))));
        Ok(flaw
            .await?
            .map_or_else(|| Check::Database.ok("Every row can be read."), |flaw| Check::Database.damaged(&flaw)))
    }

    async fn find_damaged_items(&self) -> Result<Finding> {
        let damaged: Vec<_> = self.db().read(damage::find_all).await?.iter().map(ToString::to_string).collect();
        Ok(match damaged.as_slice() {
            [] => Check::DamagedItems.ok("No item has changed since it was saved."),
            damaged => Check::DamagedItems
                .failure(format!("Items that are damaged, and that no client is sent: {}.", examples(damaged)), REPAIR),
        })
    }

    async fn examine_backups(&self) -> Result<Finding> {
        let (last, now) = (self.db().look_up(instance::last_backup).await?, self.now());
        let listed = Backups::of(&self.config().backups).await?;
        let (files, items) = (last.missing_files, last.damaged_items);
        if files > 0 || items > 0 {
            let whole = last
                .whole_at
                .map_or("There has been no whole one".into(), |at| format!("The last whole one is from {at}"));
            let message =
                format!("The last backup is partial: it lacks {files} of the files and {items} of the items. {whole}.");
            return Ok(
                Check::Backup.failure(message, "Mend the files and items first, and then run `strongroom backup`.")
            );
        }
        let remedy = "Run `strongroom backup FILE`, or set STRONGROOM_BACKUP_HOURS and watch the server's log.";
        let Some(at) = last.whole_at else { return Ok(Check::Backup.warning("No backup has been made.", remedy)) };
        if at.since(now) > MAX_CLOCK_DRIFT {
            return Ok(Check::Backup.warning(format!("The last backup is dated {at}, so its age is unknown."), remedy));
        }
        let (age, allowed) = (now.since(at), self.config().backups.every.map_or(MAX_BACKUP_AGE, |every| 2 * every));
        // The last one may have gone elsewhere, or to a disk that is no longer mounted.
        if listed.every_hours.is_some() && !listed.archives.iter().any(|it| now.since(it.created_at) <= allowed) {
            let remedy =
                "Check that it is the right place, and mounted. The server's log says why a backup has failed.";
            return Ok(Check::Backup
                .warning(format!("There is a schedule, but no recent archive in {}.", listed.folder), remedy));
        }
        let message = format!("The last backup is {} hours old.", age.as_secs() / 3600);
        Ok(if age > allowed { Check::Backup.warning(message, remedy) } else { Check::Backup.ok(message) })
    }

    async fn find_weak_accounts(&self) -> Result<Finding> {
        let weak = self.db().read(|db| {
            let (mut weak, mut after) = (Vec::new(), None);
            loop {
                let page = AccountPage::load(db, after, PageSize::MAX)?;
                weak.extend(page.users.into_iter().filter(|user| user.weak_kdf).map(|user| user.email));
                after = page.next;
                if after.is_none() {
                    return Ok(weak);
                }
            }
        });
        Ok(match weak.await?.as_slice() {
            [] => Check::WeakAccounts.ok("No account has weak key derivation."),
            weak => Check::WeakAccounts.warning(
                format!("Accounts with weak key derivation: {}.", examples(weak)),
                "Ask their owners to raise it in their security settings. `strongroom account list` marks them all.",
            ),
        })
    }
}
