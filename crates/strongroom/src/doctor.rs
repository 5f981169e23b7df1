//! The checks of what lies around the core: the public URL, the certificate, and whether the vault opens at all.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use anyhow::{Result, ensure};
use reqwest::header::DATE;
use strongroom_admin::console::OuterChecks;
use strongroom_core::base::time::Timestamp;
use strongroom_core::runtime::data_folder::{DataFolder, OpenError};
use strongroom_core::runtime::open::IfAbsent;
use strongroom_core::services::doctor::{Check, Finding, Severity, examine_space};
use strongroom_core::services::operator::Operator;
use strongroom_core::{Config, Core, PublicUrl};
use strongroom_https::{TlsMode, certificate_expiry};

use crate::http_client;
use crate::settings::Settings;

const PROBE_TIMEOUT: Duration = Duration::from_secs(10);
const EXPIRY_NOTICE: Duration = Duration::from_hours(14 * 24);

const NOT_STARTED: &str = "Run `strongroom serve`, and then this again.";

/// The checks that need no database. Before a first start nothing answers, and no certificate has been made.
async fn examine_surroundings(config: &Config, tls: &TlsMode, data: &DataFolder, has_served: bool) -> Vec<Finding> {
    let mut findings = public_url(config, tls).await;
    findings.push(certificate(tls, config.clock.now()));
    let waits_for_a_start = |finding: &Finding| match finding.check {
        Check::PublicUrl => true,
        Check::Certificate => !matches!(tls, TlsMode::Files { .. }),
        _ => false,
    };
    for finding in
        findings.iter_mut().filter(|it| !has_served && it.severity == Severity::Failure && waits_for_a_start(it))
    {
        *finding = finding.check.warning("This cannot be checked until the server has started.", NOT_STARTED);
    }
    findings.push(examine_space(data, &config.backups));
    findings
}

/// The same, for the console of a running server.
pub(crate) fn outer_checks(core: Core, tls: TlsMode) -> OuterChecks {
    Arc::new(move || {
        let (core, tls) = (core.clone(), tls.clone());
        Box::pin(async move { examine_surroundings(core.config(), &tls, core.data_folder(), true).await })
    })
}

pub(crate) async fn examine(settings: &Settings) -> Vec<Finding> {
    let opened = async {
        if let Some(url) = &settings.location.postgres_url {
            strongroom_db::wait_for_postgres(url, Duration::ZERO)
                .await
                .map_err(|error| OpenError::Database(error.into()))?;
        }
        Core::open(&settings.location, settings.core.clone(), IfAbsent::Fail).await
    };
    let (has_served, of_the_vault) = match opened.await {
        Ok(core) => (core.has_served().await.unwrap_or(true), core.examine(&Operator::local()).await),
        Err(OpenError::NoInstallation(folder)) => {
            let remedy = "`strongroom serve` makes one. If there should be one already, compare `strongroom config` \
                          with the server's settings.";
            (false, vec![Check::Database.warning(format!("There is no vault in {} yet.", folder.display()), remedy)])
        }
        Err(OpenError::Database(error)) => (true, vec![Check::Database.unfinished(&error)]),
        Err(error) => {
            let remedy = "Mend that cause. If the server itself runs, compare `strongroom config` with its settings.";
            (true, vec![Check::Database.failure(format!("The vault does not open: {error}."), remedy)])
        }
    };
    let mut findings = examine_surroundings(&settings.core, &settings.tls, &settings.location.folder, has_served).await;
    findings.extend(of_the_vault);
    findings
}

fn timestamp(time: SystemTime) -> Timestamp {
    Timestamp::from_millis(0) + time.duration_since(UNIX_EPOCH).unwrap_or_default()
}

