//! `sslmode`, and the certificates that go with it.

use std::path::{Path, PathBuf};

use secrecy::zeroize::Zeroizing;
use strongroom_trust::{Identity, Scrutiny, Trust};
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::Surroundings;
use super::parameters::Parameters;
use crate::error::{Error, Result};

pub(super) struct Encryption {
    /// What to try, in order.
    pub(super) modes: &'static [SslMode],
    pub(super) tls: MakeRustlsConnect,
}

impl Encryption {
    pub(super) fn new(parameters: &Parameters, surroundings: &Surroundings) -> Result<Self> {
        let (modes, scrutiny, roots) = choose(parameters, surroundings)?;
        let trust = match roots {
            Roots::None => Trust::default(),
            Roots::System => Trust::system(),
            Roots::File(path) => {
                let pem = read(parameters, "sslrootcert", &path)?;
                Trust::only(&String::from_utf8_lossy(&pem))
                    .map_err(|error| parameters.problem("sslrootcert", format_args!("cannot be used: {error}")))?
            }
        };
        let identity = match identity(parameters, surroundings) {
            _ if modes == [SslMode::Disable] => None,
            // Files that nobody has named may be there for another program.
            Err(error) if parameters.path("sslcert").or(parameters.path("sslkey")).is_none() => {
                tracing::warn!(%error, "the client certificate in ~/.postgresql is not used");
                None
            }
            found => found?,
        };
        if matches!(scrutiny, Scrutiny::Issuer | Scrutiny::NameOrCommonName)
            && surroundings.in_home(".postgresql/root.crl").is_some()
        {
            tracing::warn!("~/.postgresql/root.crl is ignored, as Strongroom reads no revocation lists");
        }
        let mut config = trust.into_client_config_with(scrutiny, identity).map_err(Error::internal)?;
        config.enable_sni = parameters.text("sslsni")? != Some("0");
        if parameters.text("sslnegotiation")? == Some("direct") {
            if modes != [SslMode::Require] {
                return Err(parameters.problem("sslnegotiation", "can be direct only with sslmode=require or stricter"));
            }
            config.alpn_protocols = vec![b"postgresql".to_vec()];
        }
        Ok(Self { modes, tls: MakeRustlsConnect::new(config) })
    }
}

enum Roots {
    None,
    System,
    File(PathBuf),
}

fn choose(parameters: &Parameters, surroundings: &Surroundings) -> Result<(&'static [SslMode], Scrutiny, Roots)> {
    const ONLY_TLS: &[SslMode] = &[SslMode::Require];
    let named = parameters.path("sslrootcert");
    let is_system = named.as_deref() == Some(Path::new("system"));
    let mode = match parameters.text("sslmode")? {
        Some(mode) => mode,
        // Left so by a template, it would mask the variable.
        None if parameters.is_in_url("sslmode") => "",
        None if is_system => "verify-full",
        None if parameters.text("requiressl")? == Some("1") => "require",
        None => "prefer",
    };
    let named = named.filter(|_| !is_system);
    let file = named.clone().or_else(|| surroundings.in_home(".postgresql/root.crt").filter(|_| !is_system));
    Ok(match (mode, named, file) {
        ("disable", ..) => (&[SslMode::Disable], Scrutiny::Name, Roots::None),
        ("allow" | "prefer" | "verify-ca", ..) if is_system => {
            return Err(parameters.problem("sslmode", "must be verify-full when sslrootcert is system"));
        }
        // These fall back on no encryption at all, so a check of the certificate would gain nothing.
        ("allow", ..) => (&[SslMode::Disable, SslMode::Require], Scrutiny::Nothing, Roots::None),
        ("prefer", ..) => (&[SslMode::Prefer, SslMode::Disable], Scrutiny::Nothing, Roots::None),
        ("require", Some(file), _) if parameters.is_in_url("sslrootcert") => {
            (ONLY_TLS, Scrutiny::Issuer, Roots::File(file))
        }
        // libpq checks less for `require`. Our URLs have always been checked in full, and no variable may weaken that.
        ("require", Some(file), _) | ("verify-full", _, Some(file)) => {
            (ONLY_TLS, Scrutiny::NameOrCommonName, Roots::File(file))
        }
        ("require" | "verify-full", ..) => (ONLY_TLS, Scrutiny::Name, Roots::System),
        ("verify-ca", _, Some(file)) => (ONLY_TLS, Scrutiny::Issuer, Roots::File(file)),
        // Anyone can get a certificate from one of the system's authorities.
        ("verify-ca", ..) => return Err(parameters.problem("sslmode", "is verify-ca, which needs an sslrootcert file")),
        _ => {
            let problem = "must be disable, allow, prefer, require, verify-ca or verify-full";
            return Err(parameters.problem("sslmode", problem));
        }
    })
}

fn identity(parameters: &Parameters, surroundings: &Surroundings) -> Result<Option<Identity>> {
    if parameters.text("sslcertmode")? == Some("disable") {
        return Ok(None);
    }
    let file = |key, usual| parameters.path(key).or_else(|| surroundings.in_home(usual));
    let Some(certificate) = file("sslcert", ".postgresql/postgresql.crt") else { return Ok(None) };
    let key = file("sslkey", ".postgresql/postgresql.key");
    let key = key.ok_or_else(|| parameters.problem("sslcert", "needs an sslkey"))?;
    let identity = Identity::from_pem(&read(parameters, "sslcert", &certificate)?, &read(parameters, "sslkey", &key)?);
    identity.map(Some).map_err(|error| {
        let at_fault = if matches!(error, strongroom_trust::Error::NoKey) { "sslkey" } else { "sslcert" };
        parameters.problem(at_fault, format_args!("cannot be used: {error}"))
    })
}

fn read(parameters: &Parameters, key: &str, path: &Path) -> Result<Zeroizing<Vec<u8>>> {
    let unreadable = |error| parameters.problem(key, format_args!("cannot be read at {}: {error}", path.display()));
    std::fs::read(path).map(Zeroizing::new).map_err(unreadable)
}
