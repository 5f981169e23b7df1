//! Every setting. Each is a flag, an environment variable and a key in `strongroom.toml`.

#[derive(Debug, PartialEq, Eq)]
pub struct Setting {
    /// As the file spells it.
    pub key: &'static str,
    pub default: Option<&'static str>,
    pub help: &'static str,
}

/// What a value may look like, and so whether quotes or a `#` could be part of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Words,
    /// It never starts with a quote, but a password or a name in it may have a `#`.
    Address,
    Path,
    Anything,
    /// A token may be anything, but no hash has a quote or a space in it.
    TokenOrHash,
}

const FILE_SUFFIX: &str = "_file";
pub(super) const VARIABLE_PREFIX: &str = "STRONGROOM_";

impl Setting {
    pub fn variable(&self) -> String {
        format!("{VARIABLE_PREFIX}{}", self.key.to_ascii_uppercase())
    }

    /// Its value is never shown.
    pub fn is_secret(&self) -> bool {
        [DATABASE_URL, SMTP_URL].contains(&self) || !self.has_flag()
    }

    /// Any user of a machine can read a command line, so a setting that is nothing but a secret has no flag.
    pub fn has_flag(&self) -> bool {
        ![ADMIN_KEY, METRICS_TOKEN, PUSH_INSTALLATION_KEY, VAULTWARDEN_ADMIN_TOKEN, YUBICO_SECRET_KEY].contains(&self)
    }

    pub fn flag(&self) -> String {
        self.key.replace('_', "-")
    }

    /// For a secret, the setting that names a file which holds it.
    pub fn in_file(&self) -> Option<&'static Self> {
        ALL.iter().copied().find(|other| other.key.strip_suffix(FILE_SUFFIX) == Some(self.key))
    }

    pub(super) fn form(&self) -> Form {
        match self {
            METRICS_TOKEN | PUSH_INSTALLATION_KEY => Form::Anything,
            VAULTWARDEN_ADMIN_TOKEN => Form::TokenOrHash,
            DATABASE_URL | FILE_STORE | MAIL_FROM | SMTP_URL => Form::Address,
            CONFIG | TLS_CERT | TLS_KEY | ACME_DNS_HOOK => Form::Path,
            _ if ["_dir", "_ca", FILE_SUFFIX].iter().any(|ending| self.key.ends_with(ending)) => Form::Path,
            _ => Form::Words,
        }
    }
}

macro_rules! settings {
    ($($name:ident: $key:literal, $default:expr, $help:literal;)*) => {
        $(pub(crate) const $name: &Setting = &Setting { key: $key, default: $default, help: $help };)*
        pub const ALL: &[&Setting] = &[$($name),*];
    };
}