async fn public_url(config: &Config, tls: &TlsMode) -> Vec<Finding> {
    let (url, clock) = (&config.public_url, &config.clock);
    let before = clock.now();
    let (finding, date) = match probe(url, tls).await {
        Err(error) => {
            let remedy = "Start the server, or make STRONGROOM_PUBLIC_URL, DNS and any proxy lead to it. If its \
                          certificate is from a CA of your own, name that in SSL_CERT_FILE.";
            (Check::PublicUrl.failure(format!("{url} does not answer as it should: {error:#}."), remedy), None)
        }
        Ok(date) if !url.is_https() => {
            let remedy = "Serve it over TLS, and give STRONGROOM_PUBLIC_URL as https://.";
            (Check::PublicUrl.warning(format!("{url} answers, but the apps refuse plain HTTP."), remedy), date)
        }
        Ok(date) => (Check::PublicUrl.ok(format!("{url} answers.")), date),
    };
    let drift = date.and_then(|date| Check::clock_drift("the machine at the public URL", date, before, clock.now()));
    [finding].into_iter().chain(drift).collect()
}

/// Asks as a client would, and returns the date on the answer.
async fn probe(url: &PublicUrl, tls: &TlsMode) -> Result<Option<Timestamp>> {
    let own_ca = match tls {
        TlsMode::Auto { directory, .. } => Some(directory.join("ca.pem")),
        _ => None,
    };
    let client = http_client::to(url, own_ca.as_deref(), PROBE_TIMEOUT)?;
    let response = client.get(format!("{url}/ready")).send().await.map_err(reqwest::Error::without_url)?;
    ensure!(response.status() == 204, "/ready gave status {}", response.status());
    let date = response.headers().get(DATE).and_then(|date| httpdate::parse_http_date(date.to_str().ok()?).ok());
    Ok(date.map(timestamp))
}

fn certificate(tls: &TlsMode, now: Timestamp) -> Finding {
    const RENEWS_ITSELF: &str = "A running server renews it. Start the server, and look in its log for the cause.";
    let (file, remedy) = match tls {
        TlsMode::Off => return Check::Certificate.ok("TLS is off here, so the certificate is the proxy's."),
        TlsMode::Files { certificate, .. } => {
            (Some(certificate.clone()), "Put a current certificate in the file that STRONGROOM_TLS_CERT names.")
        }
        TlsMode::Auto { directory, .. } => (Some(directory.join("server.pem")), RENEWS_ITSELF),
        TlsMode::Acme { directory, .. } => (newest_certificate_in(directory), RENEWS_ITSELF),
    };
    match file.map(|file| certificate_expiry(&file).map(timestamp)) {
        None => Check::Certificate.failure("No certificate has been issued yet.", remedy),
        Some(Err(error)) => Check::Certificate.failure(format!("The certificate cannot be read: {error}."), remedy),
        Some(Ok(end)) => judge_expiry(end, now, remedy),
    }
}

fn judge_expiry(end: Timestamp, now: Timestamp, remedy: &'static str) -> Finding {
    match end.since(now) {
        Duration::ZERO => Check::Certificate.failure(format!("The certificate expired at {end}."), remedy),
        left if left < EXPIRY_NOTICE => {
            Check::Certificate.warning(format!("The certificate expires at {end}."), remedy)
        }
        _ => Check::Certificate.ok(format!("The certificate is valid until {end}.")),
    }
}

fn newest_certificate_in(folder: &Path) -> Option<PathBuf> {
    let entries = std::fs::read_dir(folder).ok()?.flatten();
    let certificates = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with("certificate-"));
    certificates.max_by_key(|entry| entry.metadata().and_then(|it| it.modified()).ok()).map(|entry| entry.path())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_certificate_is_a_warning_in_its_last_two_weeks_and_then_a_failure() {
        let now = Timestamp::from_millis(1_000_000);
        let ends = [now + EXPIRY_NOTICE, now + PROBE_TIMEOUT, now - PROBE_TIMEOUT];
        assert_eq!(
            ends.map(|end| judge_expiry(end, now, "").severity),
            [Severity::Ok, Severity::Warning, Severity::Failure]
        );
    }
}
