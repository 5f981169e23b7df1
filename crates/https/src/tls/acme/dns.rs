//! The TXT record of a DNS-01 challenge, from its publication to its removal.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustls::pki_types::ServerName;
use tokio::time::sleep;

use super::hook::{HOOK_TIME, Hook, HookError};
use crate::Error;
use crate::tls::{blocking, storage};

/// Hooks written for lego return as soon as the provider has taken the record. Asking for it from here would prove
/// little, because a home network often has its own answers for the domain.
const SPREADING_TIME: Duration = Duration::from_mins(1);
/// The longest that [`Dns::publish`] takes.
pub(super) const PUBLISHING_TIME: Duration = HOOK_TIME.saturating_add(SPREADING_TIME);

pub(super) struct Dns {
    hook: Hook,
    /// With its final dot.
    name: String,
    /// The record that may be in DNS now.
    published: Option<Record>,
    /// Holds the same, so that the next start removes what a crash has left.
    record_file: PathBuf,
}

struct Record {
    name: String,
    value: String,
}

impl Dns {
    pub(super) fn load(program: PathBuf, host: &ServerName<'_>, directory: &Path) -> Result<Self, Error> {
        let ServerName::DnsName(domain) = host else {
            return Err(Error::DnsHookForAddress { host: host.to_str().into_owned() });
        };
        let record_file = directory.join("dns-record");
        let published = fs::read_to_string(&record_file).ok().and_then(|text| {
            text.split_once(' ').map(|(name, value)| Record { name: name.to_owned(), value: value.to_owned() })
        });
        Ok(Self {
            hook: Hook::new(program)?,
            name: format!("_acme-challenge.{}.", domain.as_ref()),
            published,
            record_file,
        })
    }

    /// Call [`Self::withdraw`] afterwards, whatever the outcome: a hook that fails may have done half of its work.
    pub(super) async fn publish(&mut self, value: String) -> Result<(), HookError> {
        let (path, text) = (self.record_file.clone(), format!("{} {value}", self.name));
        let record = self.published.insert(Record { name: self.name.clone(), value });
        if let Err(error) = blocking(move || storage::write(&path, text.as_bytes())).await {
            tracing::warn!(%error, "cannot note the DNS record, so a crash would leave it behind");
        }
        self.hook.run("present", &record.name, &record.value).await?;
        tracing::info!(record = record.name, wait = ?SPREADING_TIME, "waiting for the DNS record to spread");
        sleep(SPREADING_TIME).await;
        Ok(())
    }

    /// Removes the record, if there is one. If this is cancelled, the next call starts again.
    pub(super) async fn withdraw(&mut self) {
        let Some(Record { name, value }) = &self.published else { return };
        if let Err(error) = self.hook.run("cleanup", name, value).await {
            tracing::warn!(record = name, error = error.to_string(), "cannot remove the TXT record; delete it by hand");
        }
        self.published = None;
        // A note that stays only makes the next start remove the record again.
        let _ = tokio::fs::remove_file(&self.record_file).await;
    }
}
