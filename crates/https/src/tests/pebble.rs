//! Let's Encrypt's test server and its mock DNS, wholly on loopback.

use std::fs;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use tempfile::{TempDir, tempdir};
use tokio::net::TcpStream;
use tokio::process::{Child, Command};

use super::support::{SelfSigned, connect_tls, eventually, get};
use crate::TlsMode;

pub(super) struct Pebble {
    /// The root of the certificates that it issues, as PEM.
    pub(super) root: String,
    /// Where the mock DNS takes changes, over HTTP.
    pub(super) dns_management: SocketAddr,
    api: SocketAddr,
    directory: TempDir,
    _processes: [Child; 2],
}

impl Pebble {
    /// Every name resolves to 127.0.0.1, and is validated on `validation_port`.
    pub(super) async fn start(validation_port: u16, certificate_lifetime: Duration) -> Self {
        let directory = tempdir().unwrap();
        let [api, management, dns, dns_management] = free_addresses();
        let identity = SelfSigned::new();
        let config = serde_json::json!({ "pebble": {
            "listenAddress": api,
            "managementListenAddress": management,
            "certificate": "cert.pem",
            "privateKey": "key.pem",
            "tlsPort": validation_port,
            "httpPort": validation_port,
            "certificateValidityPeriod": certificate_lifetime.as_secs(),
        }});
        fs::write(directory.path().join("cert.pem"), &identity.certificate).unwrap();
        fs::write(directory.path().join("key.pem"), &identity.key).unwrap();
        fs::write(directory.path().join("config.json"), config.to_string()).unwrap();

        let resolver = spawn(
            Command::new("pebble-challtestsrv")
                .args(["-http01=", "-https01=", "-tlsalpn01=", "-defaultIPv4=127.0.0.1", "-defaultIPv6="])
                .args([format!("-dns01={dns}"), format!("-management={dns_management}")]),
        );
        let pebble = spawn(
            Command::new("pebble")
                .current_dir(&directory)
                .args(["-config=config.json", &format!("-dnsserver={dns}")])
                .env_remove("PEBBLE_VA_ALWAYS_VALID")
                .envs([("PEBBLE_VA_NOSLEEP", "1"), ("PEBBLE_WFE_NONCEREJECT", "0"), ("PEBBLE_AUTHZREUSE", "100")]),
        );
        for address in [dns, dns_management, api, management] {
            eventually("pebble to listen", async || TcpStream::connect(address).await.ok()).await;
        }

        let stream = connect_tls(management, &identity.certificate, "localhost", "http/1.1").await.unwrap();
        let root = get(stream, "/roots/0").await;
        Self { root, dns_management, api, directory, _processes: [resolver, pebble] }
    }

    pub(super) fn mode(&self, directory: &Path, host: &str) -> TlsMode {
        TlsMode::Acme {
            directory: directory.to_owned(),
            host: host.to_owned(),
            server: format!("https://localhost:{}/dir", self.api.port()),
            contact: Some("operator@example.test".to_owned()),
            server_ca: Some(self.directory.path().join("cert.pem")),
            dns_hook: None,
        }
    }
}

fn free_addresses<const N: usize>() -> [SocketAddr; N] {
    let held = [(); N].map(|()| TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap());
    held.map(|listener| listener.local_addr().unwrap())
}

fn spawn(command: &mut Command) -> Child {
    let child = command.stdout(Stdio::null()).stderr(Stdio::null()).kill_on_drop(true).spawn();
    child.unwrap_or_else(|error| {
        panic!("this test needs {:?}, from Debian's pebble package: {error}", command.as_std().get_program())
    })
}
