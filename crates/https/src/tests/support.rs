//! A server on loopback, clients for it, and its log.

use std::cell::RefCell;
use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::Path;
use std::process::Stdio;
use std::sync::{Arc, Once};
use std::time::{Duration, Instant, SystemTime};

use rcgen::{CertificateParams, KeyPair};
use rustls::pki_types::pem::PemObject as _;
use rustls::pki_types::{CertificateDer, ServerName};
use rustls::{ClientConfig, RootCertStore};
use tokio::io::{AsyncRead, AsyncReadExt as _, AsyncWrite, AsyncWriteExt as _};
use tokio::net::TcpStream;
use tokio::process::Command;
use tokio::task::JoinHandle;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;
use tokio_util::sync::CancellationToken;

use super::app::app;
use crate::{Listener, Tls, TlsMode};

pub(super) struct TestServer {
    pub(super) address: SocketAddr,
    shutdown: CancellationToken,
    task: JoinHandle<()>,
}

impl TestServer {
    pub(super) async fn start(mode: TlsMode) -> Self {
        Self::start_on(listener().await, mode).await
    }

    pub(super) async fn start_on(listener: Listener, mode: TlsMode) -> Self {
        capture_log();
        let tls = Tls::prepare(mode).await.unwrap();
        let (address, shutdown) = (listener.local_addr(), CancellationToken::new());
        Self { address, task: tokio::spawn(listener.serve(tls, app(), shutdown.clone())), shutdown }
    }

    pub(super) async fn stop(self) {
        self.shutdown.cancel();
        self.task.await.unwrap();
    }

    /// Ends the server with no chance to tidy up.
    pub(super) async fn crash(self) {
        self.task.abort();
        self.task.await.unwrap_err();
    }

    pub(super) async fn connect(&self) -> TcpStream {
        TcpStream::connect(self.address).await.unwrap()
    }

    /// The certificate served, if it is good for `name` under the PEM `root`.
    pub(super) async fn certificate(&self, root: &str, name: &str) -> Option<CertificateDer<'static>> {
        let stream = connect_tls(self.address, root, name, "http/1.1").await.ok()?;
        stream.get_ref().1.peer_certificates()?.first().cloned()
    }
}

pub(super) async fn listener() -> Listener {
    Listener::bind((Ipv4Addr::LOCALHOST, 0).into()).await.unwrap()
}

pub(super) fn auto_mode(directory: &Path, host: &str) -> TlsMode {
    TlsMode::Auto { directory: directory.to_owned(), host: host.to_owned() }
}

pub(super) async fn startup_error(mode: TlsMode) -> String {
    Tls::prepare(mode).await.unwrap_err().to_string()
}

pub(super) async fn connect_tls(
    address: SocketAddr,
    root: &str,
    name: &str,
    protocol: &str,
) -> io::Result<TlsStream<TcpStream>> {
    let mut roots = RootCertStore::empty();
    roots.add(CertificateDer::from_pem_slice(root.as_bytes()).unwrap()).unwrap();
    let mut config = ClientConfig::builder_with_provider(rustls::crypto::aws_lc_rs::default_provider().into())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_root_certificates(roots)
        .with_no_client_auth();
    config.alpn_protocols = vec![protocol.into()];
    let name = ServerName::try_from(name.to_owned()).unwrap();
    TlsConnector::from(Arc::new(config)).connect(name, TcpStream::connect(address).await?).await
}

/// The whole reply, head included.
pub(super) async fn get(mut stream: impl AsyncRead + AsyncWrite + Unpin, path: &str) -> String {
    let request = format!("GET {path} HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\n\r\n");
    stream.write_all(request.as_bytes()).await.unwrap();
    let mut reply = String::new();
    stream.read_to_string(&mut reply).await.unwrap();
    reply
}

/// A certificate for `localhost` that is its own root.
pub(super) struct SelfSigned {
    pub(super) certificate: String,
    pub(super) key: String,
}

impl SelfSigned {
    pub(super) fn new() -> Self {
        Self::expiring(SystemTime::now() + Duration::from_hours(1))
    }

    pub(super) fn expiring(at: SystemTime) -> Self {
        let key = KeyPair::generate().unwrap();
        let mut params = CertificateParams::new(["localhost".to_owned()]).unwrap();
        params.not_after = at.into();
        Self { certificate: params.self_signed(&key).unwrap().pem(), key: key.serialize_pem() }
    }
}

/// Polls until `attempt` yields. The deadline is generous, because it only tells a failure from a hang.
pub(super) async fn eventually<T>(what: &str, mut attempt: impl AsyncFnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_mins(1);
    while Instant::now() < deadline {
        if let Some(value) = attempt().await {
            return value;
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    panic!("gave up waiting for {what}; the log:\n{}", logged("").join("\n"));
}

/// Runs a program that must be installed and must succeed, and returns its output.
pub(super) async fn run(command: &mut Command) -> String {
    let output = command.stdin(Stdio::null()).kill_on_drop(true).output().await;
    let output = output.unwrap_or_else(|error| panic!("this test needs {:?}: {error}", command.as_std().get_program()));
    assert!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into_owned()
}

#[cfg(unix)]
pub(super) fn assert_private(directory: &Path) {
    use std::os::unix::fs::PermissionsExt as _;

    let mode = |path: &Path| path.metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!(mode(directory), 0o700);
    for entry in directory.read_dir().unwrap() {
        let path = entry.unwrap().path();
        assert_eq!(mode(&path), 0o600, "{}", path.display());
    }
}

thread_local! {
    /// A test and its server's tasks share one thread, and no other test uses it.
    static LOG: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

struct LogWriter;

impl io::Write for LogWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        LOG.with_borrow_mut(|log| io::Write::write(log, bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn capture_log() {
    static SUBSCRIBE: Once = Once::new();
    SUBSCRIBE.call_once(|| tracing_subscriber::fmt().with_writer(|| LogWriter).init());
}

/// The lines that this test's servers have logged with `text` in them.
pub(super) fn logged(text: &str) -> Vec<String> {
    LOG.with_borrow(|log| {
        String::from_utf8_lossy(log).lines().filter(|line| line.contains(text)).map(String::from).collect()
    })
}
