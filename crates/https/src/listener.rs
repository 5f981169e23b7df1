//! The accept loop: how many connections there are, and how they end at shutdown.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use futures_util::future::BoxFuture;
use tokio::net::{TcpListener, TcpSocket};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout_at};
use tokio_util::sync::CancellationToken;

use crate::connection::Server;
use crate::limits::{ACCEPT_BACKLOG, ACCEPT_PAUSE, MAX_CONNECTIONS, RESERVED_FILES, SHUTDOWN_TIME};
use crate::{Error, Tls};

/// Under overload every connection would otherwise log a line.
const WARNING_INTERVAL: Duration = Duration::from_mins(1);

/// A bound TCP port.
#[derive(Debug)]
pub struct Listener {
    socket: TcpListener,
    address: SocketAddr,
    capacity: usize,
}

impl Listener {
    /// Binds `address`, and raises the process's soft limit on open files to the hard one.
    #[expect(clippy::unused_async, reason = "registering the socket needs a runtime, which `async` makes plain")]
    pub async fn bind(address: SocketAddr) -> Result<Self, Error> {
        let failed = |cause| Error::Bind { address, cause };
        let socket = listen(address).map_err(failed)?;
        let address = socket.local_addr().map_err(failed)?;
        Ok(Self { socket, address, capacity: capacity_within(raise_file_limit()) })
    }

    /// The bound address, with the port that the system chose if port 0 was asked for.
    pub fn local_addr(&self) -> SocketAddr {
        self.address
    }

    /// Serves `app` and keeps the certificate current until `shutdown`, then gives requests in flight a bounded time
    /// to finish. Upgraded connections belong to the tasks that took them, and are not waited for.
    ///
    /// Every request carries its peer as a [`ConnectInfo<SocketAddr>`](axum::extract::ConnectInfo). Reading a request
    /// body that arrives too slowly fails with an [`io::ErrorKind::TimedOut`] in the error's chain of sources.
    pub fn serve(self, tls: Tls, app: Router, shutdown: CancellationToken) -> BoxFuture<'static, ()> {
        // A boxed future is compiled here, at this crate's level of optimisation, and not in the crate that awaits it.
        Box::pin(self.accept_until(shutdown, tls, app))
    }

    async fn accept_until(self, shutdown: CancellationToken, tls: Tls, app: Router) {
        // Tasks end with their set, so none outlives this future even if it is dropped.
        let mut renewal = JoinSet::new();
        let mut connections = JoinSet::new();

        let server = Arc::new(Server::new(tls.acceptor(), app));
        renewal.spawn(tls.keep_current(shutdown.clone()));

        let mut gate = Gate::new(self.capacity);
        loop {
            tokio::select! {
                biased;
                () = shutdown.cancelled() => break,
                Some(_finished) = connections.join_next() => {}
                ((stream, peer), slot) = gate.admit(|| self.socket.accept()) => {
                    // With a token each, connections do not contend for one lock whenever they wake.
                    connections.spawn(Arc::clone(&server).serve(stream, peer, slot, shutdown.child_token()));
                }
            }
        }
        drop(self.socket);

        let deadline = Instant::now() + SHUTDOWN_TIME;
        let drained = async { while connections.join_next().await.is_some() {} };
        if timeout_at(deadline, drained).await.is_err() {
            tracing::warn!(connections = connections.len(), "cutting off requests that did not finish in time");
        }
        connections.shutdown().await;
        if timeout_at(deadline, renewal.join_next()).await.is_err() {
            tracing::warn!("the DNS hook did not remove its record in time; the next start will");
        }
        renewal.shutdown().await;
    }

    #[cfg(test)]
    pub(crate) fn with_capacity(self, capacity: usize) -> Self {
        Self { capacity, ..self }
    }
}

/// Lets connections in while there is room for them.
struct Gate {
    slots: Arc<Semaphore>,
    capacity: usize,
    last_warning: Option<Instant>,
}

impl Gate {
    fn new(capacity: usize) -> Self {
        Self { slots: Arc::new(Semaphore::new(capacity)), capacity, last_warning: None }
    }

    /// Waits for a free slot and then for a connection, outlasting any error. Cancel safe.
    async fn admit<T, F>(&mut self, mut accept: impl FnMut() -> F) -> (T, OwnedSemaphorePermit)
    where
        F: Future<Output = io::Result<T>>,
    {
        if self.slots.available_permits() == 0 && self.may_warn() {
            tracing::warn!(limit = self.capacity, "too many open connections; new clients wait for one to close");
        }
        let Ok(slot) = Arc::clone(&self.slots).acquire_owned().await else {
            unreachable!("the semaphore is never closed");
        };
        loop {
            match accept().await {
                Ok(connection) => return (connection, slot),
                Err(error) if client_gave_up(&error) => {}
                Err(error) => {
                    if self.may_warn() {
                        tracing::warn!(%error, "cannot accept connections; still trying");
                    }
                    sleep(ACCEPT_PAUSE).await;
                }
            }
        }
    }

    fn may_warn(&mut self) -> bool {
        let due = self.last_warning.is_none_or(|last| last.elapsed() >= WARNING_INTERVAL);
        if due {
            self.last_warning = Some(Instant::now());
        }
        due
    }
}

fn client_gave_up(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::ConnectionAborted | io::ErrorKind::ConnectionReset)
}

fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // Lets a restart bind at once. On Windows the same option would let another program take the port.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(ACCEPT_BACKLOG)
}

/// Returns the limit now in force.
fn raise_file_limit() -> usize {
    const CUSTOMARY_SOFT_LIMIT: u64 = 1024;
    let limit = rlimit::increase_nofile_limit(u64::MAX).unwrap_or_else(|error| {
        tracing::warn!(%error, "cannot raise the limit on open files, so few connections can be open at once");
        CUSTOMARY_SOFT_LIMIT
    });
    usize::try_from(limit).unwrap_or(usize::MAX)
}

fn capacity_within(file_limit: usize) -> usize {
    MAX_CONNECTIONS.min(file_limit - RESERVED_FILES.min(file_limit / 2))
}

#[cfg(test)]
mod tests {
    use std::future::ready;

    use super::*;

    #[test]
    fn connections_leave_files_for_the_rest_of_the_server() {
        assert_eq!(capacity_within(256), 128);
        assert_eq!(capacity_within(20_000), 20_000 - RESERVED_FILES);
        assert_eq!(capacity_within(usize::MAX), MAX_CONNECTIONS);
    }

    #[tokio::test(start_paused = true)]
    async fn accept_errors_are_retried_after_a_pause() {
        let out_of_files = || Err(io::Error::other("too many open files"));
        let aborted = Err(io::ErrorKind::ConnectionAborted.into());
        let mut outcomes = [out_of_files(), aborted, out_of_files(), Ok("connection")].into_iter();
        let start = Instant::now();

        let (accepted, _slot) = Gate::new(1).admit(|| ready(outcomes.next().unwrap())).await;

        assert_eq!(accepted, "connection");
        assert_eq!(start.elapsed(), 2 * ACCEPT_PAUSE);
    }
}
