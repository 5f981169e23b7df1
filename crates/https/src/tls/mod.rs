//! Where the certificate comes from, and how it stays current.

mod acme;
mod auto;
mod files;
mod identity;
mod local_ca;
mod pem;
mod resolver;
mod storage;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustls::ServerConfig;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::ServerName;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;

use self::acme::Acme;
use self::auto::Auto;
use self::files::Files;
pub use self::identity::certificate_expiry;
pub(crate) use self::resolver::ACME_PROTOCOL;
use self::resolver::Resolver;
use crate::Error;

/// How connections are secured. A `host` is a DNS name or an IP address, without brackets or a port.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum TlsMode {
    /// A certificate for `host` and loopback, from a local CA that is made in `directory` on first start.
    Auto { directory: PathBuf, host: String },
    /// PEM files that another program renews. Both paths may name the same file.
    Files { certificate: PathBuf, key: PathBuf },
    /// A certificate from an ACME server, which validates `host` with TLS-ALPN-01 on this listener, or with DNS-01.
    Acme {
        /// Where the account and the certificate are kept.
        directory: PathBuf,
        host: String,
        /// The URL of the ACME directory.
        server: String,
        /// An e-mail address for the account.
        contact: Option<String>,
        /// Roots to trust besides the system's, for reaching a private ACME server.
        server_ca: Option<PathBuf>,
        /// The program that sets and clears the TXT record of DNS-01.
        dns_hook: Option<PathBuf>,
    },
    /// Plain HTTP, for use behind a proxy.
    Off,
}

/// A [`TlsMode`] that is ready to serve.
pub struct Tls(Option<Enabled>);

struct Enabled {
    acceptor: TlsAcceptor,
    resolver: Arc<Resolver>,
    source: Source,
}

enum Source {
    Auto(Box<Auto>),
    Files(Files),
    Acme(Box<Acme>),
}

impl Tls {
    /// Loads or makes what `mode` needs, without using the network. An ACME order needs the listener, so it waits for
    /// [`Listener::serve`](crate::Listener::serve), and handshakes fail until the first one is complete.
    pub async fn prepare(mode: TlsMode) -> Result<Self, Error> {
        blocking(move || Self::load(mode)).await
    }

    /// The certificate that clients must trust, in [`TlsMode::Auto`].
    pub fn ca_file(&self) -> Option<&Path> {
        match &self.0.as_ref()?.source {
            Source::Auto(auto) => Some(auto.ca_file()),
            Source::Files(_) | Source::Acme(_) => None,
        }
    }

    fn load(mode: TlsMode) -> Result<Self, Error> {
        let resolver = Arc::new(Resolver::default());
        let source = match mode {
            TlsMode::Off => return Ok(Self(None)),
            TlsMode::Auto { directory, host } => {
                Source::Auto(Box::new(Auto::load(&directory, server_name(host)?, &resolver)?))
            }
            TlsMode::Files { certificate, key } => Source::Files(Files::load(certificate, key, &resolver)?),
            TlsMode::Acme { directory, host, server, contact, server_ca, dns_hook } => {
                let authority = acme::Authority::new(server, contact.as_deref(), server_ca.as_deref())?;
                Source::Acme(Box::new(Acme::load(&directory, server_name(host)?, authority, dns_hook, &resolver)?))
            }
        };

        let mut config = ServerConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()
            .map_err(Error::internal)?
            .with_no_client_auth()
            .with_cert_resolver(resolver.clone());
        config.alpn_protocols = vec![b"h2".into(), b"http/1.1".into(), b"http/1.0".into()];
        if matches!(source, Source::Acme(_)) {
            config.alpn_protocols.push(ACME_PROTOCOL.into());
        }
        Ok(Self(Some(Enabled { acceptor: Arc::new(config).into(), resolver, source })))
    }

    pub(crate) fn acceptor(&self) -> Option<TlsAcceptor> {
        self.0.as_ref().map(|enabled| enabled.acceptor.clone())
    }

    /// Replaces the certificate whenever that is called for, until `shutdown`.
    pub(crate) async fn keep_current(self, shutdown: CancellationToken) {
        let Some(Enabled { source, resolver, .. }) = self.0 else { return };
        match source {
            Source::Auto(auto) => {
                shutdown.run_until_cancelled(auto.keep_current(&resolver)).await;
            }
            Source::Files(files) => {
                shutdown.run_until_cancelled(files.keep_current(&resolver)).await;
            }
            Source::Acme(mut acme) => {
                shutdown.run_until_cancelled(acme.keep_current(&resolver)).await;
                acme.withdraw_dns_record().await;
            }
        }
    }
}

impl fmt::Debug for Tls {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Tls").field("enabled", &self.0.is_some()).finish_non_exhaustive()
    }
}

/// Named outright, so that nothing depends on a process-wide default or on the features of other crates.
fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::aws_lc_rs::default_provider())
}

fn server_name(host: String) -> Result<ServerName<'static>, Error> {
    ServerName::try_from(host.trim_end_matches('.').to_ascii_lowercase()).map_err(|_| Error::Host { host })
}

async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T, Error> + Send + 'static) -> Result<T, Error> {
    tokio::task::spawn_blocking(work).await.map_err(Error::internal)?
}
