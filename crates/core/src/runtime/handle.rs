//! [`Core`], and the parts that it holds. The modules of the higher floors add its operations.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use strongroom_db::sql;

use crate::base::address::ClientAddress;
use crate::base::db::Database;
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::base::time::Timestamp;
use crate::runtime::budget::{self, Budget, LargeTransfer, RequestBudget};
use crate::runtime::commits::OpenCommits;
use crate::runtime::config::Config;
use crate::runtime::data_folder::DataFolder;
use crate::runtime::file_store::FileStore;
use crate::runtime::keys::{self, InstanceKeys};
use crate::runtime::notices::Broadcaster;

/// A cheap handle on one installation.
#[derive(Clone)]
pub struct Core(pub(crate) Arc<Parts>);

pub(crate) struct Parts {
    pub(crate) config: Config,
    pub(crate) db: Database,
    pub(crate) folder: DataFolder,
    pub(crate) keys: InstanceKeys,
    pub(crate) files: FileStore,
    pub(crate) budget: Budget,
    pub(crate) commits: OpenCommits,
    pub(crate) notices: Broadcaster,
    /// Wakes this process's delivery loops after a commit.
    pub(crate) outbox_filled: tokio::sync::Notify,
    pub(crate) node: NodeId,
    pub(crate) is_serving: AtomicBool,
}

impl Core {
    pub fn config(&self) -> &Config {
        &self.0.config
    }

    pub fn data_folder(&self) -> &DataFolder {
        &self.0.folder
    }

    pub fn now(&self) -> Timestamp {
        self.0.config.clock.now()
    }

    /// Fails while the database cannot be read, and for good once it has reported damage or has another key.
    pub async fn check_health(&self) -> Result<()> {
        self.db().require_usable()?;
        if self.has_present_key().await? { Ok(()) } else { Err(keys::key_was_replaced()) }
    }

    pub(crate) async fn has_present_key(&self) -> Result<bool> {
        let stored: Vec<u8> = self.db().look_up(|db| db.one(sql!("SELECT key_fingerprint FROM instance"), &[])).await?;
        Ok(stored == self.keys().fingerprint)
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

    /// For a request that has no token.
    pub fn budget_for_stranger(&self, from: ClientAddress) -> RequestBudget {
        self.budget().budget_for_stranger(from)
    }

    pub async fn begin_large_transfer(&self, budget: &RequestBudget, bytes: usize) -> Result<LargeTransfer> {
        self.budget().begin_large_transfer(budget, bytes).await
    }

    pub(crate) fn db(&self) -> &Database {
        &self.0.db
    }

    pub(crate) fn budget(&self) -> &budget::Budget {
        &self.0.budget
    }

    pub(crate) fn keys(&self) -> &keys::InstanceKeys {
        &self.0.keys
    }
}
