//! Revisions that have been dated, and are not yet visible.
//!
//! A client syncs only when the revision is later than its last look. If it looked between the dating of a revision and
//! its commit, it would skip that change for good. So such a look waits for the commit.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::watch;

use crate::base::ids::AccountId;

/// The accounts concerned, and a channel that closes when their transaction ends.
type Entry = (BTreeSet<AccountId>, watch::Receiver<()>);

#[derive(Clone, Default)]
pub(crate) struct OpenCommits(Arc<Mutex<Vec<Entry>>>);

/// Dropped once its transaction has been committed or taken back.
pub(crate) struct OpenCommit {
    commits: OpenCommits,
    ended: watch::Sender<()>,
}

impl OpenCommits {
    /// Call it before reading the clock.
    pub(crate) fn begin(&self, accounts: BTreeSet<AccountId>) -> OpenCommit {
        let (ended, receiver) = watch::channel(());
        self.entries().push((accounts, receiver));
        OpenCommit { commits: self.clone(), ended }
    }

    /// Those that begin in the meantime are dated after this call, and so need no waiting for.
    pub(crate) async fn wait_for(&self, account: AccountId) {
        let concerned = |(accounts, ended): &Entry| accounts.contains(&account).then(|| ended.clone());
        let open: Vec<_> = self.entries().iter().filter_map(concerned).collect();
        for mut ended in open {
            let _closed = ended.changed().await;
        }
    }

    fn entries(&self) -> MutexGuard<'_, Vec<Entry>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for OpenCommit {
    fn drop(&mut self) {
        let own = self.ended.subscribe();
        self.commits.entries().retain(|(_, ended)| !ended.same_channel(&own));
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[test]
    fn a_look_waits_for_the_commits_that_were_open_for_its_account_and_no_others() {
        let (commits, account) = (OpenCommits::default(), AccountId::generate());
        let earlier = commits.begin([account].into());
        let mut look = Box::pin(commits.wait_for(account));
        assert!((&mut look).now_or_never().is_none());
        assert!(commits.wait_for(AccountId::generate()).now_or_never().is_some());
        let later = commits.begin([account].into());
        drop(earlier);
        assert!(look.now_or_never().is_some());
        drop(later);
        assert!(commits.entries().is_empty());
    }
}
