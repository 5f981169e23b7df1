//! `strongroom serve`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use secrecy::ExposeSecret;
use strongroom_core::subjects::invitations::Invitation;
use strongroom_icons::Icons;
use tokio::signal::unix::{SignalKind, signal};

use super::shell::{quoted, same_command};
use crate::server::Server;
use crate::settings::Settings;

/// The same number on Linux, macOS and the BSDs.
const SIGXFSZ: i32 = 25;
/// Compose and a rebooting machine start PostgreSQL at the same time as the server.
const DATABASE_WAIT: Duration = Duration::from_mins(1);

pub(super) async fn run(settings: Settings) -> Result<()> {
    super::target::require_local(&settings)?;
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    // Once this is handled, reaching a file-size limit fails one write, as a full disk does, and not the process.
    let _file_too_large = signal(SignalKind::from_raw(SIGXFSZ))?;

    tokio::select! {
        checked = super::target::check_database(&settings, DATABASE_WAIT) => checked?,
        _ = terminate.recv() => return Ok(()),
        _ = interrupt.recv() => return Ok(()),
    }
    let greeting = Greeting::for_settings(&settings);
    let server = Server::start(settings, Icons::new()).await?;
    let first_account = invite_first_account(&server).await;
    // Nobody reading the greeting is no reason to stop serving.
    let _ = greeting.write(&server, first_account.as_ref(), &mut io::stdout().lock());

    tokio::select! {
        _ = terminate.recv() => {}
        _ = interrupt.recv() => {}
    }
    tracing::info!("finishing the requests in flight");
    server.stop().await;
    tracing::info!("stopped");
    Ok(())
}

/// Only the built-in web vault has the page. Without a link the greeting names a command instead.
async fn invite_first_account(server: &Server) -> Option<Invitation> {
    if !server.has_own_web_vault {
        return None;
    }
    let outcome = server.core.invite_first_account().await;
    outcome.inspect_err(|error| tracing::warn!(%error, "cannot make a link for the first account")).ok()?
}

struct Greeting {
    data: PathBuf,
    engine: &'static str,
    settings_file: Option<PathBuf>,
    /// How to run another command on the same data.
    command: String,
}

impl Greeting {
    fn for_settings(settings: &Settings) -> Self {
        let data = settings.location.folder.path().to_owned();
        Self {
            data,
            engine: if settings.location.postgres_url.is_some() { "PostgreSQL" } else { "SQLite" },
            settings_file: settings.sources.file().map(PathBuf::from),
            command: same_command(settings),
        }
    }

    fn write(&self, server: &Server, first_account: Option<&Invitation>, out: &mut impl Write) -> io::Result<()> {
        let url = &server.core.config().public_url;
        writeln!(out, "Strongroom {} is ready.\n", env!("CARGO_PKG_VERSION"))?;
        writeln!(out, "  URL       {url} (listening on {})", server.address)?;
        writeln!(out, "  Data      {} (database: {})", self.data.display(), self.engine)?;
        if let Some(file) = &self.settings_file {
            writeln!(out, "  Settings  {}", file.display())?;
        }
        if let Some(ca) = &server.ca_file {
            writeln!(out, "  CA file   {}", ca.display())?;
        }
        if let Some(Invitation { link, .. }) = first_account {
            writeln!(out, "\nOpen this link to create the first account, as operator. It works once, for a day:\n")?;
            writeln!(out, "  {}", link.expose_secret())?;
            if server.ca_file.is_some() {
                writeln!(out, "\nYour browser will warn about the certificate until it trusts the CA file.")?;
            }
        }
        writeln!(out, "\nTo create an account in another terminal, and point a Bitwarden client at the URL:\n")?;
        writeln!(out, "  {} account create you@example.com", self.command)?;
        if let Some(ca) = &server.ca_file {
            writeln!(out, "  export NODE_EXTRA_CA_CERTS={}", quoted(&ca.to_string_lossy()))?;
        }
        writeln!(out, "  bw config server {url} && bw login\n")?;
        out.flush()
    }
}
