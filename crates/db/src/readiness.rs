//! Whether PostgreSQL is up, and gives each connection a session of its own.

use std::time::Duration;

use deadpool::managed::Manager;
use secrecy::SecretString;
use tokio::time::{Instant, sleep, timeout};
use tokio_postgres::{Client, SimpleQueryMessage};

use crate::connector::{Connector, Failure};
use crate::error::{Error, Result};

const PAUSE: Duration = Duration::from_millis(500);
const POOLER: &str = "the URL leads to a pooler in transaction or statement mode, which would lose prepared statements \
                      and the notices between nodes: set pool_mode = session, or connect to PostgreSQL itself";

/// Waits up to `patience` for a server that is down or starting, and not at all for one that refuses us.
pub async fn wait_for_postgres(url: &SecretString, patience: Duration) -> Result<(), Error> {
    let (connector, started) = (Connector::new(url)?, Instant::now());
    for warning in connector.warnings() {
        tracing::warn!("{warning}");
    }
    let mut last_cause = None;
    loop {
        let failure = match keeps_sessions(&connector).await {
            Ok(true) => return Ok(()),
            Ok(false) => return Err(Error::internal(POOLER)),
            Err(failure) if !failure.may_pass || patience.is_zero() => return Err(failure.into()),
            Err(failure) => failure,
        };
        let (cause, seconds) = (failure.cause, patience.as_secs());
        if started.elapsed() >= patience {
            return Err(Error::unavailable(format_args!("PostgreSQL was not ready within {seconds} s: {cause}")));
        }
        if last_cause.as_ref() != Some(&cause) {
            tracing::warn!(cause, "waiting up to {seconds} s for PostgreSQL");
        }
        last_cause = Some(cause);
        sleep(PAUSE).await;
    }
}

/// A pooler that hands out the session used last gives two clients the same one. A pooler that hands them out in turn
/// gives one client two.
async fn keeps_sessions(connector: &Connector) -> Result<bool, Failure> {
    let clients = [connector.create().await?, connector.create().await?];
    let compare = async {
        let mut sessions = Vec::new();
        for client in &clients {
            let session = session_of(client).await?;
            if sessions.contains(&session) {
                return Ok(false);
            }
            for _ in 0..3 {
                if session_of(client).await? != session {
                    return Ok(false);
                }
            }
            sessions.push(session);
        }
        Ok(true)
    };
    let silent = || Failure { cause: "it did not answer two connections at once".to_owned(), may_pass: true };
    timeout(connector.timeout(), compare).await.map_err(|_| silent())?
}

/// A simple query, since a prepared one is what such a pooler breaks.
async fn session_of(client: &Client) -> Result<Option<String>, Failure> {
    let messages = client.simple_query("SELECT pg_backend_pid() || ' ' || pg_postmaster_start_time()").await?;
    Ok(messages.iter().find_map(|message| match message {
        SimpleQueryMessage::Row(row) => Some(row.try_get(0).ok()??.to_owned()),
        _ => None,
    }))
}
