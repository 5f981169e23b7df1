//! Which certificates an outgoing TLS connection accepts: one that a trusted authority issued, or a self-signed one
//! that is itself trusted.

mod identity;
#[cfg(test)]
mod tests;
mod verifier;

use std::sync::Arc;

use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::sign::SingleCertAndKey;
use rustls::{ClientConfig, RootCertStore};

pub use self::identity::Identity;
use self::verifier::Verifier;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("there is no certificate in PEM form")]
    NoCertificate,
    #[error("a certificate is damaged")]
    Damaged,
    #[error("there is no private key in PEM form, without a passphrase")]
    NoKey,
}

/// How much of a server's certificate is checked. All but [`Name`](Self::Name) are for PostgreSQL's `sslmode`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scrutiny {
    Nothing,
    /// That a trusted authority issued it, to whatever host.
    Issuer,
    /// That too, and that it names the host. Its common name counts if it has no other names.
    NameOrCommonName,
    Name,
}

#[derive(Debug, Clone)]
pub struct Trust {
    roots: RootCertStore,
    /// The same ones, whole. A root keeps only a name and a key.
    certificates: Vec<CertificateDer<'static>>,
    /// They were given for one server, so none of them is another's.
    is_for_one_server: bool,
}

/// Trusts nobody.
impl Default for Trust {
    fn default() -> Self {
        Self { roots: RootCertStore::empty(), certificates: Vec::new(), is_for_one_server: true }
    }
}

impl Trust {
    /// The roots in `SSL_CERT_FILE` and `SSL_CERT_DIR`, or else the system's.
    pub fn system() -> Self {
        let certificates = rustls_native_certs::load_native_certs().certs;
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(certificates.iter().cloned());
        Self { roots, certificates, is_for_one_server: false }
    }

    /// The certificates in `pem`, and no others.
    pub fn only(pem: &str) -> Result<Self, Error> {
        let mut trust = Self::default();
        for certificate in CertificateDer::pem_slice_iter(pem.as_bytes()) {
            trust.add(certificate.map_err(|_| Error::Damaged)?)?;
        }
        if trust.is_empty() { Err(Error::NoCertificate) } else { Ok(trust) }
    }

    pub fn add(&mut self, certificate: CertificateDer<'static>) -> Result<(), Error> {
        self.roots.add(certificate.clone()).map_err(|_| Error::Damaged)?;
        self.certificates.push(certificate);
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.roots.is_empty()
    }

    /// For reqwest, which offers no protocol of its own accord on a configuration that it is given.
    pub fn into_http_config(self) -> Result<ClientConfig, rustls::Error> {
        let mut config = self.into_client_config()?;
        config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
        Ok(config)
    }

    pub fn into_client_config(self) -> Result<ClientConfig, rustls::Error> {
        self.into_client_config_with(Scrutiny::Name, None)
    }

    pub fn into_client_config_with(
        self,
        scrutiny: Scrutiny,
        identity: Option<Identity>,
    ) -> Result<ClientConfig, rustls::Error> {
        let provider = rustls::crypto::aws_lc_rs::default_provider();
        let verifier = Verifier { trust: self, scrutiny, algorithms: provider.signature_verification_algorithms };
        let builder = ClientConfig::builder_with_provider(Arc::new(provider)).with_safe_default_protocol_versions()?;
        let builder = builder.dangerous().with_custom_certificate_verifier(Arc::new(verifier));
        Ok(match identity {
            Some(Identity(key)) => builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(key))),
            None => builder.with_no_client_auth(),
        })
    }
}
