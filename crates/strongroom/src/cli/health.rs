//! `strongroom health`, for a container's health check. It opens neither the data folder nor the database.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use reqwest::StatusCode;
use strongroom_https::TlsMode;

use super::target::require_local;
use crate::http_client;
use crate::settings::Settings;

/// Less than the image's health check allows, so that its log shows the cause.
const TIMEOUT: Duration = Duration::from_secs(5);

pub(super) async fn run(settings: &Settings) -> Result<()> {
    require_local(settings)?;
    ensure!(settings.listen.port() != 0, "STRONGROOM_LISTEN has port 0, so the server's port is not known");
    let scheme = if settings.tls == TlsMode::Off { "http" } else { "https" };
    let url = format!("{scheme}://{}{}/ready", reachable(settings.listen), settings.core.public_url.path());

    let reply = http_client::to_own_listener(TIMEOUT)?.get(&url).send().await.map_err(reqwest::Error::without_url);
    let reply = reply.with_context(|| match settings.tls {
        TlsMode::Acme { .. } => format!("{url} does not answer, or has no certificate yet"),
        _ => format!("{url} does not answer"),
    })?;
    match reply.status() {
        StatusCode::NO_CONTENT => Ok(()),
        StatusCode::SERVICE_UNAVAILABLE => bail!("the server is running but is not ready; its log says why"),
        status => bail!("{url} answers {status}; compare `strongroom config` with the server's settings"),
    }
}

/// The command line of a container's server, whose flags a health check must share. It is the first process, or that
/// one's arguments if an init process starts it.
pub(super) fn command_line_of_the_server() -> Option<Vec<String>> {
    serve_command_in(&std::fs::read_to_string("/proc/1/cmdline").ok()?)
}

fn serve_command_in(command_line: &str) -> Option<Vec<String>> {
    let words = command_line.split_terminator('\0').skip_while(|word| word.rsplit('/').next() != Some("strongroom"));
    Some(words.map(str::to_owned).collect::<Vec<_>>()).filter(|words| words.iter().any(|word| word == "serve"))
}

/// A listener on every address is on loopback too.
fn reachable(listen: SocketAddr) -> SocketAddr {
    match listen.ip() {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => (Ipv4Addr::LOCALHOST, listen.port()).into(),
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => (Ipv6Addr::LOCALHOST, listen.port()).into(),
        _ => listen,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_server_is_found_behind_an_init_process_too() {
        let found =
            |command_line: &str| super::serve_command_in(&command_line.replace(' ', "\0")).map(|it| it.join(" "));
        assert_eq!(found("/sbin/docker-init -- strongroom serve --tls off ").unwrap(), "strongroom serve --tls off");
        assert_eq!(found("/usr/bin/strongroom serve ").unwrap(), "/usr/bin/strongroom serve");
        assert_eq!([found("/sbin/init serve "), found("strongroom health ")], [None, None]);
    }

    #[test]
    fn only_a_listener_on_every_address_is_asked_on_loopback() {
        for (listen, asked) in [("0.0.0.0:1", "127.0.0.1:1"), ("[::]:1", "[::1]:1"), ("127.0.0.2:1", "127.0.0.2:1")] {
            assert_eq!(super::reachable(listen.parse().unwrap()).to_string(), asked);
        }
    }
}
