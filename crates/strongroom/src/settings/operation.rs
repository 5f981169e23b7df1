//! The settings of the operator's tools.

use std::path::PathBuf;

use anyhow::Result;
use secrecy::SecretString;
use strongroom_core::PublicUrl;
use strongroom_core::services::operator::{AdminToken, TenantId};
use strongroom_crypto::AdminKey;
use tracing::level_filters::LevelFilter;

use super::{Sources, table};

const MIN_TOKEN_LENGTH: usize = 16;

#[derive(Clone, Copy)]
pub enum LogFormat {
    Text,
    Json,
}

pub struct Remote {
    pub server: PublicUrl,
    pub ca_file: Option<PathBuf>,
    pub tenant: TenantId,
    pub key: AdminKey,
}

pub(super) fn log_level(sources: &Sources) -> Result<LevelFilter> {
    sources.parse(table::LOG, "off, error, warn, info, debug or trace", |text| {
        text.parse().ok().or(text.eq_ignore_ascii_case("warning").then_some(LevelFilter::WARN))
    })
}

pub(super) fn remote(sources: &Sources) -> Result<Option<Remote>> {
    let Some(server) = sources.optional(table::SERVER)? else { return Ok(None) };
    let from_the_server = |what| format!("the {what} that `strongroom admin-key show` prints on that server");
    Ok(Some(Remote {
        server,
        ca_file: sources.path(table::SERVER_CA)?,
        tenant: sources.parse(table::ADMIN_TENANT, &from_the_server("tenant id"), |text| text.parse().ok())?,
        key: sources.parse(table::ADMIN_KEY, &from_the_server("64 hex digits of a key"), AdminKey::from_hex)?,
    }))
}

pub(super) fn metrics_token(sources: &Sources) -> Result<Option<SecretString>> {
    match sources.text(table::METRICS_TOKEN) {
        Some(token) if token.len() < MIN_TOKEN_LENGTH || !token.bytes().all(|byte| byte.is_ascii_graphic()) => {
            let problem = format_args!("must be {MIN_TOKEN_LENGTH} or more ASCII characters, with no spaces");
            Err(sources.problem(table::METRICS_TOKEN, problem))
        }
        token => Ok(token.map(SecretString::from)),
    }
}

pub(super) fn vaultwarden_admin_token(sources: &Sources, kdf_memory_mib: u32) -> Result<Option<AdminToken>> {
    match sources.optional::<AdminToken>(table::VAULTWARDEN_ADMIN_TOKEN)? {
        Some(token) if token.memory_mib() > kdf_memory_mib => {
            let (needed, budget) = (token.memory_mib(), table::STOREDSAFE_KDF_MEMORY.variable());
            let problem = format_args!("is a hash that takes {needed} MiB to check, which is more than {budget}");
            Err(sources.problem(table::VAULTWARDEN_ADMIN_TOKEN, problem))
        }
        token => Ok(token),
    }
}
