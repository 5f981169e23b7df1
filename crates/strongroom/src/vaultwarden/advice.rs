//! Our settings for Vaultwarden's. No secret is ever among them: a placeholder names the variable that holds it.

use std::net::{IpAddr, SocketAddr};

use anyhow::Result;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;

use super::Configuration;
use crate::settings::table::{self, Setting};

/// Those that the import itself uses, or that have a counterpart below.
#[rustfmt::skip]
const UNDERSTOOD: [&str; 39] = [
    "ADMIN_TOKEN", "ATTACHMENTS_FOLDER", "CONFIG_FILE", "DATABASE_URL", "DATA_FOLDER", "DISABLE_ICON_DOWNLOAD",
    "DOMAIN", "EVENTS_DAYS_RETAIN", "IP_HEADER_TRUSTED_PROXIES", "LOG_LEVEL", "ORG_EVENTS_ENABLED",
    "ORG_GROUPS_ENABLED", "PUSH_ENABLED", "PUSH_IDENTITY_URI", "PUSH_INSTALLATION_ID", "PUSH_INSTALLATION_KEY",
    "PUSH_RELAY_URI", "ROCKET_ADDRESS", "ROCKET_PORT", "ROCKET_TLS", "RSA_KEY_FILENAME", "SENDS_FOLDER",
    "SIGNUPS_ALLOWED", "SMTP_FROM", "SMTP_FROM_NAME", "SMTP_HOST", "SMTP_PASSWORD", "SMTP_PORT", "SMTP_SECURITY",
    "SMTP_USERNAME", "TRASH_AUTO_DELETE_DAYS", "USER_ATTACHMENT_LIMIT", "YUBICO_CLIENT_ID", "YUBICO_SECRET_KEY",
    "YUBICO_SERVER", "_ENABLE_SMTP", "EXPERIMENTAL_CLIENT_FEATURE_FLAGS", "ADMIN_TOKEN_FILE",
    "INCREASE_NOTE_SIZE_LIMIT",
];

#[derive(Serialize)]
#[serde(rename_all = "PascalCase")]
pub(crate) struct Advice {
    read_from: Vec<String>,
    suggested: Vec<Suggestion>,
    without_equivalent: Vec<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "PascalCase")]
struct Suggestion {
    key: &'static str,
    value: String,
    remark: Option<&'static str>,
}

impl Advice {
    fn set(&mut self, setting: &Setting, value: Option<impl ToString>) {
        self.set_with(setting, value, None);
    }

    fn set_with(&mut self, setting: &Setting, value: Option<impl ToString>, remark: Option<&'static str>) {
        self.suggested.extend(value.map(|value| Suggestion { key: setting.key, value: value.to_string(), remark }));
    }

    /// TOML, whose strings are JSON's.
    pub(crate) fn lines(&self) -> Vec<String> {
        let mut lines: Vec<_> = self.read_from.iter().map(|file| format!("# From {file}")).collect();
        if lines.is_empty() {
            lines.push(
                "# No config.json or .env was found, so these are Vaultwarden's defaults. See --env-file.".into(),
            );
        }
        for Suggestion { key, value, remark } in &self.suggested {
            let remark = remark.map(|remark| format!("  # {remark}")).unwrap_or_default();
            lines.push(format!("{key} = {}{remark}", serde_json::Value::from(value.as_str())));
        }
        if !self.without_equivalent.is_empty() {
            lines.push(format!("# No equivalent: {}", self.without_equivalent.join(", ")));
        }
        lines
    }
}

impl Configuration {
    pub(crate) fn advice(&self) -> Result<Advice> {
        // A line that is no variable may be part of a secret.
        let is_name =
            |name: &str| name.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit() || byte == b'_');
        let is_understood = |name: &str| UNDERSTOOD.contains(&name) || name.starts_with("AWS_");
        let others =
            self.values.keys().filter(|name| is_name(name) && self.text(name).is_some() && !is_understood(name));
        let mut advice = Advice {
            read_from: self.files.clone(),
            suggested: Vec::new(),
            without_equivalent: others.cloned().collect(),
        };
        self.advise_on_address(&mut advice);
        self.advise_on_rules(&mut advice)?;
        self.advise_on_mail(&mut advice)?;

