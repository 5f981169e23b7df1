//! `postgres://[user[:password]@][host[:port][,…]][/database][?key=value[&…]]`, which no general URL parser takes.

use percent_encoding::percent_decode_str;

use super::parameters::{Parameters, is_known};
use crate::error::{Error, Result};

const ENCODE: &str = "write @ as %40, & as %26 and % as %25 in a password";

fn decode(text: &str) -> Vec<u8> {
    percent_decode_str(text).collect()
}

pub(super) fn parse(url: &str) -> Result<Parameters> {
    let rest = url.strip_prefix("postgres://").or_else(|| url.strip_prefix("postgresql://"));
    let (login, rest) = split_login(rest.ok_or_else(|| Error::internal("the URL must start with postgres://"))?);
    let (user, password) = login.split_once(':').unwrap_or((login, ""));
    let (place, query) = rest.split_once('?').unwrap_or((rest, ""));
    let (authority, database) = place.split_once('/').unwrap_or((place, ""));
    if authority.contains('@') {
        return Err(Error::internal(format_args!("the URL has a second @: {ENCODE}")));
    }

    let mut parameters = Parameters::default();
    for (key, text) in [("user", user), ("password", password), ("dbname", database)] {
        if !text.is_empty() {
            parameters.set(key, decode(text))?;
        }
    }
    let (mut hosts, mut ports): (Vec<_>, Vec<_>) = match authority {
        "" => Default::default(),
        _ => authority.split(',').map(split_port).collect::<Result<_>>()?,
    };
    let (mut more_hosts, mut more_ports, mut addresses) = (Vec::new(), Vec::new(), Vec::new());
    let mut may_be_password = query.contains('@');
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        let malformed = || Error::internal(format_args!("the URL has an option that PostgreSQL lacks: {ENCODE}"));
        let (key, value) = pair.split_once('=').ok_or_else(malformed)?;
        match (&*percent_decode_str(key).decode_utf8_lossy(), value) {
            ("host", _) => more_hosts.push(value),
            ("hostaddr", _) => addresses.push(value),
            ("port", _) => more_ports.push(value),
            ("keepalives_count", _) => parameters.set("keepalives_retries", decode(value))?,
            // JDBC's spelling and an old one, which libpq takes too.
            ("ssl", "true") | ("requiressl", "1") => parameters.set("sslmode", "require".into())?,
            (key, _) if may_be_password && !is_known(key) => return Err(malformed()),
            (key, _) => parameters.set(key, decode(value))?,
        }
        may_be_password |= key.ends_with("password");
    }

    // libpq keeps only the last `host`. Here each adds to the list, as it does in the driver's own URLs.
    hosts.retain(|host| !host.is_empty() || ports.len() > 1);
    if !more_ports.is_empty() && (more_hosts.is_empty() || hosts.is_empty()) {
        ports.clear();
    }
    hosts.extend(more_hosts);
    ports.extend(more_ports);
    for (key, list) in [("host", hosts), ("hostaddr", addresses), ("port", ports)] {
        if list.iter().any(|entry| !entry.is_empty()) {
            parameters.set(key, decode(&list.join(",")))?;
        }
    }
    Ok(parameters)
}

/// Unlike libpq, this lets a password hold a bare `/` or `?`, as the driver's own URLs may.
fn split_login(text: &str) -> (&str, &str) {
    let Some((login, rest)) = text.split_once('@') else { return ("", text) };
    let user = login.split(':').next().unwrap_or_default();
    let first_option = login.split_once('?').and_then(|(_, query)| query.split_once('='));
    if user.contains('/') || first_option.is_some_and(|(key, _)| is_known(key)) { ("", text) } else { (login, rest) }
}

fn split_port(entry: &str) -> Result<(&str, &str)> {
    let Some(bracketed) = entry.strip_prefix('[') else { return Ok(entry.split_once(':').unwrap_or((entry, ""))) };
    let parts = bracketed.split_once("]:").or_else(|| Some((bracketed.strip_suffix(']')?, "")));
    parts.ok_or_else(|| Error::internal("the URL's IPv6 address must be written as [::1] or [::1]:5432"))
}
