//! Tells an account's connected devices what has changed.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::sync::broadcast;

use crate::base::error::{Error, Resource, Result};
use crate::base::ids::{AccountId, CollectionId, FolderId, ItemId, LoginRequestId, OrganizationId, SendId};
use crate::base::time::Timestamp;

pub(crate) const MAX_LISTENERS_PER_ACCOUNT: usize = 256;
/// A listener that falls further behind than this is told to sync instead.
const BACKLOG: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Verb {
    Created,
    Updated,
    Deleted,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Event {
    Item {
        verb: Verb,
        id: ItemId,
        revised_at: Timestamp,
        organization: Option<OrganizationId>,
        collections: Vec<CollectionId>,
    },
    Folder {
        verb: Verb,
        id: FolderId,
        revised_at: Timestamp,
    },
    Send {
        verb: Verb,
        id: SendId,
        revised_at: Timestamp,
    },
    /// The account's organisations, its role in one, or their keys or policies.
    Membership,
    /// Several things changed, or something that leaves an item's own revision as it was.
    Vault,
    Settings,
    LoginRequested {
        id: LoginRequestId,
    },
    LoginApproved {
        id: LoginRequestId,
    },
    /// Every session of the account has ended.
    SessionsEnded,
    /// Each listener must find out whether its own is among them. It is never passed on to a client.
    SomeSessionsEnded,
}

impl Event {
    /// Each viewer gets a copy of the list, so an item in more collections than this is announced as the whole vault.
    pub(crate) const MAX_COLLECTIONS: usize = 50;

    pub(crate) fn moves_revision(&self) -> bool {
        !matches!(self, Self::LoginRequested { .. } | Self::LoginApproved { .. })
    }

    /// A bulk change sends one notice, however many items it touches.
    pub(crate) fn summary_of(events: Vec<Self>) -> Self {
        <[Self; 1]>::try_from(events).map_or(Self::Vault, |[only]| only)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Notice {
    pub account: AccountId,
    pub event: Event,
    pub at: Timestamp,
    /// The identifier of the device that made the change, if it is one of this account's.
    pub device: Option<String>,
}

#[derive(Clone, Default)]
pub(crate) struct Broadcaster(Arc<Mutex<HashMap<AccountId, broadcast::Sender<Arc<Notice>>>>>);

impl Broadcaster {
    pub(crate) fn publish(&self, notice: Notice) {
        if let Some(channel) = self.channels().get(&notice.account) {
            // This fails only if the last listener is just leaving.
            let _ = channel.send(Arc::new(notice));
        }
    }

    /// After notices may have been missed.
    pub(crate) fn tell_all_to_sync(&self, at: Timestamp) {
        for (&account, channel) in self.channels().iter() {
            let _ = channel.send(Arc::new(Notice { account, event: Event::Vault, at, device: None }));
        }
    }

    /// `limit` is on all the account's sockets, this one included.
    pub(crate) fn subscribe(&self, account: AccountId, limit: Option<usize>) -> Result<NoticeReceiver> {
        let mut channels = self.channels();
        let channel = channels.entry(account).or_insert_with(|| broadcast::Sender::new(BACKLOG));
        if limit.is_some_and(|limit| channel.receiver_count() >= limit) {
            let (share, retry_after) = (MAX_LISTENERS_PER_ACCOUNT, Duration::from_mins(1));
            return Err(Error::OverBudget { resource: Resource::Sockets, share, retry_after });
        }
        Ok(NoticeReceiver { broadcaster: self.clone(), account, receiver: Some(channel.subscribe()) })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.channels().is_empty()
    }

    fn channels(&self) -> MutexGuard<'_, HashMap<AccountId, broadcast::Sender<Arc<Notice>>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One socket's place on an account's channel.
pub(crate) struct NoticeReceiver {
    broadcaster: Broadcaster,
    account: AccountId,
    /// Present until dropped.
    receiver: Option<broadcast::Receiver<Arc<Notice>>>,
}

impl NoticeReceiver {
    /// `None` stands for notices that were missed. Cancelling the wait loses nothing.
    pub(crate) async fn next(&mut self) -> Option<Arc<Notice>> {
        self.receiver.as_mut()?.recv().await.ok()
    }
}

impl Drop for NoticeReceiver {
    fn drop(&mut self) {
        let mut channels = self.broadcaster.channels();
        self.receiver = None;
        if channels.get(&self.account).is_some_and(|channel| channel.receiver_count() == 0) {
            channels.remove(&self.account);
        }
    }
}
