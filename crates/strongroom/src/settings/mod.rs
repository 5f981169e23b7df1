//! The operator's settings, checked as a whole before anything starts.

mod automation;
mod backups;
mod file;
mod gathering;
mod listen;
mod names;
mod operation;
mod outbound;
mod service_links;
mod sources;
pub mod table;
mod tls;
mod written;

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use bytesize::ByteSize;
use ipnet::IpNet;
use secrecy::SecretString;
use strongroom_core::base::time::Clock;
use strongroom_core::runtime::data_folder::DataFolder;
use strongroom_core::runtime::file_store::Bucket;
use strongroom_core::runtime::open::Location;
use strongroom_core::services::operator::AdminToken;
use strongroom_core::{Config, PublicUrl, Signups};
use strongroom_crypto::HashCost;
use strongroom_https::TlsMode;
use tracing::level_filters::LevelFilter;

pub use self::file::SYSTEM_FILE;
pub use self::operation::{LogFormat, Remote};
pub use self::sources::{Origin, Sources};
use self::table::Setting;
use self::tls::TlsKind;

pub struct Settings {
    pub sources: Sources,
    pub location: Location,
    pub listen: SocketAddr,
    pub tls: TlsMode,
    pub trusted_proxies: Vec<IpNet>,
    pub mail: Option<(strongroom_mail::Relay, strongroom_mail::Sender)>,
    pub push: Option<strongroom_bitwarden::PushSettings>,
    /// `None` serves the built-in one.
    pub web_vault: Option<PathBuf>,
    pub icons: bool,
    pub legacy_casing: bool,
    pub feature_flags: strongroom_bitwarden::FeatureFlags,
    pub log: LevelFilter,
    pub log_format: LogFormat,
    pub metrics_token: Option<SecretString>,
    pub vaultwarden_admin_token: Option<AdminToken>,
    /// The server that commands act on, instead of the data folder.
    pub remote: Option<Remote>,
    pub core: Config,
}

impl Settings {
    pub fn from_sources(sources: Sources) -> Result<Self> {
        let listen = listen::address(&sources)?;
        let tls = tls::kind(&sources)?;
        let public_url = match sources.optional(table::PUBLIC_URL)? {
            Some(given) => given,
            None => local_url(tls != TlsKind::Off, listen.port())?,
        };
        let folder = DataFolder::new(sources.data_dir()?);
        let (mail, push) = (outbound::mail(&sources)?, outbound::push(&sources)?);
        let backups = backups::plan(&sources, &folder)?;
        let automation = automation::limits(&sources)?;
        Ok(Self {
            listen,
            tls: tls::mode(&sources, tls, &public_url, &folder)?,
            web_vault: web_vault(&sources, &folder)?,
            location: Location { folder, postgres_url: postgres_url(&sources)?, bucket: bucket(&sources)? },
            trusted_proxies: trusted_proxies(&sources)?,
            icons: sources.switch(table::ICONS)?,
            legacy_casing: sources.switch(table::LEGACY_CASING)?,
            feature_flags: sources.optional(table::CLIENT_FEATURE_FLAGS)?.unwrap_or_default(),
            log: operation::log_level(&sources)?,
            log_format: sources.choice(table::LOG_FORMAT, &[("text", LogFormat::Text), ("json", LogFormat::Json)])?,
            metrics_token: operation::metrics_token(&sources)?,
            vaultwarden_admin_token: operation::vaultwarden_admin_token(&sources, automation.kdf_memory_mib)?,
            remote: operation::remote(&sources)?,
            core: Config {
                public_url,
                signups: sources.choice(table::SIGNUPS, &[("invite", Signups::Invite), ("open", Signups::Open)])?,
                rate_limits: sources.switch(table::RATE_LIMITS)?,
                storage_quota: sources.parse(table::STORAGE_QUOTA, "a size such as 500 MiB or 10 GB", |text| {
                    text.parse::<ByteSize>().ok().map(|size| size.as_u64())
                })?,
                long_notes: sources.switch(table::LONG_NOTES)?,
                trash_retention: days(&sources, table::TRASH_DAYS)?,
                log_retention: days(&sources, table::AUDIT_DAYS)?,
                mail: mail.is_some(),
                push: push.is_some(),
                verifies_new_devices: outbound::verifies_new_devices(&sources, mail.is_some())?,
                otp_validator: outbound::otp_validator(&sources)?,
                backups,
                automation,
                hash_cost: HashCost::STANDARD,
                clock: Clock::default(),
            },
            mail,
            push,
            sources,
        })
    }

