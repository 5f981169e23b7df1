use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustls::pki_types::CertificateDer;
use tempfile::tempdir;
use tokio::time::{advance, pause, resume};

use super::pebble::Pebble;
use super::support::{TestServer, connect_tls, eventually, get, listener, logged, startup_error};
use crate::TlsMode;

const HOST: &str = "vault.example.test";
const NINETY_DAYS: Duration = Duration::from_hours(90 * 24);

async fn start(directory: &Path, host: &str, lifetime: Duration) -> (TestServer, Pebble) {
    let listener = listener().await;
    let pebble = Pebble::start(listener.local_addr().port(), lifetime).await;
    (TestServer::start_on(listener, pebble.mode(directory, host)).await, pebble)
}

async fn issued(server: &TestServer, pebble: &Pebble, host: &str) -> CertificateDer<'static> {
    eventually("a certificate", async || server.certificate(&pebble.root, host).await).await
}

async fn failure(number: usize) -> String {
    eventually("a failed order", async || logged("cannot get a certificate").get(number).cloned()).await
}

async fn skip_first_retry_pause() {
    pause();
    advance(Duration::from_secs(15)).await;
    resume();
}

fn account_file(directory: &Path) -> PathBuf {
    let mut paths = directory.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.find(|path| path.extension().is_some_and(|extension| extension == "json")).unwrap()
}

#[tokio::test]
async fn a_certificate_is_ordered_and_reused_for_the_same_host_and_server_only() {
    let directory = tempdir().unwrap();
    let (server, pebble) = start(directory.path(), HOST, NINETY_DAYS).await;
    let certificate = issued(&server, &pebble, HOST).await;
    assert!(
        get(connect_tls(server.address, &pebble.root, HOST, "http/1.1").await.unwrap(), "/").await.ends_with("hello")
    );
    assert!(connect_tls(server.address, &pebble.root, HOST, "acme-tls/1").await.is_err());
    #[cfg(unix)]
    super::support::assert_private(directory.path());

    let restarted = TestServer::start(pebble.mode(directory.path(), HOST)).await;
    assert_eq!(restarted.certificate(&pebble.root, HOST).await, Some(certificate));
    assert_eq!(logged("ordering a certificate").len(), 1);

    let renamed = TestServer::start(pebble.mode(directory.path(), "other.example.test")).await;
    assert_eq!(renamed.certificate(&pebble.root, HOST).await, None);

    let mut elsewhere = pebble.mode(directory.path(), HOST);
    if let TlsMode::Acme { server, .. } = &mut elsewhere {
        server.push_str("/other");
    }
    assert_eq!(TestServer::start(elsewhere).await.certificate(&pebble.root, HOST).await, None);
}

#[tokio::test]
async fn an_ip_address_is_certified() {
    let directory = tempdir().unwrap();
    let (server, pebble) = start(directory.path(), "127.0.0.1", NINETY_DAYS).await;
    issued(&server, &pebble, "127.0.0.1").await;
    assert_eq!(logged("WARN"), [""; 0]);
}

#[tokio::test]
async fn a_certificate_is_renewed_while_running_with_the_same_account() {
    let directory = tempdir().unwrap();
    let (server, pebble) = start(directory.path(), HOST, Duration::from_secs(7)).await;
    let first = issued(&server, &pebble, HOST).await;
    let account = fs::read(account_file(directory.path())).unwrap();

    eventually("a renewal", async || server.certificate(&pebble.root, HOST).await.filter(|next| *next != first)).await;
    assert_eq!(fs::read(account_file(directory.path())).unwrap(), account);
}

#[tokio::test]
async fn a_failed_validation_is_explained_and_retried_ever_later() {
    let (directory, other_directory) = (tempdir().unwrap(), tempdir().unwrap());
    let wrong_server = TestServer::start(super::support::auto_mode(other_directory.path(), HOST)).await;
    let pebble = Pebble::start(wrong_server.address.port(), NINETY_DAYS).await;
    let server = TestServer::start(pebble.mode(directory.path(), HOST)).await;

    let first = failure(0).await;
    assert!(first.contains("urn:ietf:params:acme:error:") && first.contains("retry_in=15s"), "{first}");
    skip_first_retry_pause().await;
    assert!(failure(1).await.contains("retry_in=60s"));
    assert_eq!(server.certificate(&pebble.root, HOST).await, None);
}

#[tokio::test]
async fn a_forgotten_account_and_a_damaged_certificate_are_replaced() {
    let directory = tempdir().unwrap();
    let (server, pebble) = start(directory.path(), HOST, NINETY_DAYS).await;
    let first = issued(&server, &pebble, HOST).await;
    let address = server.address;
    server.stop().await;

    let account = account_file(directory.path());
    let forgotten = fs::read_to_string(&account).unwrap().replace("/my-account/", "/my-account/f");
    for entry in directory.path().read_dir().unwrap() {
        fs::write(entry.unwrap().path(), "damaged").unwrap();
    }
    fs::write(account, forgotten).unwrap();

    let listener = crate::Listener::bind(address).await.unwrap();
    let server = TestServer::start_on(listener, pebble.mode(directory.path(), HOST)).await;
    assert_ne!(issued(&server, &pebble, HOST).await, first);
    assert_eq!(logged("forgotten the saved account").len(), 1);
}

#[tokio::test]
async fn bad_settings_stop_start_up() {
    let directory = tempdir().unwrap();
    let mode = |server: &str, server_ca| TlsMode::Acme {
        directory: directory.path().to_owned(),
        host: HOST.to_owned(),
        server: server.to_owned(),
        contact: None,
        server_ca,
        dns_hook: None,
    };
    assert!(startup_error(mode("http://localhost/dir", None)).await.contains("not an https:// URL"));
    let absent = Some(directory.path().join("absent.pem"));
    assert!(startup_error(mode("https://localhost/dir", absent)).await.contains("absent.pem"));
}
