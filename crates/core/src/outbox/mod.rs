//! Mail and push leave through a table, written by the transaction that caused them. A dead relay therefore delays no
//! request and loses no message, and a failed request sends nothing.
//!
//! Codes leave first. After them senders take turns, so a thousand invitations delay nobody else's one.

mod letters;

use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tokio::sync::Notify;

pub use self::letters::{EmergencyNews, Letter, Mail};
use crate::Core;
use crate::budget::{Bucket, Payer};
use crate::change::Change;
use crate::db::params;
use crate::error::{Error, Result};
use crate::ids::{AccountId, DeviceId, MessageId};
use crate::instance::Sealed;
use crate::login::DeviceIdentifier;
use crate::notices::Notice;
use crate::text::{Email, Line};
use crate::time::{Timestamp, days};

pub(crate) const NO_MAIL: Error = Error::Refused("This server has no mail set up, and that needs mail.");

/// How long a message is one node's to deliver, before another may try.
const LEASE: Duration = Duration::from_mins(2);
const LONGEST_RETRY: Duration = Duration::from_mins(5);
/// Messages that another process has queued are found this late at worst.
const POLL_EVERY: Duration = Duration::from_secs(1);

/// Of one sender's messages that wait for the relay.
const LONGEST_PUSH_LINE: u64 = 50_000;

/// A request to the relay that reaches the phone apps.
#[derive(Serialize, Deserialize)]
pub enum Push {
    Register { account: AccountId, device: DeviceId, identifier: DeviceIdentifier, kind: u8, token: Line<1000> },
    Unregister { device: DeviceId },
    Notify(Notice),
}

pub trait Message: Serialize + DeserializeOwned + Send + Sync + 'static {
    const CHANNEL: &'static str;
    /// After this long undelivered, it is no use to anyone.
    const KEPT_FOR: Duration;
}

impl Message for Mail {
    const CHANNEL: &'static str = "mail";
    const KEPT_FOR: Duration = days(30);
}

impl Message for Push {
    const CHANNEL: &'static str = "push";
    const KEPT_FOR: Duration = days(2);
}

/// Wakes this process's couriers after a commit.
#[derive(Default)]
pub(crate) struct Bell(Notify);

impl Bell {
    pub(crate) fn ring(&self) {
        self.0.notify_waiters();
    }
}

pub enum Undelivered {
    /// Try again later.
    ForNow(String),
    ForGood(String),
}

/// Takes one kind of message to the outside world.
pub trait Courier<M>: Send {
    fn deliver(&mut self, message: &M) -> impl Future<Output = Result<(), Undelivered>> + Send;
}

struct Lease {
    id: MessageId,
    attempts: u32,
    created_at: Timestamp,
}

impl Change<'_> {
    /// Does nothing on a server without mail.
    pub(crate) fn mail(&self, to: &Email, letter: Letter) -> Result<()> {
        if !self.core.config().mail {
            return Ok(());
        }
        // Each kind of code has an allowance of its own.
        if letter.is_urgent() {
            return self.queue(&Mail { to: to.clone(), letter }, 0);
        }
        self.payer().map(|payer| Bucket::Mail(payer.clone()).charge(self)).transpose()?;
        let place = self.next_place::<Mail>()?;
        self.queue(&Mail { to: to.clone(), letter }, place)
    }

    /// Does nothing on a server without a push relay.
    pub(crate) fn push(&self, push: &Push) -> Result<()> {
        if !self.core.config().push {
            return Ok(());
        }
        match self.next_place::<Push>()? {
            // A phone that misses a notice still syncs when it is opened.
            LONGEST_PUSH_LINE.. if matches!(push, Push::Notify(_)) => Ok(()),
            LONGEST_PUSH_LINE.. if matches!(push, Push::Register { .. }) => Err(Error::OverBudget {
                limit: "At most 50,000 of an account's messages wait for the push relay.",
                retry_after: Duration::from_mins(1),
            }),
            place => self.queue(push, place),
        }
    }

    /// An address is no sender, since it must not be stored.
    fn sender(&self) -> String {
        self.payer().filter(|payer| !matches!(payer, Payer::Address(_))).map(Payer::to_string).unwrap_or_default()
    }

    /// Behind all that the same sender has waiting.
    fn next_place<M: Message>(&self) -> Result<u64> {
        let sql = "SELECT coalesce(max(place), 0) + 1 FROM outbox WHERE channel = $1 AND sender = $2";
        self.one(sql, params![M::CHANNEL, self.sender()])
    }

    fn queue<M: Message>(&self, message: &M, place: u64) -> Result<()> {
        let id = MessageId::generate();
        let sealed = self.core.keys().seal(Sealed::Message(id), &serde_json::to_vec(message)?)?;
        let sql = "INSERT INTO outbox (id, channel, sealed_message, created_at, due_at, sender, place)
                   VALUES ($1, $2, $3, $4, $4, $5, $6)";
        self.execute(sql, params![id, M::CHANNEL, sealed, self.now, self.sender(), place])?;
        self.note_queued();
        Ok(())
    }
}

