//! Mail and push leave through a table, written by the transaction that caused them. A dead relay therefore delays no
//! request and loses no message, and a failed request sends nothing.
//!
//! Codes leave first. After them senders take turns, so a thousand invitations delay nobody else's one.

use std::time::Duration;

use strongroom_db::{FromRow, params, returning, select, sql};

use super::Change;
use super::rate_limits::RateLimit;
use crate::base::error::{Error, Refusal, Resource, Result};
use crate::base::ids::MessageId;
use crate::base::text::Email;
use crate::base::time::Timestamp;
use crate::runtime::budget::Payer;
use crate::runtime::handle::Core;
use crate::runtime::keys::{InstanceKeys, Sealed};
use crate::runtime::messages::{Letter, Mail, Message, Push, Transport, Undelivered};

pub(crate) const NO_MAIL: Error = Error::Refused(Refusal::NoMail);
/// How long a message is one node's to deliver, before another may try.
const LEASE: Duration = Duration::from_mins(2);
const LONGEST_RETRY: Duration = Duration::from_mins(5);
/// Messages that another process has queued are found this late at worst.
const POLL_EVERY: Duration = Duration::from_secs(1);
/// Of one sender's messages that wait for the relay.
const LONGEST_PUSH_QUEUE: usize = 50_000;

#[derive(FromRow)]
struct Lease {
    id: MessageId,
    sealed_message: Vec<u8>,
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
        self.payer().map(|payer| RateLimit::Mail(payer.clone()).charge(self)).transpose()?;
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
            LONGEST_PUSH_QUEUE.. if matches!(push, Push::Notify(_)) => Ok(()),
            LONGEST_PUSH_QUEUE.. if matches!(push, Push::Register { .. }) => Err(Error::OverBudget {
                resource: Resource::QueuedPushes,
                share: LONGEST_PUSH_QUEUE,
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
    fn next_place<M: Message>(&self) -> Result<usize> {
        let sql = sql!("SELECT coalesce(max(place), 0) + 1 FROM outbox WHERE channel = $1 AND sender = $2");
        self.one(sql, params![M::CHANNEL, self.sender()])
    }

    fn queue<M: Message>(&self, message: &M, place: usize) -> Result<()> {
        let id = MessageId::generate();
        let sealed = self.core.keys().seal(Sealed::Message(id), &serde_json::to_vec(message)?)?;
        let sql = sql!(
            "INSERT INTO outbox (id, channel, sealed_message, created_at, due_at, sender, place)
             VALUES ($1, $2, $3, $4, $4, $5, $6)"
        );
        self.execute(sql, params![id, M::CHANNEL, sealed, self.now, self.sender(), place])?;
        self.note_queued();
        Ok(())
    }
}

pub(crate) fn reseal(change: &Change<'_>, new: &InstanceKeys) -> Result<usize> {
    let rows = change.all(select!({ id: MessageId, sealed_message: Vec<u8> }, "FROM outbox"), &[])?;
    for row in &rows {
        let sealed = change.core.keys().reseal(Sealed::Message(row.id), &row.sealed_message, new)?;
        change.execute(sql!("UPDATE outbox SET sealed_message = $2 WHERE id = $1"), params![row.id, sealed])?;
    }
    Ok(rows.len())
}

impl Core {
    /// Delivers messages as they fall due, for as long as it is polled. One that is cut off midway is sent again.
    pub async fn deliver_messages<M: Message>(self, mut transport: impl Transport<M>) {
        loop {
            let filled = self.0.outbox_filled.notified();
            let delivered = self.deliver_next(&mut transport).await;
            if let Err(error) = &delivered {
                tracing::debug!(%error, "cannot read the outbox");
            }
            if !matches!(delivered, Ok(true)) {
                let _ = tokio::time::timeout(POLL_EVERY, filled).await;
            }
        }
    }

    /// Returns false if nothing is due.
    async fn deliver_next<M: Message>(&self, transport: &mut impl Transport<M>) -> Result<bool> {
        let Some((message, lease)) = self.lease_message::<M>().await? else { return Ok(false) };
        let retry_in = match transport.deliver(&message).await {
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
            Some(wait) => change
                .execute(sql!("UPDATE outbox SET due_at = $2 WHERE id = $1"), params![lease.id, change.now + wait]),
            None => change.execute(sql!("DELETE FROM outbox WHERE id = $1"), params![lease.id]),
        });
        settled.await.map(|_| true)
    }

    async fn lease_message<M: Message>(&self) -> Result<Option<(M, Lease)>> {
        let now = self.now();
        let sql = sql!("SELECT id FROM outbox WHERE channel = $1 AND due_at <= $2 ORDER BY place, due_at LIMIT 1");
        let Some(id) = self.db().look_up(move |db| db.value::<MessageId>(sql, params![M::CHANNEL, now])).await? else {
            return Ok(None);
        };
        let sql =
            returning!(Lease, "UPDATE outbox SET due_at = $3, attempts = attempts + 1 WHERE id = $1 AND due_at <= $2");
        let taken = self.change(move |change| change.optional(sql, params![id, now, now + LEASE]));
        let Some(lease) = taken.await? else { return Ok(None) };
        let message = serde_json::from_slice(&self.keys().open(Sealed::Message(id), &lease.sealed_message)?)?;
        Ok(Some((message, lease)))
    }
}
