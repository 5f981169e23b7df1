//! The notices for one logged-in device, for as long as its session lasts.

use std::sync::Arc;

use crate::base::error::{Error, Result};
use crate::identity::caller::Caller;
use crate::runtime::handle::Core;
use crate::runtime::notices::{Event, MAX_LISTENERS_PER_ACCOUNT, Notice, NoticeReceiver};

/// The notices for one logged-in device.
pub struct Listener {
    core: Core,
    receiver: NoticeReceiver,
    caller: Caller,
}

impl Listener {
    /// Waits for the next notice. Cancelling the wait loses nothing.
    pub async fn next(&mut self) -> Arc<Notice> {
        match self.receiver.next().await {
            Some(notice) if notice.device.as_deref().is_none_or(|device| self.caller.may_know_device(device)) => notice,
            Some(notice) => Arc::new(Notice { device: None, ..Notice::clone(&notice) }),
            None => self.notice_of(Event::Vault),
        }
    }

    /// The notice to part with, if the session has ended. Ask before each delivery, and now and then between them:
    /// another process may have ended it. A database outage ends no session.
    pub async fn logout_notice(&self) -> Option<Arc<Notice>> {
        let ended = matches!(self.core.require_session(&self.caller).await, Err(Error::SessionEnded));
        ended.then(|| self.notice_of(Event::SessionsEnded))
    }

    fn notice_of(&self, event: Event) -> Arc<Notice> {
        Arc::new(Notice { account: self.caller.account(), event, at: self.core.now(), device: None })
    }
}

impl Core {
    pub fn listen(&self, caller: Caller) -> Result<Listener> {
        let limit = self.config().rate_limits.then_some(MAX_LISTENERS_PER_ACCOUNT);
        let receiver = self.0.notices.subscribe(caller.account(), limit)?;
        Ok(Listener { core: self.clone(), receiver, caller: caller.beyond_its_request() })
    }
}
