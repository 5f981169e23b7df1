//! Listening to a PostgreSQL channel, on a connection of its own.

use std::time::Duration;

use futures_util::stream::{self, BoxStream, StreamExt};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::time::timeout;
use tokio_postgres::{AsyncMessage, Client, Connection};

use crate::error::{Error, Result, TransactionError};
use crate::transaction::{Reader, Writer};
use crate::{params, sql};

/// After this much silence we ask whether the server is still there, and give it as long again to answer.
const SILENCE: Duration = Duration::from_secs(10);

/// With the hash of a channel's name, the advisory lock that its listeners share. Unlike a `LISTEN`, others can see it.
const LISTENERS: i32 = 0x5354_524D;

impl<E: TransactionError> Reader<E> {
    /// How many connections to this PostgreSQL database listen on a channel. SQLite has none.
    pub fn count_listeners(&self, channel: &str) -> Result<usize, E> {
        // The first release takes no lock, but its statement shows to others of the same role.
        let sql = sql!(
            "SELECT count(*) + (SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND query = 'LISTEN ' || $1)
             FROM pg_locks JOIN pg_database ON pg_database.oid = database
             WHERE datname = current_database() AND locktype = 'advisory' AND granted
             AND classid = {LISTENERS} AND objid = CAST(hashtext($1) AS oid)"
        );
        if self.is_sqlite() { Ok(0) } else { self.one(sql, params![channel]) }
    }
}

impl<E: TransactionError> Writer<E> {
    /// Returns false if the channel has a listener. Otherwise it gets none until this transaction ends.
    pub fn exclude_listeners(&self, channel: &str) -> Result<bool, E> {
        let sql = sql!("SELECT pg_try_advisory_xact_lock({LISTENERS}, hashtext($1))");
        if self.is_sqlite() { Ok(true) } else { self.one(sql, params![channel]) }
    }
}

pub struct Subscription {
    client: Client,
    /// Polling this is also what carries the client's own queries.
    messages: BoxStream<'static, Result<AsyncMessage, tokio_postgres::Error>>,
    listen: String,
    is_confirmed: bool,
}

impl Subscription {
    pub(crate) async fn open<Socket, Tls>(
        (client, mut connection): (Client, Connection<Socket, Tls>),
        channel: &str,
    ) -> Result<Self>
    where
        Socket: AsyncRead + AsyncWrite + Unpin + Send + 'static,
        Tls: AsyncRead + AsyncWrite + Unpin + Send + 'static,
    {
        let messages = stream::poll_fn(move |context| connection.poll_message(context)).boxed();
        let listen = format!("LISTEN {channel}; SELECT pg_advisory_lock_shared({LISTENERS}, hashtext('{channel}'))");
        let mut subscription = Self { client, messages, listen, is_confirmed: false };
        // Whoever opens one has a gap to make up for anyway, so what comes before the confirmation may be dropped.
        while !subscription.is_confirmed {
            subscription.confirm().await?;
        }
        Ok(subscription)
    }

    /// The next payload. After an error, some may have been missed.
    pub async fn next(&mut self) -> Result<String> {
        loop {
            let heard = match timeout(SILENCE, self.messages.next()).await {
                Ok(message) => payload_of(message)?,
                Err(_) => self.confirm().await?,
            };
            if let Some(payload) = heard {
                return Ok(payload);
            }
        }
    }

    /// Returns early if a payload arrives first.
    async fn confirm(&mut self) -> Result<Option<String>> {
        tokio::select! {
            answer = timeout(SILENCE, self.client.batch_execute(&self.listen)) => {
                answer.map_err(|_| Error::unavailable("PostgreSQL has gone silent"))??;
                self.is_confirmed = true;
                Ok(None)
            }
            message = self.messages.next() => payload_of(message),
        }
    }
}

fn payload_of(message: Option<Result<AsyncMessage, tokio_postgres::Error>>) -> Result<Option<String>> {
    match message.ok_or_else(|| Error::unavailable("PostgreSQL has hung up"))?? {
        AsyncMessage::Notification(notification) => Ok(Some(notification.payload().to_owned())),
        _ => Ok(None),
    }
}
