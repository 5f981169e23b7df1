//! What can go wrong at start-up, worded for the operator.

use std::io;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

/// A failure to listen or to set up TLS. The message is complete: it names the file or address, the cause and the
/// remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("cannot listen on {address}: {cause}; {}", bind_remedy(cause))]
    Bind { address: SocketAddr, cause: io::Error },

    #[error("cannot read {path}: {cause}; check the path, and that the server's user may read it")]
    Read { path: PathBuf, cause: io::Error },

    #[error("cannot write {path}: {cause}; check that the server's user owns it and that the disk has room")]
    Write { path: PathBuf, cause: io::Error },

    #[error("{path} {problem}")]
    Pem { path: PathBuf, problem: PemProblem },

    #[error(
        "the key in {key} does not belong to the first certificate in {certificate}; use the key that the \
         certificate was issued for, and put the server's certificate before its issuers"
    )]
    KeyMismatch { certificate: PathBuf, key: PathBuf },

    #[error(
        "{missing} is missing, and it is half of the local CA; restore it from a backup, or delete {present} to make \
         a new CA, which every client must then be told to trust"
    )]
    IncompleteCa { missing: PathBuf, present: PathBuf },

    #[error(
        "the local CA in {directory} is not valid at this time; check the clock, or delete that folder to make a new \
         CA, which every client must then be told to trust"
    )]
    ExpiredCa { directory: PathBuf },

    #[error("a certificate cannot name the host {host:?}; give the public URL a DNS name or an IP address")]
    Host { host: String },

    #[error("the ACME directory {server:?} is not an https:// URL; copy it from the CA's documentation")]
    AcmeServer { server: String },

    #[error("the DNS hook {program} cannot be run: {problem}; give the path of one program, without arguments")]
    DnsHook { program: PathBuf, problem: String },

    #[error("a DNS hook cannot prove control of the address {host}; give the public URL a DNS name")]
    DnsHookForAddress { host: String },

    /// A failure inside a library that no setting can cause.
    #[error("cannot set up TLS: {0}")]
    Internal(Box<dyn std::error::Error + Send + Sync>),
}

/// Why a certificate or key file is of no use. Each message continues a sentence that starts with the file's name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PemProblem {
    #[error("is binary (DER or PKCS#12), not PEM; convert it with `openssl x509`, `openssl pkey` or `openssl pkcs12`")]
    Binary,
    #[error("holds an encrypted key; save it without a passphrase, with `openssl pkey -in <file> -out <new file>`")]
    EncryptedKey,
    #[error("is cut short or damaged; copy it again, with every BEGIN and END line")]
    Damaged,
    #[error("holds no certificate; it needs a BEGIN CERTIFICATE block")]
    NoCertificate,
    #[error("holds no private key; it needs a BEGIN PRIVATE KEY, RSA PRIVATE KEY or EC PRIVATE KEY block")]
    NoKey,
    #[error("holds an unsupported key; use RSA of 2048 bits or more, ECDSA on P-256, P-384 or P-521, or Ed25519")]
    UnsupportedKey,
}

impl Error {
    pub(crate) fn read(path: &Path, cause: io::Error) -> Self {
        Self::Read { path: path.to_owned(), cause }
    }

    pub(crate) fn write(path: &Path, cause: io::Error) -> Self {
        Self::Write { path: path.to_owned(), cause }
    }

    pub(crate) fn internal(cause: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self::Internal(Box::new(cause))
    }
}

fn bind_remedy(cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::AddrInUse => "stop the program that uses this port, or choose another",
        io::ErrorKind::PermissionDenied => "choose a port above 1023, or grant the server CAP_NET_BIND_SERVICE",
        _ => "choose an address that this machine has",
    }
}