settings! {
    CONFIG: "config", None, "The settings file [default: strongroom.toml in this folder, the data folder or /etc/strongroom]";
    DATA_DIR: "data_dir", None, "The folder for the database, files and keys [default: the platform's data folder]";
    DATABASE_URL: "database_url", None, "A postgres:// URL [default: SQLite in the data folder]";
    DATABASE_URL_FILE: "database_url_file", None, "A file that holds the database URL";
    FILE_STORE: "file_store", None, "An s3://bucket/prefix URL, reached by the AWS_* variables [default: files in the data folder]";
    LISTEN: "listen", Some("127.0.0.1:8443"), "The address and port to listen on";
    PUBLIC_URL: "public_url", None, "The URL that clients use; it may have a path [default: https://localhost:<port>]";
    TLS: "tls", Some("auto"), "auto (a local CA), files, acme, or off (behind a proxy)";
    TLS_CERT: "tls_cert", None, "With tls = files: the certificate chain, in PEM";
    TLS_KEY: "tls_key", None, "With tls = files: the private key, in PEM";
    ACME_DIRECTORY: "acme_directory", Some("https://acme-v02.api.letsencrypt.org/directory"), "With tls = acme: the certificate authority";
    ACME_CONTACT: "acme_contact", None, "With tls = acme: an e-mail address for the authority";
    ACME_CA: "acme_ca", None, "With tls = acme: the root certificate of a private authority's own server";
    ACME_DNS_HOOK: "acme_dns_hook", None, "With tls = acme: a program that sets and clears DNS records, so that the internet need not reach the server";
    TRUSTED_PROXIES: "trusted_proxies", None, "Addresses or networks whose X-Forwarded-For and -Proto count, comma-separated";
    SMTP_URL: "smtp_url", None, "The mail relay: smtps://user:password@host, or smtp://… for STARTTLS";
    SMTP_URL_FILE: "smtp_url_file", None, "A file that holds the mail relay's URL";
    SMTP_CA: "smtp_ca", None, "The relay's self-signed certificate or its authority's, in PEM [default: the system's roots]";
    MAIL_FROM: "mail_from", None, "Who mail is from";
    PUSH_INSTALLATION_ID: "push_installation_id", None, "From Bitwarden, to reach the phone apps through its relay";
    PUSH_INSTALLATION_KEY: "push_installation_key", None, "The key that goes with the push installation's id";
    PUSH_INSTALLATION_KEY_FILE: "push_installation_key_file", None, "A file that holds the push key";
    PUSH_RELAY_URL: "push_relay_url", Some("https://push.bitwarden.com"), "The push relay";
    PUSH_IDENTITY_URL: "push_identity_url", Some("https://identity.bitwarden.com"), "Where the relay's tokens come from";
    WEB_VAULT_DIR: "web_vault_dir", None, "A folder whose web vault is served instead of the built-in one";
    VERIFY_NEW_DEVICES: "verify_new_devices", Some("off"), "Ask a new device for a mailed code, unless the account has a second factor: on or off";
    YUBICO_CLIENT_ID: "yubico_client_id", None, "The id at a Yubico validation server, for YubiKeys with their factory secrets";
    YUBICO_SECRET_KEY: "yubico_secret_key", None, "The key that goes with the Yubico client id, in Base64";
    YUBICO_SECRET_KEY_FILE: "yubico_secret_key_file", None, "A file that holds the Yubico key";
    YUBICO_URL: "yubico_url", Some("https://api.yubico.com/wsapi/2.0/verify"), "The validation server";
    SIGNUPS: "signups", Some("invite"), "invite or open";
    STORAGE_QUOTA: "storage_quota", Some("10 GiB"), "Attachments per account";
    LONG_NOTES: "long_notes", Some("off"), "Let the notes of an item be ten times as long: on or off";
    TRASH_DAYS: "trash_days", Some("30"), "Days until the trash is purged; 0 keeps it";
    AUDIT_DAYS: "audit_days", Some("365"), "Days that the audit log and event logs keep an entry; 0 keeps it";
    ICONS: "icons", Some("on"), "Fetch site icons: on or off";
    RATE_LIMITS: "rate_limits", Some("on"), "on, or off for benchmarks";
    LEGACY_CASING: "legacy_casing", Some("on"), "Answer clients that send no Bitwarden-Client headers in PascalCase: on or off";
    CLIENT_FEATURE_FLAGS: "client_feature_flags", None, "Feature flags to turn on in the Bitwarden apps, comma-separated";
    STOREDSAFE_IDLE_MINUTES: "storedsafe_idle_minutes", Some("60"), "Minutes that a token of the StoredSafe API lasts unused";
    STOREDSAFE_MAX_HOURS: "storedsafe_max_hours", Some("24"), "Hours that one lasts at most";
    STOREDSAFE_KDF_MEMORY: "storedsafe_kdf_memory", Some("256 MiB"), "Memory for deriving the master keys of that API's logins";
    LOG: "log", Some("info"), "off, error, warn, info, debug or trace";
    LOG_FORMAT: "log_format", Some("text"), "text or json";
    METRICS_TOKEN: "metrics_token", None, "The bearer token that opens /metrics";
    METRICS_TOKEN_FILE: "metrics_token_file", None, "A file that holds the metrics token";
    VAULTWARDEN_ADMIN_TOKEN: "vaultwarden_admin_token", None, "The token that opens Vaultwarden's /admin routes, or an Argon2 hash of it";
    VAULTWARDEN_ADMIN_TOKEN_FILE: "vaultwarden_admin_token_file", None, "A file that holds the token for Vaultwarden's /admin routes";
    BACKUP_HOURS: "backup_hours", Some("0"), "Hours between scheduled backups; 0 makes none";
    BACKUP_KEEP: "backup_keep", Some("7"), "How many scheduled backups are kept, and how many requested ones";
    BACKUP_DIR: "backup_dir", None, "The folder for those backups, or an s3://bucket/prefix URL [default: backups in the data folder]";
    BACKUP_RECIPIENTS: "backup_recipients", None, "The age public keys that backups are encrypted for, comma-separated";
    SERVER: "server", None, "Act on the server at this URL, by requests signed with STRONGROOM_ADMIN_KEY";
    SERVER_CA: "server_ca", None, "With server: the certificate to trust, in PEM [default: the system's roots]";
    ADMIN_TENANT: "admin_tenant", None, "With server: its tenant id";
    ADMIN_KEY: "admin_key", None, "With server: either of its admin keys";
    ADMIN_KEY_FILE: "admin_key_file", None, "A file that holds the admin key";
}
