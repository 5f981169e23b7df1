//! Opens a connection to PostgreSQL, by whichever of its hosts answers first.

use std::error::Error as _;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::time::Duration;

use deadpool::managed::{Manager, Metrics, RecycleError, RecycleResult};
use deadpool_postgres::ClientWrapper;
use secrecy::{ExposeSecret, SecretString};
use tokio_postgres::error::SqlState;
use tokio_postgres::tls::MakeTlsConnect;
use tokio_postgres::{Client, Config, Connection, Socket};
use tokio_postgres_rustls::MakeRustlsConnect;

use crate::error::{Error, Result};
use crate::libpq::{Plan, Surroundings};

type Stream = <MakeRustlsConnect as MakeTlsConnect<Socket>>::Stream;
type Link = (Client, Connection<Socket, Stream>);

pub(crate) struct Connector(Plan);

#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) cause: String,
    /// Whether waiting could mend it, as it cannot a wrong password or certificate.
    pub(crate) may_pass: bool,
}

impl Connector {
    pub(crate) fn new(url: &SecretString) -> Result<Self> {
        Plan::new(url.expose_secret(), &Surroundings::of_this_process()).map(Self)
    }

    pub(crate) fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// How long one host has to answer.
    pub(crate) fn timeout(&self) -> Duration {
        self.0.timeout
    }

    /// Nothing moves on the link unless its connection is polled.
    pub(crate) async fn link(&self) -> Result<Link, Failure> {
        let mut hosts: Vec<_> = (1_usize..).zip(&self.0.hosts).collect();
        if self.0.in_random_order {
            let random = RandomState::new();
            hosts.sort_by_key(|(number, _)| random.hash_one(number));
        }
        let (mut causes, mut may_pass) = (Vec::new(), true);
        for (number, ways) in hosts {
            let attempt = Box::pin(self.try_host(ways));
            let failure = match tokio::time::timeout(self.0.timeout, attempt).await {
                Ok(Ok(link)) => return Ok(link),
                Ok(Err(failure)) => failure,
                Err(_) => Failure { cause: "it did not answer in time".to_owned(), may_pass: true },
            };
            let host = if self.0.hosts.len() > 1 { format!("host {number}: ") } else { String::new() };
            causes.push(host + &failure.cause);
            may_pass &= failure.may_pass;
        }
        Err(Failure { cause: causes.join("; "), may_pass })
    }

    async fn try_host(&self, ways: &[Config]) -> Result<Link, Failure> {
        let (mut causes, mut any_may_pass) = (Vec::new(), false);
        for way in ways {
            let error = match way.connect(self.0.tls.clone()).await {
                Ok(link) => return Ok(link),
                Err(error) => error,
            };
            if error.code() == Some(&SqlState::INVALID_PASSWORD) {
                return Err(Failure { cause: describe(&error), may_pass: false });
            }
            any_may_pass |= may_pass(&error);
            causes.push(describe(&error) + advice(&error));
        }
        causes.dedup();
        Err(Failure { cause: causes.join(", and then "), may_pass: any_may_pass })
    }
}

impl Manager for Connector {
    type Type = ClientWrapper;
    type Error = Failure;

    async fn create(&self) -> Result<ClientWrapper, Failure> {
        // Boxed, since a handshake's state would otherwise swell the future of every query.
        let (client, connection) = Box::pin(self.link()).await?;
        let carrier = tokio::spawn(async {
            if let Err(error) = connection.await {
                tracing::warn!(error = describe(&error), "a connection to PostgreSQL was lost");
            }
        });
        Ok(ClientWrapper::new(client, carrier))
    }

    async fn recycle(&self, client: &mut ClientWrapper, _: &Metrics) -> RecycleResult<Failure> {
        if client.is_closed() { Err(RecycleError::message("the connection is closed")) } else { Ok(()) }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Self::unavailable(format_args!("PostgreSQL: {}", failure.cause))
    }
}

impl From<tokio_postgres::Error> for Failure {
    fn from(error: tokio_postgres::Error) -> Self {
        Self { cause: describe(&error), may_pass: may_pass(&error) }
    }
}

/// The message alone: the detail of a database error can quote a whole row.
pub(crate) fn describe(error: &tokio_postgres::Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(reported), _) => reported.message().to_owned(),
        (None, Some(cause)) => format!("{error}: {cause}"),
        (None, None) => error.to_string(),
    }
}

fn advice(error: &tokio_postgres::Error) -> &'static str {
    match error.source().map(ToString::to_string).unwrap_or_default() {
        cause if cause.contains("UnknownIssuer") => " (name the authority's certificate in sslrootcert)",
        cause if cause.contains("UnsupportedCertVersion") => " (issue the certificate again, with a subjectAltName)",
        _ => "",
    }
}

fn may_pass(error: &tokio_postgres::Error) -> bool {
    /// `pgbouncer` has one code for all its refusals, a wrong password too.
    const POOLER_LACKS_SERVER: [&str; 3] = ["cannot connect to server", "login has been failing", "_timeout"];
    if let Some(reported) = error.as_db_error() {
        // Out of resources, and starting or shutting down.
        return ["53", "57"].iter().any(|class| reported.code().code().starts_with(class))
            || POOLER_LACKS_SERVER.iter().any(|words| reported.message().contains(words));
    }
    match error.source().and_then(|cause| cause.downcast_ref::<io::Error>()) {
        // The driver says this of a standby, which may yet be promoted. The system says it of a socket's mode.
        Some(cause) if cause.kind() == ErrorKind::PermissionDenied => cause.raw_os_error().is_none(),
        // These are what TLS fails with.
        Some(cause) => !matches!(cause.kind(), ErrorKind::InvalidData | ErrorKind::InvalidInput),
        None => error.is_closed(),
    }
}
