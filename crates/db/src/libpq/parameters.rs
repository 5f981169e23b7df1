//! The parameters that libpq knows, and the variable that stands in for each.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fmt::Display;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::str::FromStr;

use crate::error::{Error, Result};

#[derive(Clone, Copy)]
enum Support {
    Full,
    /// Only these values, which ask for what we do anyway.
    Only(&'static [&'static str]),
    /// It matters only beside another that is refused.
    Moot,
}

use self::Support::{Full, Moot, Only};

/// The key, its variable if it has one, and how far it is honoured.
const KNOWN: &[(&str, &str, Support)] = &[
    ("application_name", "PGAPPNAME", Full),
    ("channel_binding", "PGCHANNELBINDING", Full),
    ("client_encoding", "PGCLIENTENCODING", Only(&["UTF8", "UTF-8", "unicode", "auto"])),
    ("connect_timeout", "PGCONNECT_TIMEOUT", Full),
    ("dbname", "PGDATABASE", Full),
    ("fallback_application_name", "", Full),
    ("gssdelegation", "PGGSSDELEGATION", Moot),
    ("gssencmode", "PGGSSENCMODE", Only(&["disable", "prefer"])),
    ("gsslib", "PGGSSLIB", Moot),
    ("host", "PGHOST", Full),
    ("hostaddr", "PGHOSTADDR", Full),
    ("keepalives", "", Full),
    ("keepalives_idle", "", Full),
    ("keepalives_interval", "", Full),
    // The driver's name for `keepalives_count`.
    ("keepalives_retries", "", Full),
    ("krbsrvname", "PGKRBSRVNAME", Moot),
    ("load_balance_hosts", "PGLOADBALANCEHOSTS", Full),
    ("options", "PGOPTIONS", Full),
    ("passfile", "PGPASSFILE", Full),
    ("password", "PGPASSWORD", Full),
    ("port", "PGPORT", Full),
    ("replication", "", Only(&["0", "false", "no", "off"])),
    ("require_auth", "PGREQUIREAUTH", Only(&[])),
    ("requirepeer", "PGREQUIREPEER", Only(&[])),
    ("requiressl", "PGREQUIRESSL", Full),
    ("service", "PGSERVICE", Only(&[])),
    ("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION", Only(&["TLSv1.3"])),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION", Only(&["TLSv1", "TLSv1.1", "TLSv1.2"])),
    ("sslcert", "PGSSLCERT", Full),
    ("sslcertmode", "PGSSLCERTMODE", Only(&["allow", "disable"])),
    ("sslcompression", "PGSSLCOMPRESSION", Only(&["0"])),
    ("sslcrl", "PGSSLCRL", Only(&[])),
    ("sslcrldir", "PGSSLCRLDIR", Only(&[])),
    ("sslkey", "PGSSLKEY", Full),
    ("sslmode", "PGSSLMODE", Full),
    ("sslnegotiation", "PGSSLNEGOTIATION", Full),
    ("sslpassword", "", Only(&[])),
    ("sslrootcert", "PGSSLROOTCERT", Full),
    ("sslsni", "PGSSLSNI", Full),
    ("target_session_attrs", "PGTARGETSESSIONATTRS", Full),
    ("tcp_user_timeout", "", Full),
    ("user", "PGUSER", Full),
];

impl Support {
    fn allows(self, value: &[u8]) -> bool {
        match self {
            Full | Moot => true,
            Only(values) => value.is_empty() || values.iter().any(|it| it.as_bytes().eq_ignore_ascii_case(value)),
        }
    }
}

pub(super) fn is_known(key: &str) -> bool {
    KNOWN.iter().any(|(known, ..)| *known == key)
}

struct Given {
    /// A password need not be text.
    value: Vec<u8>,
    /// `None` if it is from the URL.
    variable: Option<&'static str>,
}

#[derive(Default)]
pub(super) struct Parameters(BTreeMap<&'static str, Given>);

impl Parameters {
    /// For a part of the URL. The last value counts, and an empty one leaves the default.
    pub(super) fn set(&mut self, key: &str, value: Vec<u8>) -> Result<()> {
        let Some(&(key, _, support)) = KNOWN.iter().find(|(known, ..)| *known == key) else {
            return Err(Error::internal(format_args!("the URL's {key} is not an option of PostgreSQL's")));
        };
        if !support.allows(&value) {
            return Err(Error::internal(format_args!("the URL's {key} asks for what Strongroom cannot do")));
        }
        self.0.insert(key, Given { value, variable: None });
        Ok(())
    }

    /// Returns a warning for each variable that cannot be honoured. It may be there for another program's sake.
    pub(super) fn fill_from(&mut self, variables: &[(OsString, OsString)]) -> Vec<String> {
        let mut warnings = Vec::new();
        for &(key, variable, support) in KNOWN {
            let found = variables.iter().find(|(name, _)| !variable.is_empty() && name == variable);
            let Some((_, value)) = found.filter(|_| !self.0.contains_key(key)) else { continue };
            if support.allows(value.as_bytes()) {
                self.0.insert(key, Given { value: value.as_bytes().to_vec(), variable: Some(variable) });
            } else {
                warnings.push(format!("{variable} asks for what Strongroom cannot do, and is ignored"));
            }
        }
        warnings
    }

    pub(super) fn is_in_url(&self, key: &str) -> bool {
        self.0.get(key).is_some_and(|given| given.variable.is_none())
    }

    pub(super) fn bytes(&self, key: &str) -> Option<&[u8]> {
        self.0.get(key).map(|given| given.value.as_slice()).filter(|value| !value.is_empty())
    }

    pub(super) fn path(&self, key: &str) -> Option<PathBuf> {
        self.bytes(key).map(|bytes| OsStr::from_bytes(bytes).into())
    }

    pub(super) fn text(&self, key: &str) -> Result<Option<&str>> {
        self.bytes(key).map(str::from_utf8).transpose().map_err(|_| self.problem(key, "is not UTF-8"))
    }

    pub(super) fn parsed<T: FromStr>(&self, key: &str, must_be: &str) -> Result<Option<T>> {
        let parsed = self.text(key)?.map(|text| text.trim().parse()).transpose();
        parsed.map_err(|_| self.problem(key, format_args!("must be {must_be}")))
    }

    /// Names the parameter as the operator gave it.
    pub(super) fn problem(&self, key: &str, problem: impl Display) -> Error {
        match self.0.get(key) {
            Some(Given { variable: Some(variable), .. }) => Error::internal(format_args!("{variable} {problem}")),
            Some(_) => Error::internal(format_args!("the URL's {key} {problem}")),
            None => Error::internal(format_args!("{key} {problem}")),
        }
    }
}