        let secret = Some("put in that variable's value");
        if self.flag("PUSH_ENABLED")? == Some(true) {
            advice.set(table::PUSH_INSTALLATION_ID, self.text("PUSH_INSTALLATION_ID"));
            advice.set_with(table::PUSH_INSTALLATION_KEY, Some("PUSH_INSTALLATION_KEY"), secret);
            advice.set(table::PUSH_RELAY_URL, self.text("PUSH_RELAY_URI"));
            advice.set(table::PUSH_IDENTITY_URL, self.text("PUSH_IDENTITY_URI"));
        }
        if let Some(id) = self.text("YUBICO_CLIENT_ID") {
            advice.set(table::YUBICO_CLIENT_ID, Some(id));
            advice.set_with(table::YUBICO_SECRET_KEY, Some("YUBICO_SECRET_KEY"), secret);
            advice.set(table::YUBICO_URL, self.text("YUBICO_SERVER"));
        }
        // Empty, since a placeholder that was left in would be a token that anyone could guess. It is suggested
        // even if none was found, because a secret is often kept apart from the other variables.
        advice.set_with(table::VAULTWARDEN_ADMIN_TOKEN, Some(""), Some("put in ADMIN_TOKEN, if tools use /admin"));
        advice.set_with(table::LEGACY_CASING, Some("off"), Some("tools written for Vaultwarden read camelCase"));
        let level = self.text("LOG_LEVEL").and_then(|levels| levels.split(',').next());
        advice.set(table::LOG, level.map(str::to_ascii_lowercase));
        Ok(advice)
    }

    fn advise_on_address(&self, advice: &mut Advice) {
        let (url, remark) = match self.text("DOMAIN") {
            Some(url) => (url, "keep it, and devices stay logged in"),
            None => ("https://vault.example.com", "put in the URL that the apps use"),
        };
        advice.set_with(table::PUBLIC_URL, Some(url), Some(remark));
        let address = self.text("ROCKET_ADDRESS").and_then(|text| text.parse().ok());
        let port = self.text("ROCKET_PORT").and_then(|text| text.parse().ok());
        let listen = SocketAddr::new(address.unwrap_or(IpAddr::from([127, 0, 0, 1])), port.unwrap_or(8000));
        advice.set_with(
            table::LISTEN,
            Some(listen),
            port.is_none().then_some("its default; its container has 0.0.0.0:80"),
        );

        // Such as `{certs="/a.pem",key="/b.pem"}`.
        let tls_file = |name: &str| {
            let mut parts =
                self.text("ROCKET_TLS")?.trim_matches(['{', '}']).split(',').filter_map(|part| part.split_once('='));
            parts.find(|(key, _)| key.trim() == name).map(|(_, path)| self.locate(path.trim().trim_matches('"')))
        };
        if let Some((certificate, key)) = tls_file("certs").zip(tls_file("key")) {
            advice.set(table::TLS, Some("files"));
            advice.set(table::TLS_CERT, Some(certificate.display()));
            advice.set(table::TLS_KEY, Some(key.display()));
        } else {
            advice.set_with(table::TLS, Some("off"), Some("behind a proxy"));
            let proxies = self.text("IP_HEADER_TRUSTED_PROXIES").filter(|list| list.contains(['.', ':']));
            let remark = Some("the proxy's address; it must send X-Forwarded-For");
            advice.set_with(table::TRUSTED_PROXIES, proxies.or(Some("127.0.0.1")), remark);
        }
    }

    fn advise_on_rules(&self, advice: &mut Advice) -> Result<()> {
        let is_for_all = self.text("SIGNUPS_DOMAINS_WHITELIST").is_none();
        let signups =
            self.flag("SIGNUPS_ALLOWED")?.map(|allowed| if allowed && is_for_all { "open" } else { "invite" });
        advice.set(table::SIGNUPS, signups);
        for (setting, name) in
            [(table::TRASH_DAYS, "TRASH_AUTO_DELETE_DAYS"), (table::AUDIT_DAYS, "EVENTS_DAYS_RETAIN")]
        {
            let days = self.text(name);
            advice.set_with(setting, days.or(Some("0")), days.is_none().then_some("for ever, as Vaultwarden did"));
        }
        advice.set(table::STORAGE_QUOTA, self.text("USER_ATTACHMENT_LIMIT").map(|size| format!("{size} KiB")));
        advice.set(table::LONG_NOTES, (self.flag("INCREASE_NOTE_SIZE_LIMIT")? == Some(true)).then_some("on"));
        advice.set(table::ICONS, (self.flag("DISABLE_ICON_DOWNLOAD")? == Some(true)).then_some("off"));
        advice.set(table::CLIENT_FEATURE_FLAGS, self.text("EXPERIMENTAL_CLIENT_FEATURE_FLAGS"));
        Ok(())
    }

    fn advise_on_mail(&self, advice: &mut Advice) -> Result<()> {
        let Some(host) = self.text("SMTP_HOST").filter(|_| !matches!(self.flag("_ENABLE_SMTP"), Ok(Some(false))))
        else {
            return Ok(());
        };
        let (scheme, usual_port, query) = match self.text("SMTP_SECURITY") {
            Some("force_tls") => ("smtps", "465", ""),
            None if self.flag("SMTP_EXPLICIT_TLS")? == Some(true) => ("smtps", "465", ""),
            Some("off") => ("smtp", "25", "?tls=off"),
            None if self.flag("SMTP_SSL")? == Some(false) => ("smtp", "25", "?tls=off"),
            _ => ("smtp", "587", "?tls=required"),
        };
        let user = self.text("SMTP_USERNAME").map(|user| utf8_percent_encode(user, NON_ALPHANUMERIC));
        let remark = user.is_some().then_some("put in SMTP_PASSWORD, percent-encoded");
        let login = user.map(|user| format!("{user}:SMTP_PASSWORD@")).unwrap_or_default();
        let port = self.text("SMTP_PORT").unwrap_or(usual_port);
        advice.set_with(table::SMTP_URL, Some(format!("{scheme}://{login}{host}:{port}{query}")), remark);
        let name = self.text("SMTP_FROM_NAME").map(|name| name.replace(['"', '\\'], ""));
        let sender = |address: &str| name.map_or_else(|| address.to_owned(), |name| format!("\"{name}\" <{address}>"));
        advice.set(table::MAIL_FROM, self.text("SMTP_FROM").map(sender));
        Ok(())
    }
}
