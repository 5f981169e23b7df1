//! Carries notices between the processes that share a database. Each tells its own sockets directly.

mod channel;
mod shared_files;
mod table;

use std::sync::atomic::Ordering;

pub(crate) use self::table::delete_old_notices;
use super::Change;
use crate::base::error::Result;
use crate::runtime::data_folder::OpenError;
use crate::runtime::handle::Core;
use crate::runtime::instance;
use crate::runtime::notices::Notice;

/// Each node listens to it, on one connection.
const CHANNEL: &str = "strongroom_notices";

pub(super) fn send(change: &Change<'_>, notices: &[Notice]) -> Result<()> {
    match notices {
        [] => Ok(()),
        _ if change.core.db().is_postgres() => channel::send(change, notices),
        // A SQLite file has one server, and so nobody else to tell.
        _ if change.core.0.is_serving.load(Ordering::Relaxed) => Ok(()),
        _ => table::send(change, notices),
    }
}

/// Returns false if a server is running on this PostgreSQL database. Otherwise none starts until the change ends.
pub(crate) fn exclude_nodes(change: &Change<'_>) -> Result<bool> {
    change.exclude_listeners(CHANNEL)
}

impl Core {
    /// How many servers are running on this PostgreSQL database, this one included.
    pub(crate) async fn count_nodes(&self) -> Result<usize> {
        self.db().look_up(|db| db.count_listeners(CHANNEL)).await
    }

    /// Call it while [`relay_notices`](Self::relay_notices) is polled, and before the first request is taken.
    pub async fn begin_serving(&self) -> Result<(), OpenError> {
        // The key may have been replaced since this process read it.
        self.check_health().await?;
        if self.count_nodes().await? > 1 && shared_files::ask(self).await? == Some(false) {
            return Err(OpenError::FilesNotShared(self.0.files.to_string()));
        }
        if !self.db().look_up(instance::has_served).await? {
            self.change(|change| instance::set_has_served(change, true)).await?;
        }
        Ok(())
    }

    /// Marks this process as a server. The future passes on other processes' notices for as long as it is polled.
    pub async fn relay_notices(&self) -> impl Future<Output = ()> + use<> {
        self.0.is_serving.store(true, Ordering::Relaxed);
        // Subscribing before the first socket opens leaves no gap.
        let (core, subscription) = (self.clone(), channel::subscribe(self).await);
        async move {
            if core.db().is_postgres() {
                channel::pass_on(&core, subscription).await;
            } else {
                table::pass_on(&core).await;
            }
        }
    }
}
