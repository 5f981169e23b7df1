//! Sends one kind of request over and over, from several connections, until told to stop.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use reqwest::{Body, Method, RequestBuilder, Response};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::tally::{Outcome, Tally};
use crate::client::Device;

const MOST_ROUNDS: usize = 100_000;
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(250);
/// How long a request that is under way at the end may still take.
const LAST_WAIT: Duration = Duration::from_secs(20);
/// 2 kB a second is just enough not to be cut off as too slow.
const DROP_BYTES: usize = 1_000;
const DROP_PAUSE: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, PartialEq)]
enum Pacing {
    Plain,
    NeverRead,
    Trickled,
}

pub(super) struct Load {
    name: String,
    connections: usize,
    rounds: usize,
    spacing: Duration,
    pacing: Pacing,
    /// Is told how many of this connection's requests have been accepted.
    request: Box<dyn Fn(usize) -> RequestBuilder + Send + Sync>,
}

impl Load {
    pub(super) fn new(name: String, request: impl Fn(usize) -> RequestBuilder + Send + Sync + 'static) -> Self {
        let request = Box::new(request);
        Self { name, connections: 1, rounds: MOST_ROUNDS, spacing: Duration::ZERO, pacing: Pacing::Plain, request }
    }

    pub(super) fn get(name: String, device: &Device, path: String) -> Self {
        let device = device.clone();
        Self::new(name, move |_| device.request(Method::GET, &path))
    }

    pub(super) fn upload(name: String, device: &Device, method: Method, path: String, body: Bytes) -> Self {
        let device = device.clone();
        Self::new(name, move |_| device.upload(method.clone(), &path, body.clone()))
    }

    /// Posts the `first` bytes at once, and the rest drop by drop.
    pub(super) fn trickle(name: String, device: &Device, path: &'static str, body: Bytes, first: usize) -> Self {
        let device = device.clone();
        let request = move |_| {
            let mut rest = body.clone();
            let head = rest.split_to(first.min(rest.len()));
            let drops = stream::iter(0..rest.len().div_ceil(DROP_BYTES)).then(move |_| {
                let drop = rest.split_to(DROP_BYTES.min(rest.len()));
                async move {
                    sleep(DROP_PAUSE).await;
                    drop
                }
            });
            let chunks = stream::iter([head]).chain(drops).map(Ok::<_, Infallible>);
            device.upload(Method::POST, path, Body::wrap_stream(chunks)).header("content-length", body.len())
        };
        Self { pacing: Pacing::Trickled, ..Self::new(name, request) }
    }

    pub(super) fn over(self, connections: usize) -> Self {
        Self { connections, ..self }
    }

    /// Each connection starts this long after the one before.
    pub(super) fn spaced(self, spacing: Duration) -> Self {
        Self { spacing, ..self }
    }

    pub(super) fn never_read(self) -> Self {
        Self { pacing: Pacing::NeverRead, ..self }
    }

    pub(super) fn once(self) -> Self {
        Self { rounds: 1, ..self }
    }

    /// One connection's part. It sends at least one request, however short the period.
    async fn repeat(&self, delay: Duration, end: End) -> Tally {
        let (mut tally, mut accepted) = (Tally::default(), 0);
        end.wait_at_most(delay).await;
        for _ in 0..self.rounds {
            let outcome = tokio::select! {
                outcome = self.exchange(accepted, &end) => outcome,
                () = end.wait_beyond(if self.pacing == Pacing::Trickled { Duration::ZERO } else { LAST_WAIT }) => {
                    Err(Outcome::Unanswered)
                }
            };
            match outcome {
                Ok(()) => accepted += 1,
                Err(_) => end.wait_at_most(PAUSE_AFTER_FAILURE).await,
            }
            tally.add(outcome.err().unwrap_or(Outcome::Accepted));
            if end.has_come() {
                break;
            }
        }
        tally
    }

    async fn exchange(&self, accepted: usize, end: &End) -> Result<(), Outcome> {
        let reply = Outcome::accepted((self.request)(accepted).send().await).await?;
        if self.pacing == Pacing::NeverRead {
            end.wait().await;
            return Ok(());
        }
        discard(reply).await
    }
}

async fn discard(mut reply: Response) -> Result<(), Outcome> {
    while reply.chunk().await?.is_some() {}
    Ok(())
}

/// The moment at which all loads stop.
struct End(watch::Receiver<bool>);

impl End {
    fn has_come(&self) -> bool {
        *self.0.borrow()
    }

    async fn wait(&self) {
        self.0.clone().wait_for(|&ended| ended).await.ok();
    }

    async fn wait_at_most(&self, time: Duration) {
        timeout(time, self.wait()).await.ok();
    }

    async fn wait_beyond(&self, time: Duration) {
        self.wait().await;
        sleep(time).await;
    }
}

/// Dropping it ends every load at once.
pub(super) struct Running {
    end: watch::Sender<bool>,
    loads: Vec<(String, JoinSet<Tally>)>,
}

impl Running {
    pub(super) fn start(loads: Vec<Load>) -> Self {
        let end = watch::Sender::new(false);
        let start = |load: Load| {
            let (load, mut connections, mut delay) = (Arc::new(load), JoinSet::new(), Duration::ZERO);
            for _ in 0..load.connections {
                let (shared, end) = (Arc::clone(&load), End(end.subscribe()));
                connections.spawn(async move { shared.repeat(delay, end).await });
                delay += load.spacing;
            }
            (load.name.clone(), connections)
        };
        Self { loads: loads.into_iter().map(start).collect(), end }
    }

    pub(super) async fn stop(self) -> Result<Vec<(String, Tally)>> {
        self.end.send_replace(true);
        let mut tallies = Vec::new();
        for (name, mut connections) in self.loads {
            let mut tally = Tally::default();
            while let Some(part) = connections.join_next().await {
                tally.merge(part?);
            }
            tallies.push((name, tally));
        }
        Ok(tallies)
    }
}
