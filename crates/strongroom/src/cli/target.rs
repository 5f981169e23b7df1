//! Where a command acts: on the data folder, or on another server by signed requests.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use strongroom_admin::{Client, Operation};
use strongroom_core::Core;
use strongroom_core::runtime::open::IfAbsent;
use strongroom_core::services::operator::{Operator, PageSize};
use tokio::sync::OnceCell;

use crate::http_client;
use crate::settings::{Remote, Settings};

/// Long enough for a large backup.
const REPLY_TIMEOUT: Duration = Duration::from_hours(6);

/// Connects when it is first used, and only once.
pub(super) struct Target<'a> {
    settings: &'a Settings,
    core: OnceCell<Core>,
    client: OnceCell<Client>,
}

impl<'a> Target<'a> {
    pub(super) fn new(settings: &'a Settings) -> Self {
        Self { settings, core: OnceCell::new(), client: OnceCell::new() }
    }

    pub(super) async fn perform<O: Operation>(&self, operation: O) -> Result<O::Reply> {
        if let Some(remote) = &self.settings.remote {
            let client = self.client.get_or_try_init(async || connect(remote)).await?;
            return Ok(client.call(&operation, self.settings.core.clock.now()).await?);
        }
        let core = self.core.get_or_try_init(|| open(self.settings, IfAbsent::Fail)).await?;
        Ok(operation.perform(core, &Operator::local()).await?)
    }

    /// Asks for page after page. `split` takes a reply apart into its rows and where the next page starts.
    pub(super) async fn all_pages<O: Operation, Row, Cursor>(
        &self,
        request: impl Fn(Option<Cursor>, Option<PageSize>) -> O,
        split: impl Fn(O::Reply) -> (Vec<Row>, Option<Cursor>),
    ) -> Result<Vec<Row>> {
        let (mut rows, mut after) = (Vec::new(), None);
        loop {
            let (page, next) = split(self.perform(request(after, Some(PageSize::MAX))).await?);
            rows.extend(page);
            after = next;
            if after.is_none() {
                return Ok(rows);
            }
        }
    }
}

fn connect(Remote { server, ca_file, tenant, key }: &Remote) -> Result<Client> {
    let http = http_client::to(server, ca_file.as_deref(), REPLY_TIMEOUT)?;
    Ok(Client { http, server: server.clone(), tenant: tenant.clone(), key: key.clone() })
}

/// Whoever names a server must not find that a command has acted on the local data instead.
pub(super) fn require_local(settings: &Settings) -> Result<()> {
    ensure!(
        settings.remote.is_none(),
        "this works only where the data folder is: leave out --server (STRONGROOM_SERVER)"
    );
    Ok(())
}

/// Waits for PostgreSQL to come up, and refuses a pooler that would fail only later.
pub(super) async fn check_database(settings: &Settings, patience: Duration) -> Result<()> {
    let Some(url) = &settings.location.postgres_url else { return Ok(()) };
    strongroom_db::wait_for_postgres(url, patience).await.context("cannot open the database (STRONGROOM_DATABASE_URL)")
}

pub(super) async fn open(settings: &Settings, if_absent: IfAbsent) -> Result<Core> {
    require_local(settings)?;
    check_database(settings, Duration::ZERO).await?;
    Ok(Core::open(&settings.location, settings.core.clone(), if_absent).await?)
}