    /// With port 0 the system chooses, and the default URL can be known only afterwards.
    pub(crate) fn bound_to(&mut self, address: SocketAddr) -> Result<()> {
        self.listen = address;
        if !self.sources.is_given(table::PUBLIC_URL) {
            self.core.public_url = local_url(self.core.public_url.is_https(), address.port())?;
        }
        Ok(())
    }
}

fn local_url(https: bool, port: u16) -> Result<PublicUrl> {
    format!("{}://localhost:{port}", if https { "https" } else { "http" }).parse().map_err(anyhow::Error::msg)
}

/// Zero means for ever.
fn days(sources: &Sources, setting: &Setting) -> Result<Option<Duration>> {
    let days: u16 = sources.parse(setting, "a number of days", |text| text.parse().ok())?;
    Ok((days > 0).then(|| Duration::from_hours(24 * u64::from(days))))
}

fn web_vault(sources: &Sources, data: &DataFolder) -> Result<Option<PathBuf>> {
    let Some(folder) = sources.path(table::WEB_VAULT_DIR)? else { return Ok(None) };
    if !folder.join(strongroom_web::FRONT_PAGE).is_file() {
        return Err(sources.problem(table::WEB_VAULT_DIR, "must be a folder that holds an index.html"));
    }
    // The data folder may not exist yet, and either path may lead through a link.
    let nearest = data.path().ancestors().find_map(|path| path.canonicalize().ok()).unwrap_or_default();
    if nearest.starts_with(folder.canonicalize()?) {
        return Err(sources.problem(table::WEB_VAULT_DIR, "must not hold the data folder, as all in it is public"));
    }
    Ok(Some(folder))
}

fn postgres_url(sources: &Sources) -> Result<Option<SecretString>> {
    match sources.text(table::DATABASE_URL) {
        Some(url) if url.starts_with("postgres://") || url.starts_with("postgresql://") => {
            let unusable = |why| sources.problem(table::DATABASE_URL, format_args!("cannot be used: {why}"));
            strongroom_db::check_postgres_url(url).map(|()| Some(url.into())).map_err(unusable)
        }
        Some(_) => Err(sources.problem(table::DATABASE_URL, "must be a postgres:// URL; leave it unset for SQLite")),
        None => Ok(None),
    }
}

fn bucket(sources: &Sources) -> Result<Option<Bucket>> {
    sources.text(table::FILE_STORE).map(Bucket::at).transpose().map_err(|why| sources.problem(table::FILE_STORE, why))
}

fn trusted_proxies(sources: &Sources) -> Result<Vec<IpNet>> {
    if sources.text(table::TRUSTED_PROXIES).is_none_or(|text| text.eq_ignore_ascii_case("none")) {
        return Ok(Vec::new());
    }
    sources.parse(table::TRUSTED_PROXIES, "addresses or networks such as 127.0.0.1, 10.0.0.0/8", |text| {
        // A variable may hold a list as TOML or JSON writes it.
        let entries =
            text.split(|c: char| c.is_whitespace() || ",;[]\"'".contains(c)).filter(|entry| !entry.is_empty());
        entries
            .map(|entry| entry.parse().ok().or_else(|| Some(entry.parse::<IpAddr>().ok()?.to_canonical().into())))
            .collect()
    })
}
