//! Measures any Bitwarden-compatible server on loopback, through its API alone.

mod client;
mod memory;
mod report;
mod scenarios;
mod vault;

use std::io::Write;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::{Parser, ValueEnum};
use url::{Host, Url};

use crate::client::Server;
use crate::memory::Process;
use crate::report::Report;

/// Seeds a server with new accounts and prints what each kind of work costs. The server needs open sign-up, no mail and,
/// except for `fairness`, no rate limits. It is left full of test data.
#[derive(Parser)]
#[command(name = "strongroom-bench")]
pub struct Options {
    /// The server, in plain HTTP on loopback
    url: Url,
    /// The server's process id, for the memory figures
    #[arg(long)]
    pid: Option<u32>,
    /// What to measure
    #[arg(long, value_delimiter = ',', default_value = "idle,import,sync,throughput,peak,login,notice")]
    only: Vec<Scenario>,
    /// Every size, as a percentage of the stated one
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u16).range(1..=1000))]
    size: u16,
    /// How long each rate is measured for, in milliseconds
    #[arg(long, default_value_t = 5000, value_parser = clap::value_parser!(u16).range(1..))]
    millis: u16,
    /// From `strongroom api-key create`, for the storedsafe figures
    #[arg(long, required_if_eq("only", "storedsafe"))]
    api_key: Option<String>,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Scenario {
    /// Memory before any work
    Idle,
    /// Importing 5,000 items
    Import,
    /// Syncing 5,000 items just after a write
    Sync,
    /// Syncs of 300 items, revision polls and new items, each over 16 connections
    Throughput,
    /// Memory while 16 syncs of 5,000 items run at once
    Peak,
    Login,
    /// From a write to its notice on another device
    Notice,
    /// Sync and save with 1,000 members, 200 collections and 20,000 items
    Organization,
    /// Adds 10,000 accounts, so that what is measured next has company
    Crowd,
    /// Memory for 10,000 idle sockets
    Sockets,
    /// Memory while a file of 500 MB goes up and down
    Attachment,
    /// Sync during a flood of logins
    Flood,
    /// Login, sync and save while another account sends the dearest request of each kind. Leave rate limits on
    Fairness,
    /// Strongroom's API for scripts. The server must trust 127.0.0.1 as a proxy
    Storedsafe,
}

struct Bench<'a> {
    server: Server,
    process: Option<Process>,
    options: &'a Options,
    report: Report<'a>,
}

impl Bench<'_> {
    fn sized(&self, stated: usize) -> usize {
        (stated * usize::from(self.options.size)).div_ceil(100)
    }

    fn period(&self) -> Duration {
        Duration::from_millis(self.options.millis.into())
    }
}

pub async fn run(options: &Options, out: &mut dyn Write) -> Result<()> {
    let is_loopback = match options.url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    };
    ensure!(is_loopback && options.url.scheme() == "http", "the URL must be plain HTTP on loopback");
    let (server, process) = (Server::at(&options.url)?, options.pid.map(Process));
    let mut bench = Bench { server, process, options, report: Report::begin(out)? };
    for scenario in &options.only {
        match scenario {
            Scenario::Idle => bench.idle(),
            Scenario::Import => bench.import().await,
            Scenario::Sync => bench.sync().await,
            Scenario::Throughput => bench.throughput().await,
            Scenario::Peak => bench.peak().await,
            Scenario::Login => bench.login().await,
            Scenario::Notice => bench.notice().await,
            Scenario::Organization => bench.organization().await,
            Scenario::Crowd => bench.crowd().await,
            Scenario::Sockets => bench.sockets().await,
            Scenario::Attachment => bench.attachment().await,
            Scenario::Flood => bench.flood().await,
            Scenario::Fairness => bench.fairness().await,
            Scenario::Storedsafe => bench.storedsafe().await,
        }
        .with_context(|| format!("in {scenario:?}"))?;
    }
    Ok(())
}
