//! One account sends the dearest request of each kind at once, while a second account goes about its day.

mod bystander;
mod load;
mod organization_loads;
mod password_loads;
mod tally;
mod vault_loads;

use std::time::Duration;

use anyhow::{Context, Result};
use reqwest::Method;
use strongroom_crypto::random;
use tokio::time::timeout;

use self::bystander::Bystander;
use self::load::{Load, Running};
use crate::client::Server;
use crate::report::Samples;
use crate::vault::Vault;
use crate::{Bench, memory};

const SEEDING_TIME: Duration = Duration::from_mins(10);
/// Longer than a server makes a request wait for its turn, so that its own answer is what gets counted.
const REPLY_TIMEOUT: Duration = Duration::from_secs(90);

impl Bench<'_> {
    pub(crate) async fn fairness(&mut self) -> Result<()> {
        let (bystander, loads) = timeout(SEEDING_TIME, self.seed_both()).await.context("seeding took too long")??;
        let ((), usage) = memory::watch(self.process, self.contend(&bystander, loads)).await?;
        self.report.memory("Peak memory under all these loads", usage.map(|it| it.peak))
    }

    async fn seed_both(&self) -> Result<(Bystander, Vec<Load>)> {
        // Connections of its own, as another person's client has.
        let bystander = Bystander::new(Server::at(&self.options.url)?, self.sized(300), self.sized(7_700)).await?;
        let heavy = Vault::of(&self.server, self.sized(30_000)).await?;
        let mut loads = Vec::from(self.organization_loads(&heavy).await?);
        loads.extend(self.import_loads(&heavy).await?);
        loads.extend(self.reading_loads(&heavy));
        loads.extend(self.writing_loads(&heavy)?);
        loads.extend(self.password_loads(&heavy).await?);
        Ok((bystander, loads))
    }

    /// Prints the rows even if the server has died, since they show how it went.
    async fn contend(&mut self, bystander: &Bystander, loads: Vec<Load>) -> Result<()> {
        let running = Running::start(loads);
        let timings = bystander.work(self.period()).await?;
        for (name, tally) in running.stop().await? {
            self.report.row(&format!("Heavy account: {name}"), &tally.to_string(), &Samples::default())?;
        }
        for timing in timings {
            self.report.row(&format!("Second account: {}", timing.name), &timing.summary(), &timing.samples)?;
        }
        let alive = self.server.request(Method::GET, "/alive").timeout(REPLY_TIMEOUT).send().await;
        alive.map(drop).context("the server has died or hung under the heavy account's loads")
    }
}

/// A well-formed id that names nothing.
fn unknown_id() -> String {
    format!("{}-0000-4000-8000-{}", random::hex::<4>(), random::hex::<6>())
}
