//! Replies to recent syncs. A change makes all of an account's devices ask for the same one at once.
//!
//! A reply is used only for the revision that the request's own token check has just read from the database.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use bytes::Bytes;
use hashlink::LinkedHashMap;
use strongroom_core::base::ids::AccountId;
use strongroom_core::base::time::Timestamp;
use tokio::sync::OnceCell;

use crate::http::client::Client;
use crate::http::reply::ItemListReply;
use crate::http::{Result, User};

/// Well under the life of the download links in a reply.
const LIFETIME: Duration = Duration::from_secs(30);
const MAX_BYTES: usize = 16 * 1024 * 1024;
const MAX_ENTRIES: usize = 1_000;

/// The account, and all else that shapes a reply: the client, and whether it wants the equivalent domains.
type Key = (AccountId, Client, bool);

struct Entry {
    revision: Timestamp,
    asked_at: Timestamp,
    reply: Arc<OnceCell<Bytes>>,
}

/// Oldest first.
#[derive(Default)]
pub(crate) struct RecentSyncs(Mutex<LinkedHashMap<Key, Entry>>);

impl RecentSyncs {
    /// Requests that arrive together wait for one rendering. Neither a failure nor a stream is kept.
    pub(crate) async fn get_or_render(
        &self,
        user: &User,
        with_domains: bool,
        render: impl AsyncFnOnce() -> Result<ItemListReply>,
    ) -> Result<ItemListReply> {
        let cell = self.cell_for(
            (user.caller.account(), user.client, with_domains),
            user.caller.revised_at(),
            user.core.now(),
        );
        if let Some(reply) = cell.get() {
            return Ok(ItemListReply::Whole(reply.clone()));
        }
        let whole = async || match render().await {
            Ok(ItemListReply::Whole(json)) => Ok(json),
            other => Err(other),
        };
        let reply =
            cell.get_or_try_init(whole).await.map_or_else(|other| other, |json| Ok(ItemListReply::Whole(json.clone())));
        self.trim(user.core.now());
        reply
    }

    fn cell_for(&self, key: Key, revision: Timestamp, now: Timestamp) -> Arc<OnceCell<Bytes>> {
        let mut entries = self.entries();
        if let Some(entry) = entries.get(&key).filter(|entry| entry.revision == revision && entry.is_fresh(now)) {
            return Arc::clone(&entry.reply);
        }
        let reply = Arc::default();
        entries.insert(key, Entry { revision, asked_at: now, reply: Arc::clone(&reply) });
        if entries.len() > MAX_ENTRIES {
            entries.pop_front();
        }
        reply
    }

    /// Keeps the newest that fit.
    fn trim(&self, now: Timestamp) {
        let mut entries = self.entries();
        let mut bytes: usize = entries.values().map(Entry::bytes).sum();
        while let Some((_, oldest)) = entries.front().filter(|(_, oldest)| bytes > MAX_BYTES || !oldest.is_fresh(now)) {
            bytes = bytes.saturating_sub(oldest.bytes());
            entries.pop_front();
        }
    }

    fn entries(&self) -> MutexGuard<'_, LinkedHashMap<Key, Entry>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Entry {
    fn is_fresh(&self, now: Timestamp) -> bool {
        (self.asked_at..self.asked_at + LIFETIME).contains(&now)
    }

    fn bytes(&self) -> usize {
        self.reply.get().map_or(0, Bytes::len)
    }
}
