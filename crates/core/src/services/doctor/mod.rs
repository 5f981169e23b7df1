//! Checks of an installation's health. Each finding says what is wrong and how to mend it.

mod disk;

use std::time::Duration;

use schemars::JsonSchema;
use serde::Serialize;
use strongroom_db::sql;

use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::time::{Timestamp, days};
use crate::runtime::handle::Core;
use crate::runtime::instance;
use crate::services::operator::{AccountPage, Operator, PageSize};

/// Authenticator codes change this often, so beyond it they begin to fail.
pub const MAX_CLOCK_DRIFT: Duration = Duration::from_secs(30);
const MAX_BACKUP_AGE: Duration = days(7);
const MAX_EXAMPLES: usize = 5;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
pub enum Check {
    PublicUrl,
    Certificate,
    Clock,
    Database,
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
const RESTORE: &str = "Stop the server, move the data folder aside, and run `strongroom restore` on the last backup.";

/// A count, and the first few.
fn examples(names: &[String]) -> String {
    let shown: Vec<_> = names.iter().take(MAX_EXAMPLES).map(String::as_str).collect();
    format!("{} ({}{})", names.len(), shown.join(", "), if names.len() > shown.len() { ", …" } else { "" })
}

impl Core {
    /// Changes nothing. A check that cannot run is a failure, and the others still run.
    pub async fn examine(&self, _: &Operator) -> Vec<Finding> {
        let outcomes = [
            (Check::Clock, self.examine_clock().await),
            (Check::Database, self.examine_database().await),
            (Check::MissingFiles, self.find_missing_files().await),
            (Check::OrphanedFiles, self.find_orphaned_files().await),
            (Check::Permissions, self.examine_permissions().await),
            (Check::Backup, self.examine_backups().await),
            (Check::WeakAccounts, self.find_weak_accounts().await),
        ];
        let remedy = "Mend that cause and run this again. If the database is damaged, restore the last backup.";
        let finding = |(check, outcome): (Check, Result<Finding>)| {
            outcome.unwrap_or_else(|error| check.failure(format!("The check could not finish: {error}"), remedy))
        };
        outcomes.into_iter().map(finding).collect()
    }

    /// For a running server, whose audit log can be expected to take the entry.
    pub async fn examine_on_record(&self, operator: &Operator) -> Result<Vec<Finding>> {
        let findings = self.examine(operator).await;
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
        if let Some(latest) = latest.filter(|latest| latest.since(now) > MAX_CLOCK_DRIFT) {
            return Ok(
                Check::Clock.failure(format!("It is {now}, but the audit log reaches to {latest}."), SET_THE_CLOCK)
            );
        }
        let drift = theirs.and_then(|theirs| Check::clock_drift("the database", theirs, before, now));
        Ok(drift.unwrap_or_else(|| Check::Clock.ok(format!("It is {now}, and nothing in the database disagrees."))))
    }

    async fn examine_database(&self) -> Result<Finding> {
        Ok(match self.db().read(Reader::find_flaw).await? {
            Some(flaw) => Check::Database.failure(format!("The database is damaged: {flaw}."), RESTORE),
            None => Check::Database.ok("Every row can be read."),
        })
    }

    async fn examine_backups(&self) -> Result<Finding> {
        let remedy = "Run `strongroom backup FILE`, or set STRONGROOM_BACKUP_HOURS and watch the server's log.";
        let allowed = self.config().backups.every.map_or(MAX_BACKUP_AGE, |every| 2 * every);
        let last = self.db().look_up(instance::backed_up_at).await?;
        let Some(last) = last else { return Ok(Check::Backup.warning("No backup has been made.", remedy)) };
        let age = self.now().since(last);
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
