//! The limits at their real values, on a paused clock. An in-memory pipe stands in for TCP, because the clock would
//! jump ahead while bytes are in the kernel.

mod http1;
mod http2;

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;

use tokio::io::{DuplexStream, duplex};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::{Instant, timeout};
use tokio_util::sync::CancellationToken;

use super::{Activity, Server, Socket, socket};
use crate::tests::app::app;

const PIPE_BYTES: usize = 64 * 1024;
const SECOND: Duration = Duration::from_secs(1);

/// The server's end of a connection.
struct Served {
    shutdown: CancellationToken,
    slots: Arc<Semaphore>,
    opened: Instant,
}

impl Served {
    /// Waits for the server to give up the connection, and returns its age.
    async fn lifetime(&self) -> Duration {
        let released = timeout(Duration::from_hours(1), self.slots.acquire()).await;
        drop(released.expect("the connection stayed open"));
        self.opened.elapsed()
    }
}

fn connect() -> (DuplexStream, Served) {
    let (client, stream) = duplex(PIPE_BYTES);
    let (slots, shutdown, activity) = (Arc::new(Semaphore::new(1)), CancellationToken::new(), Activity::new());
    let socket = Socket::new(stream, Arc::clone(&slots).try_acquire_owned().unwrap(), activity.clone());
    let served = Served { shutdown: shutdown.clone(), slots, opened: Instant::now() };
    tokio::spawn(async move {
        Server::new(None, app())
            .serve_http(Box::new(socket), (Ipv4Addr::LOCALHOST, 1).into(), &activity, &shutdown)
            .await;
    });
    (client, served)
}

#[tokio::test]
async fn small_writes_are_not_delayed() {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.unwrap();
    let stream = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
    socket::tune(&stream).unwrap();
    assert!(stream.nodelay().unwrap());
}
