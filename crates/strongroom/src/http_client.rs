//! How commands reach a Strongroom server.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use reqwest::Client;
use reqwest::redirect::Policy;
use strongroom_core::PublicUrl;
use strongroom_trust::Trust;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// Follows no redirect. With a CA file it trusts that alone, and otherwise the system's roots.
pub(crate) fn to(server: &PublicUrl, ca_file: Option<&Path>, timeout: Duration) -> Result<Client> {
    let builder = Client::builder().redirect(Policy::none()).connect_timeout(CONNECT_TIMEOUT).timeout(timeout);
    if !server.is_https() {
        return Ok(builder.tls_certs_only([]).build()?);
    }
    let trust = match ca_file {
        Some(path) => trust_in(path).with_context(|| format!("in {}", path.display()))?,
        None => Trust::system(),
    };
    Ok(builder.tls_backend_preconfigured(trust.into_http_config()?).build()?)
}

/// Takes any certificate, since the listener's names the public host and not the address asked. Send no secret with it.
pub(crate) fn to_own_listener(timeout: Duration) -> Result<Client> {
    let builder = Client::builder().no_proxy().redirect(Policy::none()).timeout(timeout);
    Ok(builder.tls_danger_accept_invalid_certs(true).build()?)
}

/// The certificates in a PEM file, and no others.
pub(crate) fn trust_in(path: &Path) -> Result<Trust> {
    Ok(Trust::only(&crate::text_file::read(path)?)?)
}
