//! The settings that say where the certificate comes from.

use anyhow::Result;
use strongroom_core::PublicUrl;
use strongroom_core::runtime::data_folder::DataFolder;
use strongroom_https::TlsMode;

use super::{Sources, table};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TlsKind {
    Auto,
    Files,
    Acme,
    Off,
}

pub(super) fn kind(sources: &Sources) -> Result<TlsKind> {
    let kinds = [("auto", TlsKind::Auto), ("files", TlsKind::Files), ("acme", TlsKind::Acme), ("off", TlsKind::Off)];
    sources.choice(table::TLS, &kinds)
}

pub(super) fn mode(sources: &Sources, kind: TlsKind, url: &PublicUrl, folder: &DataFolder) -> Result<TlsMode> {
    for (setting, needs, name) in [
        (table::TLS_CERT, TlsKind::Files, "files"),
        (table::TLS_KEY, TlsKind::Files, "files"),
        (table::ACME_DIRECTORY, TlsKind::Acme, "acme"),
        (table::ACME_CONTACT, TlsKind::Acme, "acme"),
        (table::ACME_CA, TlsKind::Acme, "acme"),
        (table::ACME_DNS_HOOK, TlsKind::Acme, "acme"),
    ] {
        if sources.is_given(setting) && kind != needs {
            return Err(sources.problem(setting, format_args!("has no effect unless STRONGROOM_TLS is {name}")));
        }
    }
    if kind != TlsKind::Off && !url.is_https() {
        return Err(sources.problem(table::PUBLIC_URL, "must start with https:// unless STRONGROOM_TLS is off"));
    }
    let file = |setting| {
        sources.path(setting)?.ok_or_else(|| sources.problem(setting, "must be set when STRONGROOM_TLS is files"))
    };
    let host = url.host().to_owned();
    Ok(match kind {
        TlsKind::Auto => TlsMode::Auto { directory: folder.path().join("tls"), host },
        TlsKind::Files => TlsMode::Files { certificate: file(table::TLS_CERT)?, key: file(table::TLS_KEY)? },
        TlsKind::Acme if !sources.is_given(table::PUBLIC_URL) => {
            return Err(sources.problem(table::PUBLIC_URL, "must be set when STRONGROOM_TLS is acme"));
        }
        TlsKind::Acme => TlsMode::Acme {
            directory: folder.path().join("acme"),
            host,
            server: sources.parse(table::ACME_DIRECTORY, "an https:// URL", |text| {
                text.starts_with("https://").then(|| text.to_owned())
            })?,
            contact: sources
                .optional::<strongroom_core::base::text::Email>(table::ACME_CONTACT)?
                .map(|email| email.to_string()),
            server_ca: sources.path(table::ACME_CA)?,
            dns_hook: sources.path(table::ACME_DNS_HOOK)?,
        },
        TlsKind::Off => TlsMode::Off,
    })
}
