//! The ACME server, and the account there.

use std::path::Path;
use std::{fs, io};

use axum::BoxError;
use bytes::Bytes;
use hyper::Uri;
use hyper::http::uri::Scheme;
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::Client;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::TokioExecutor;
use instant_acme::{Account, AccountBuilder, AccountCredentials, BodyWrapper, Identifier, NewAccount, NewOrder, Order};
use rustls::pki_types::ServerName;
use strongroom_trust::Trust;
use zeroize::Zeroizing;

use crate::tls::pem::PemFile;
use crate::tls::{blocking, storage};
use crate::{Error, PemProblem};

const UNKNOWN_ACCOUNT: &str = "urn:ietf:params:acme:error:accountDoesNotExist";

pub(in crate::tls) struct Authority {
    url: String,
    /// A `mailto:` URL.
    contact: Option<String>,
    connector: HttpsConnector<HttpConnector>,
}

impl Authority {
    pub(in crate::tls) fn new(url: String, email: Option<&str>, extra_roots: Option<&Path>) -> Result<Self, Error> {
        if !url.parse::<Uri>().is_ok_and(|uri| uri.scheme() == Some(&Scheme::HTTPS)) {
            return Err(Error::AcmeServer { server: url });
        }
        let config = roots(extra_roots)?.into_client_config().map_err(Error::internal)?;
        let connector = HttpsConnectorBuilder::new().with_tls_config(config).https_only().enable_http1().build();
        let contact = email.map(|email| format!("mailto:{}", email.trim_start_matches("mailto:")));
        Ok(Self { url, contact, connector })
    }

    pub(super) fn url(&self) -> &str {
        &self.url
    }

    pub(super) fn contact(&self) -> Option<&str> {
        self.contact.as_deref()
    }

    /// Opens an order with the account in `account_file`, or with a new one if the server knows no such account.
    pub(super) async fn new_order(&self, account_file: &Path, host: &ServerName<'_>) -> Result<Order, BoxError> {
        let identifiers = [match host {
            ServerName::IpAddress(address) => Identifier::Ip((*address).into()),
            name => Identifier::Dns(name.to_str().into_owned()),
        }];
        let request = NewOrder::new(&identifiers);

        if let Some(credentials) = saved_credentials(account_file).await? {
            match self.client().from_credentials(credentials).await?.new_order(&request).await {
                Err(instant_acme::Error::Api(problem)) if problem.r#type.as_deref() == Some(UNKNOWN_ACCOUNT) => {
                    tracing::warn!("the ACME server has forgotten the saved account; registering again");
                }
                outcome => return Ok(outcome?),
            }
        }
        Ok(self.register(account_file).await?.new_order(&request).await?)
    }

    async fn register(&self, account_file: &Path) -> Result<Account, BoxError> {
        let contact = self.contact();
        let request =
            NewAccount { contact: contact.as_slice(), terms_of_service_agreed: true, only_return_existing: false };
        let (account, credentials) = self.client().create(&request, self.url.clone(), None).await?;

        let (path, json) = (account_file.to_owned(), Zeroizing::new(serde_json::to_vec(&credentials)?));
        blocking(move || storage::write(&path, &json)).await?;
        Ok(account)
    }

    /// A client for each order, so that no connection stays open for the weeks between them.
    fn client(&self) -> AccountBuilder {
        let http = Client::builder(TokioExecutor::new()).build::<_, BodyWrapper<Bytes>>(self.connector.clone());
        Account::builder_with_http(Box::new(http))
    }
}

async fn saved_credentials(account_file: &Path) -> Result<Option<AccountCredentials>, Error> {
    let path = account_file.to_owned();
    blocking(move || match fs::read(&path).map(Zeroizing::new) {
        Ok(json) => {
            let credentials = serde_json::from_slice(&json).ok();
            if credentials.is_none() {
                tracing::warn!(file = %path.display(), "the saved ACME account is damaged; registering again");
            }
            Ok(credentials)
        }
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(Error::read(&path, cause)),
    })
    .await
}

fn roots(extra: Option<&Path>) -> Result<Trust, Error> {
    let mut roots = Trust::system();
    if let Some(path) = extra {
        let file = PemFile::read(path)?;
        for certificate in file.certificates()? {
            roots.add(certificate).map_err(|_| file.error(PemProblem::Damaged))?;
        }
    }
    if roots.is_empty() {
        tracing::warn!("found no root certificates to check the ACME server with; install the system's CA bundle");
    }
    Ok(roots)
}
