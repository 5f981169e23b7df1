//! Every rule, transaction and query of the vault. It knows nothing of routes or wire shapes.
//!
//! [`Core`] is the whole interface, and each subject's module adds its operations to it. An operation on an account
//! takes a [`Caller`](login::Caller), which only a valid token yields. One that could give its caller more than they
//! came with takes a stronger proof, such as [`Interactive`](login::Interactive) or [`Confirmed`](login::Confirmed).

pub mod access;
pub mod accounts;
pub mod attachments;
mod audit;
pub mod automation;
pub mod backup;
pub mod budget;
mod change;
mod commits;
mod db;
pub mod doctor;
pub mod domains;
pub mod emergency;
mod error;
mod housekeeping;
pub mod ids;
pub mod instance;
mod jobs;
pub mod login;
pub mod move_in;
pub mod notices;
pub mod operator;
pub mod organizations;
pub mod outbox;
mod patch;
pub mod progress;
mod public_url;
mod relay;
pub mod sends;
pub mod text;
pub mod time;
pub mod vault;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use strongroom_crypto::HashCost;

pub use crate::error::{Error, Fault, FaultKind, Result};
pub use crate::patch::Patch;
pub use crate::public_url::PublicUrl;
use crate::time::{Clock, Timestamp};

/// The operator's choices that the rules depend on.
#[derive(Clone)]
pub struct Config {
    pub public_url: PublicUrl,
    pub signups: Signups,
    pub rate_limits: bool,
    /// Whether something will deliver the mail, and the push messages, that are queued.
    pub mail: bool,
    pub push: bool,
    /// Whether a password from a new device needs a mailed code, for accounts with no second factor.
    pub verifies_new_devices: bool,
    /// Checks the keys whose secrets only their maker has.
    pub otp_validator: Option<Arc<dyn login::OtpValidator>>,
    /// Bytes of files for each account, with the organisations that are charged to it.
    pub storage_quota: u64,
    /// How long an item stays in the trash. `None` keeps it for ever.
    pub trash_retention: Option<Duration>,
    /// How long the audit log and the organisations' event logs keep an entry.
    pub log_retention: Option<Duration>,
    pub backups: backup::Plan,
    pub automation: automation::Limits,
    pub hash_cost: HashCost,
    pub clock: Clock,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Signups {
    Invite,
    Open,
}

/// A cheap handle on one installation.
#[derive(Clone)]
pub struct Core(Arc<Parts>);

struct Parts {
    config: Config,
    db: db::Database,
    folder: instance::DataFolder,
    keys: instance::Keys,
    files: attachments::FileStore,
    budget: budget::Budget,
    commits: commits::OpenCommits,
    derivations: automation::Derivations,
    notices: notices::Board,
    bell: outbox::Bell,
    node: ids::NodeId,
    is_serving: AtomicBool,
}

impl Core {
    pub fn config(&self) -> &Config {
        &self.0.config
    }

    pub fn now(&self) -> Timestamp {
        self.0.config.clock.now()
    }

    /// Fails while the database cannot be read, and for good once it has reported damage.
    pub async fn check_health(&self) -> Result<()> {
        self.db().check_health().await
    }

    pub async fn check_integrity(&self) -> Result<()> {
        self.db().check_integrity().await
    }

    /// The number of SQL statements that this process has run.
    pub fn statements_run(&self) -> u64 {
        self.db().statements_run()
    }

    /// Closes the database. Every later operation fails.
    pub fn close(&self) {
        self.db().close();
    }

    /// As [`close`](Self::close), but returns only once the transactions under way have ended.
    pub async fn close_and_wait(&self) {
        self.db().close_and_wait().await;
    }

    fn db(&self) -> &db::Database {
        &self.0.db
    }

    fn budget(&self) -> &budget::Budget {
        &self.0.budget
    }

    fn keys(&self) -> &instance::Keys {
        &self.0.keys
    }
}

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Property tests try the same cases on every run.
#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
