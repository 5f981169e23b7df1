//! Wires the core, the doors and the listener into a running server.

mod edge;
mod forwarded;
mod monitoring;
mod pages;
mod proxy_warnings;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use strongroom_core::Core;
use strongroom_core::runtime::data_folder::ServeLock;
use strongroom_core::runtime::open::IfAbsent;
use strongroom_core::services::operator::AdminToken;
use strongroom_https::{Listener, Tls, TlsMode};
use strongroom_icons::Icons;
use strongroom_storedsafe::Transport;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::settings::Settings;

const HOUSEKEEPING_EVERY: Duration = Duration::from_mins(15);
const BACKUP_CHECK_EVERY: Duration = Duration::from_mins(5);

pub struct Server {
    pub core: Core,
    pub address: SocketAddr,
    /// The certificate that clients must trust, where the server is its own authority.
    pub ca_file: Option<PathBuf>,
    pub has_own_web_vault: bool,
    shutdown: CancellationToken,
    tasks: TaskTracker,
    _only_server: Option<ServeLock>,
}

impl Server {
    /// Returns once the server is answering. `icons` is used only if the settings allow it.
    pub async fn start(mut settings: Settings, icons: Icons) -> Result<Self> {
        let location = &settings.location;
        let only_server = location.postgres_url.is_none().then(|| location.folder.lock_for_serving()).transpose()?;
        let site = pages::site(settings.web_vault.as_deref())?;
        let listener = Listener::bind(settings.listen).await?;
        settings.bound_to(listener.local_addr())?;

        let core = Core::open(&settings.location, settings.core, IfAbsent::Create).await?;
        core.check_integrity().await?;
        let outer_checks = crate::doctor::outer_checks(core.clone(), settings.tls.clone());
        let transport = if matches!(settings.tls, TlsMode::Off) { Transport::Plain } else { Transport::Tls };
        let tls = Tls::prepare(settings.tls).await?;
        let ca_file = tls.ca_file().map(PathBuf::from);

        if settings.vaultwarden_admin_token.as_ref().is_some_and(AdminToken::is_easily_guessed) {
            tracing::warn!(
                "STRONGROOM_VAULTWARDEN_ADMIN_TOKEN is short enough to be guessed, so replace it with a longer one"
            );
        }
        let (shutdown, tasks) = (CancellationToken::new(), TaskTracker::new());
        let bitwarden = strongroom_bitwarden::Options {
            legacy_casing: settings.legacy_casing,
            feature_flags: settings.feature_flags,
            icons: settings.icons.then_some(icons),
            shutdown: shutdown.clone(),
            sockets: tasks.clone(),
        };
        let doors = strongroom_bitwarden::router(core.clone(), bitwarden)
            .merge(strongroom_storedsafe::router(core.clone()))
            .merge(strongroom_admin::router(core.clone()))
            .merge(strongroom_admin::console::router(core.clone(), outer_checks))
            .merge(strongroom_vaultwarden_admin::router(core.clone(), settings.vaultwarden_admin_token));
        let has_own_web_vault = site.is_ours();
        let doors = pages::around(doors, site, ca_file.clone());
        let doors = monitoring::around(doors, core.clone(), settings.metrics_token);
        let app = edge::around(doors, &core.config().public_url, transport, settings.trusted_proxies);
        tasks.spawn(shutdown.clone().run_until_cancelled_owned(core.relay_notices().await));
        core.begin_serving().await?;
        if let Some((relay, sender)) = settings.mail {
            let mailer = strongroom_mail::Mailer::new(&relay, sender, core.config().public_url.clone())?;
            tasks.spawn(shutdown.clone().run_until_cancelled_owned(core.clone().deliver_messages(mailer)));
        }
        if let Some(push) = settings.push {
            let installation = push.installation_id.clone();
            let pushes = core.clone().deliver_pushes(strongroom_bitwarden::PushRelay::new(push)?, installation);
            tasks.spawn(shutdown.clone().run_until_cancelled_owned(pushes));
        }
        tasks.spawn(listener.serve(tls, app, shutdown.clone()));
        tasks.spawn(shutdown.clone().run_until_cancelled_owned(run_housekeeping(core.clone())));
        tasks.spawn(shutdown.clone().run_until_cancelled_owned(back_up_on_schedule(core.clone())));
        Ok(Self {
            core,
            address: settings.listen,
            ca_file,
            has_own_web_vault,
            shutdown,
            tasks,
            _only_server: only_server,
        })
    }

    /// Lets requests in flight finish, closes the sockets, and then the database.
    pub async fn stop(self) {
        self.shutdown.cancel();
        self.tasks.close();
        self.tasks.wait().await;
        self.core.close_and_wait().await;
    }
}

async fn run_housekeeping(core: Core) {
    loop {
        if let Err(error) = core.run_housekeeping_if_due(HOUSEKEEPING_EVERY).await {
            tracing::warn!(%error, "housekeeping failed, and will be tried again");
        }
        tokio::time::sleep(HOUSEKEEPING_EVERY).await;
    }
}

async fn back_up_on_schedule(core: Core) {
    loop {
        match core.back_up_if_due().await {
            Ok(Some(made)) => tracing::info!(archive = made.archive, bytes = made.bytes, "made a scheduled backup"),
            Ok(None) => {}
            Err(error) => tracing::error!(%error, "the scheduled backup failed, and will be tried again"),
        }
        tokio::time::sleep(BACKUP_CHECK_EVERY).await;
    }
}
