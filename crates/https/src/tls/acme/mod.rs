//! The `acme` mode: when to order a certificate, and where it is kept.

mod authority;
mod dns;
mod hook;
mod order;

use std::error::Error as StdError;
use std::iter;
use std::path::{Path, PathBuf};
use std::time::Duration;

use aws_lc_rs::digest::{SHA256, digest};
use axum::BoxError;
use data_encoding::HEXLOWER;
use rustls::pki_types::ServerName;
use tokio::time::{sleep, timeout};

pub(super) use self::authority::Authority;
use self::dns::{Dns, PUBLISHING_TIME};
use super::identity::{Identity, Validity};
use super::pem::PemFile;
use super::resolver::Resolver;
use super::{blocking, storage};
use crate::Error;

/// Bounds a whole order, because the ACME client sets no limit on a request.
const ORDER_TIME: Duration = Duration::from_mins(5);
/// These three make five attempts in the first hour, which is as many failed validations as Let's Encrypt allows.
const FIRST_RETRY_PAUSE: Duration = Duration::from_secs(15);
const RETRY_GROWTH: u32 = 4;
const MAX_RETRY_PAUSE: Duration = Duration::from_hours(1);

pub(super) struct Acme {
    authority: Authority,
    host: ServerName<'static>,
    /// Without it, the challenge is TLS-ALPN-01.
    dns: Option<Dns>,
    account_file: PathBuf,
    certificate_file: PathBuf,
    /// Of the certificate being served, if there is one.
    validity: Option<Validity>,
}

impl Acme {
    pub(super) fn load(
        directory: &Path,
        host: ServerName<'static>,
        authority: Authority,
        dns_hook: Option<PathBuf>,
        resolver: &Resolver,
    ) -> Result<Self, Error> {
        let dns = dns_hook.map(|program| Dns::load(program, &host, directory)).transpose()?;
        storage::create_directory(directory)?;
        let account_key = cache_key(authority.url(), authority.contact().unwrap_or_default());
        let account_file = directory.join(format!("account-{account_key}.json"));
        let certificate_key = cache_key(authority.url(), &host.to_str());
        let certificate_file = directory.join(format!("certificate-{certificate_key}.pem"));

        let mut validity = None;
        if storage::exists(&certificate_file)? {
            match Identity::from_bundle(&PemFile::read(&certificate_file)?) {
                Ok(identity) => {
                    validity = Some(identity.validity);
                    resolver.serve(identity);
                }
                Err(error) => tracing::warn!(%error, "replacing the saved certificate"),
            }
        }
        Ok(Self { authority, host, dns, account_file, certificate_file, validity })
    }

    /// Never returns. Whoever cancels it calls [`Self::withdraw_dns_record`].
    pub(super) async fn keep_current(&mut self, resolver: &Resolver) {
        self.withdraw_dns_record().await;
        let needs = match self.dns {
            Some(_) => "the hook's record must be in public DNS a minute after it returns",
            None => "be reached by it on port 443 of the host",
        };
        let host = self.host.to_str().into_owned();
        let mut pause = FIRST_RETRY_PAUSE;
        loop {
            if let Some(validity) = self.validity {
                validity.renewal_due().await;
            }
            tracing::info!(host, server = self.authority.url(), "ordering a certificate");
            let outcome = self.renew(resolver).await;
            self.withdraw_dns_record().await;
            match outcome {
                Ok(()) => {
                    tracing::info!(host, "serving the new certificate");
                    pause = FIRST_RETRY_PAUSE;
                }
                Err(error) => {
                    tracing::warn!(
                        host,
                        error = with_causes(&*error),
                        retry_in = ?pause,
                        "cannot get a certificate; this server must reach the ACME server, and {needs}"
                    );
                    sleep(pause).await;
                    pause = MAX_RETRY_PAUSE.min(pause * RETRY_GROWTH);
                }
            }
        }
    }

    pub(super) async fn withdraw_dns_record(&mut self) {
        if let Some(dns) = &mut self.dns {
            dns.withdraw().await;
        }
    }

    async fn renew(&mut self, resolver: &Resolver) -> Result<(), BoxError> {
        let limit = if self.dns.is_some() { ORDER_TIME + PUBLISHING_TIME } else { ORDER_TIME };
        let ordering = async {
            let order = self.authority.new_order(&self.account_file, &self.host).await?;
            order::complete(order, &self.host, resolver, self.dns.as_mut()).await
        };
        let (key, chain) = timeout(limit, ordering).await.map_err(|_| "the ACME server took too long")??;
        let bundle = PemFile::bundle(&self.certificate_file, &key, &chain);
        let identity = Identity::from_bundle(&bundle)?;
        let validity = identity.validity;

        // Failing here would order again, and spend the CA's rate limit on a full disk.
        if let Err(error) = blocking(move || storage::write(bundle.path(), bundle.bytes())).await {
            tracing::warn!(%error, "cannot save the certificate, so a restart will order another");
        }
        resolver.serve(identity);
        self.validity = Some(validity);
        if validity.is_due_for_renewal() {
            return Err("the new certificate is already due for renewal; check this machine's clock".into());
        }
        Ok(())
    }
}

/// Part of a file name, so that a changed setting never finds what was saved under the old one.
fn cache_key(server: &str, subject: &str) -> String {
    format!("{:.32}", HEXLOWER.encode(digest(&SHA256, format!("{server}\n{subject}").as_bytes()).as_ref()))
}

/// The HTTP client's own message is only "client error"; what happened is further down.
fn with_causes(error: &(dyn StdError + 'static)) -> String {
    iter::successors(Some(error), |&error| error.source()).map(ToString::to_string).collect::<Vec<_>>().join(": ")
}
