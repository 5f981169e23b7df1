//! One socket: its handshake, its pings, and its timeout for a slow client.

use std::time::Duration;

use axum::extract::ws::{Message, WebSocket};
use tokio::time::{Interval, MissedTickBehavior, interval, timeout};

use super::frames;

/// Clients give up after 30 silent seconds, and cannot see the WebSocket's own pings.
const PING_EVERY: Duration = Duration::from_secs(15);
/// For the handshake to arrive, and for a client to take a message.
const TIMEOUT: Duration = Duration::from_secs(10);

/// Each method returns `None` once the socket should close.
pub(super) struct Connection {
    socket: WebSocket,
    pings: Interval,
}

pub(super) enum Wakeup<T> {
    Event(T),
    Ping,
}

impl Connection {
    pub(super) fn new(socket: WebSocket) -> Self {
        let mut pings = interval(PING_EVERY);
        pings.set_missed_tick_behavior(MissedTickBehavior::Delay);
        pings.reset();
        Self { socket, pings }
    }

    pub(super) async fn handshake(&mut self) -> Option<()> {
        let handshake = timeout(TIMEOUT, self.socket.recv()).await.ok()??.ok()?.into_data();
        let agreed = frames::speaks_message_pack(&handshake);
        self.send(frames::handshake_reply(agreed)).await.filter(|()| agreed)
    }

    pub(super) async fn wait_for<T>(&mut self, event: impl Future<Output = T>) -> Option<Wakeup<T>> {
        let mut event = std::pin::pin!(event);
        loop {
            tokio::select! {
                value = &mut event => return Some(Wakeup::Event(value)),
                _ = self.pings.tick() => return Some(Wakeup::Ping),
                message = self.socket.recv() => if let Ok(Message::Close(_)) | Err(_) = message? {
                    return None;
                },
            }
        }
    }

    pub(super) async fn send(&mut self, frame: Vec<u8>) -> Option<()> {
        timeout(TIMEOUT, self.socket.send(Message::Binary(frame.into()))).await.ok()?.ok()
    }

    pub(super) async fn ping(&mut self) -> Option<()> {
        self.send(frames::PING.to_vec()).await
    }

    pub(super) async fn close(mut self) {
        let _ = timeout(Duration::from_secs(1), self.socket.send(Message::Close(None))).await;
    }
}
