//! `strongroom doctor`.

use anyhow::{Result, ensure};
use strongroom_core::services::doctor::{Check, Finding, Severity};

use super::output::{self, Format};
use super::target::require_local;
use crate::settings::Settings;

/// Fails if any check does. A warning is no failure.
pub(super) async fn run(format: Format, settings: &Settings) -> Result<()> {
    require_local(settings)?;
    let findings = crate::doctor::examine(settings).await;
    format.show(&findings, |findings| output::columns(findings.iter().flat_map(rows)))?;
    let failures = findings.iter().filter(|finding| finding.severity == Severity::Failure).count();
    ensure!(failures == 0, "{failures} of {} checks failed", findings.len());
    Ok(())
}

fn rows(finding: &Finding) -> impl Iterator<Item = [String; 3]> {
    let severity = match finding.severity {
        Severity::Ok => "ok",
        Severity::Warning => "WARNING",
        Severity::Failure => "FAILURE",
    };
    let check = match finding.check {
        Check::PublicUrl => "Public URL",
        Check::Certificate => "Certificate",
        Check::Clock => "Clock",
        Check::Database => "Database",
        Check::DamagedItems => "Damaged items",
        Check::DamagedSecrets => "Damaged secrets",
        Check::DiskSpace => "Disk space",
        Check::MissingFiles => "Missing files",
        Check::OrphanedFiles => "Orphaned files",
        Check::Permissions => "Permissions",
        Check::Backup => "Backup",
        Check::WeakAccounts => "Weak accounts",
    };
    let remedy = finding.remedy.map(|remedy| ["", "", remedy]);
    [[severity, check, &finding.message]].into_iter().chain(remedy).map(|row| row.map(str::to_owned))
}