impl Core {
    /// Delivers messages as they fall due, for as long as it is polled. One that is cut off midway is sent again.
    pub async fn run_courier<M: Message>(self, mut courier: impl Courier<M>) {
        loop {
            let rung = self.0.bell.0.notified();
            let delivered = self.deliver_next(&mut courier).await;
            if let Err(error) = &delivered {
                tracing::debug!(%error, "cannot read the outbox");
            }
            if !matches!(delivered, Ok(true)) {
                let _ = tokio::time::timeout(POLL_EVERY, rung).await;
            }
        }
    }

    /// Returns false if nothing is due.
    async fn deliver_next<M: Message>(&self, courier: &mut impl Courier<M>) -> Result<bool> {
        let Some((message, lease)) = self.lease_message::<M>().await? else { return Ok(false) };
        let retry_in = match courier.deliver(&message).await {
            Ok(()) => None,
            Err(Undelivered::ForNow(cause)) if self.now().since(lease.created_at) < M::KEPT_FOR => {
                tracing::warn!(cause, attempts = lease.attempts, "cannot deliver {} yet", M::CHANNEL);
                Some(Duration::from_secs(1 << lease.attempts.saturating_sub(1).min(16)).min(LONGEST_RETRY))
            }
            Err(Undelivered::ForNow(cause) | Undelivered::ForGood(cause)) => {
                tracing::error!(cause, "giving up on delivering {}", M::CHANNEL);
                None
            }
        };
        let settled = self.change(move |change| match retry_in {
            Some(wait) => {
                change.execute("UPDATE outbox SET due_at = $2 WHERE id = $1", params![lease.id, change.now + wait])
            }
            None => change.execute("DELETE FROM outbox WHERE id = $1", params![lease.id]),
        });
        settled.await.map(|_| true)
    }

    async fn lease_message<M: Message>(&self) -> Result<Option<(M, Lease)>> {
        let now = self.now();
        let sql = "SELECT id FROM outbox WHERE channel = $1 AND due_at <= $2 ORDER BY place, due_at LIMIT 1";
        let Some(id) = self.db().look_up(move |db| db.value::<MessageId>(sql, params![M::CHANNEL, now])).await? else {
            return Ok(None);
        };
        let sql = "UPDATE outbox SET due_at = $3, attempts = attempts + 1 WHERE id = $1 AND due_at <= $2
                   RETURNING sealed_message, attempts, created_at";
        let taken = self.change(move |change| {
            change.optional(sql, params![id, now, now + LEASE], |row| {
                Ok((row.next::<Vec<u8>>()?, Lease { id, attempts: row.next()?, created_at: row.next()? }))
            })
        });
        let Some((sealed, lease)) = taken.await? else { return Ok(None) };
        Ok(Some((serde_json::from_slice(&self.keys().open(Sealed::Message(id), &sealed)?)?, lease)))
    }
}
