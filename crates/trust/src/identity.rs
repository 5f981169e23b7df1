//! The certificate that we show to a server that asks for one.

use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::CertifiedKey;

use crate::Error;

pub struct Identity(pub(crate) Arc<CertifiedKey>);

impl Identity {
    /// The certificate is left for the server to judge, since rustls cannot read one of version 1.
    pub fn from_pem(chain: &[u8], key: &[u8]) -> Result<Self, Error> {
        let chain: Vec<_> = CertificateDer::pem_slice_iter(chain).collect::<Result<_, _>>().or(Err(Error::Damaged))?;
        if chain.is_empty() {
            return Err(Error::NoCertificate);
        }
        let key = PrivateKeyDer::from_pem_slice(key).or(Err(Error::NoKey))?;
        let key = rustls::crypto::aws_lc_rs::sign::any_supported_type(&key).or(Err(Error::NoKey))?;
        Ok(Self(Arc::new(CertifiedKey::new(chain, key))))
    }
}
