//! One connection, from its first byte to its last.
//!
//! The layers are TCP, [`Socket`], TLS and HTTP. The socket and the bodies report to the connection's [`Activity`],
//! which decides when the client has had long enough.

mod activity;
mod exchange;
mod handshake;
mod reply_body;
mod request_body;
mod socket;
#[cfg(test)]
mod tests;

use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;

use axum::Router;
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo};
use hyper_util::server::conn::auto;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::sync::OwnedSemaphorePermit;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;

use self::activity::{Activity, Timeout};
use self::socket::Socket;
use crate::limits::{CONNECTION_WINDOW_BYTES, GOODBYE_TIME, MAX_HEADER_BYTES, MAX_STREAMS, STREAM_WINDOW_BYTES};

/// Plain or TLS. With one type for both, the HTTP server is compiled once.
trait Stream: AsyncRead + AsyncWrite + Unpin + Send {}

impl<S: AsyncRead + AsyncWrite + Unpin + Send> Stream for S {}

/// What all connections share.
pub(crate) struct Server {
    tls: Option<TlsAcceptor>,
    http: auto::Builder<TokioExecutor>,
    app: Router,
}

impl Server {
    pub(crate) fn new(tls: Option<TlsAcceptor>, app: Router) -> Self {
        let mut http = auto::Builder::new(TokioExecutor::new());
        // `Activity` times the headers, by one rule for both versions of HTTP.
        http.http1().header_read_timeout(None).max_buf_size(MAX_HEADER_BYTES.into());
        http.http2()
            .max_header_list_size(MAX_HEADER_BYTES.into())
            .max_concurrent_streams(MAX_STREAMS)
            .initial_stream_window_size(STREAM_WINDOW_BYTES)
            .initial_connection_window_size(CONNECTION_WINDOW_BYTES);
        // `with_state` turns handlers into services now; otherwise axum does so on every request.
        Self { tls, http, app: app.with_state(()) }
    }

    pub(crate) async fn serve(
        self: Arc<Self>,
        stream: TcpStream,
        peer: SocketAddr,
        slot: OwnedSemaphorePermit,
        shutdown: CancellationToken,
    ) {
        // A dual-stack socket reports IPv4 clients as `::ffff:a.b.c.d`, which no IPv4 rule would match.
        let peer = SocketAddr::new(peer.ip().to_canonical(), peer.port());
        if let Err(error) = socket::tune(&stream) {
            tracing::debug!(%peer, %error, "cannot set socket options");
        }
        let activity = Activity::new();
        let socket = Socket::new(stream, slot, activity.clone());

        let Some(acceptor) = &self.tls else {
            return self.serve_http(Box::new(socket), peer, &activity, &shutdown).await;
        };
        // Boxed, so that the handshake's state is freed when it ends.
        match shutdown.run_until_cancelled(Box::pin(handshake::accept(acceptor, socket))).await {
            Some(Ok(Some(stream))) => self.serve_http(Box::new(stream), peer, &activity, &shutdown).await,
            Some(Err(error)) => tracing::debug!(%peer, %error, "TLS handshake failed"),
            Some(Ok(None)) | None => {}
        }
    }

    async fn serve_http(
        &self,
        stream: Box<dyn Stream>,
        peer: SocketAddr,
        activity: &Activity,
        shutdown: &CancellationToken,
    ) {
        let service = service_fn(|request| exchange::answer(&self.app, request, peer, activity));
        let mut connection = pin!(self.http.serve_connection_with_upgrades(TokioIo::new(stream), service));
        activity.note_progress();

        let mut closing = false;
        loop {
            let expired = tokio::select! {
                biased;
                outcome = connection.as_mut() => {
                    if let Err(error) = outcome {
                        tracing::debug!(%peer, %error, "connection failed");
                    }
                    return;
                }
                expired = activity.timed_out() => Some(expired),
                () = shutdown.cancelled(), if !closing => None,
            };
            if closing || expired == Some(Timeout::Stalled) {
                tracing::debug!(%peer, ?expired, "dropping a connection");
                return;
            }
            // Asking first tells an HTTP/2 client which requests to send again, and lets those in flight finish.
            connection.as_mut().graceful_shutdown();
            activity.close_once_idle_for(GOODBYE_TIME);
            closing = true;
        }
    }
}
