//! The second account, whose waiting is what is measured.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use bytes::Bytes;
use reqwest::{Method, RequestBuilder};
use serde_json::Value;
use tokio::time::{MissedTickBehavior, interval, timeout};

use super::REPLY_TIMEOUT;
use super::tally::{Outcome, Tally};
use crate::client::{Device, Server, text_at};
use crate::report::{Samples, megabytes};
use crate::vault::{self, Vault};

const PACE: Duration = Duration::from_millis(50);

pub(super) struct Bystander {
    server: Server,
    vault: Vault,
    /// The latest to log in. An account keeps only so many devices, and the login loop pushes the first ones out.
    device: RefCell<Device>,
    import: Bytes,
}

#[derive(Default)]
pub(super) struct Timing {
    pub(super) name: String,
    /// Of failures too, which would otherwise hide the longest waits.
    pub(super) samples: Samples,
    failures: Tally,
}

impl Timing {
    fn of(name: String) -> Self {
        Self { name, ..Self::default() }
    }

    fn record(&mut self, started: Instant, result: Result<(), Outcome>) {
        self.samples.add(started.elapsed());
        if let Err(outcome) = result {
            self.failures.add(outcome);
        }
    }

    pub(super) fn summary(&self) -> String {
        let (runs, failed, slowest) = (self.samples.count(), self.failures.total(), self.samples.percentile(100));
        let how = if failed == 0 { String::new() } else { format!(" ({})", self.failures) };
        format!("{runs} runs, {failed} failed{how}, slowest {slowest}")
    }
}

async fn fetch(request: RequestBuilder) -> Result<Bytes, Outcome> {
    let exchange = async { Ok(Outcome::accepted(request.send().await).await?.bytes().await?) };
    timeout(REPLY_TIMEOUT, exchange).await.unwrap_or(Err(Outcome::Unanswered))
}

/// A slow step delays the next, and is not made up for by a burst.
async fn paced(name: String, period: Duration, step: impl AsyncFn(&mut Timing) -> Result<()>) -> Result<Timing> {
    let (started, mut timing, mut ticks) = (Instant::now(), Timing::of(name), interval(PACE));
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    for _ in 0..period.as_millis().div_ceil(PACE.as_millis()) {
        ticks.tick().await;
        step(&mut timing).await?;
        if started.elapsed() >= period {
            break;
        }
    }
    Ok(timing)
}

impl Bystander {
    pub(super) async fn new(server: Server, items: usize, imported: usize) -> Result<Self> {
        let vault = Vault::of(&server, items).await?;
        let import = vault::import_of(&vault.person.key, imported)?;
        Ok(Self { server, device: vault.device.clone().into(), vault, import })
    }

    /// The import comes last, with the loads still on, so that every sync is of the same vault.
    pub(super) async fn work(&self, period: Duration) -> Result<[Timing; 4]> {
        let sync = format!("sync of {} items, just after a write", self.vault.items.len());
        let (logins, syncs, saves) = tokio::try_join!(
            paced("login from a new device".to_owned(), period, async |timing| self.log_in(timing).await),
            paced(sync, period, async |timing| self.sync(timing).await),
            paced("saving an item".to_owned(), period, async |timing| self.save(timing).await),
        )?;
        let mut import = Timing::of(format!("import of {}", megabytes(self.import.len() as u64)));
        let request = self.device.borrow().upload(Method::POST, "/api/ciphers/import", self.import.clone());
        import.record(Instant::now(), fetch(request).await.map(drop));
        Ok([logins, syncs, saves, import])
    }

    async fn log_in(&self, timing: &mut Timing) -> Result<()> {
        let (person, started) = (&self.vault.person, Instant::now());
        let reply = fetch(self.server.login_request(person, &person.email)).await;
        if let Ok(tokens) = &reply {
            self.device.replace(self.server.device_with(&serde_json::from_slice(tokens)?)?);
        }
        timing.record(started, reply.map(drop));
        Ok(())
    }

    /// Only the sync is timed, but a write that fails counts as a failure.
    async fn sync(&self, timing: &mut Timing) -> Result<()> {
        let (item, started) = (vault::login(&self.vault.person.key, 0, None)?, Instant::now());
        if let Err(outcome) = fetch(self.edit(0, &item)?).await {
            timing.record(started, Err(outcome));
            return Ok(());
        }
        let (name, request) = (text_at(&item, "/name")?, self.device.borrow().request(Method::GET, "/api/sync"));
        let is_current = |sync: Bytes| str::from_utf8(&sync).is_ok_and(|sync| sync.contains(name));
        let started = Instant::now();
        let result = fetch(request).await.and_then(|sync| is_current(sync).then_some(()).ok_or(Outcome::Stale));
        timing.record(started, result);
        Ok(())
    }

    async fn save(&self, timing: &mut Timing) -> Result<()> {
        let request = self.edit(1, &vault::login(&self.vault.person.key, 1, None)?)?;
        timing.record(Instant::now(), fetch(request).await.map(drop));
        Ok(())
    }

    fn edit(&self, position: usize, item: &Value) -> Result<RequestBuilder> {
        let id = &self.vault.items.get(position).context("the vault is too small")?.id;
        Ok(self.device.borrow().request(Method::PUT, &format!("/api/ciphers/{id}")).json(item))
    }
}
