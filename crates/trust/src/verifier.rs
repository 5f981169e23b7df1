//! The usual verification, with one addition.
//!
//! `openssl req -x509` marks its certificate as an authority's and by default names no host in it, and rustls refuses
//! a server's certificate for either. Such a one is accepted here if it is trusted byte for byte. One that names no host
//! must have been given for this server, or have the host as its common name, or a connection could be led to any
//! other machine whose certificate is trusted.

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, SignatureScheme};
use x509_parser::prelude::{FromDer, X509Certificate};

use crate::{Scrutiny, Trust};

#[derive(Debug)]
pub(crate) struct Verifier {
    pub(crate) trust: Trust,
    pub(crate) scrutiny: Scrutiny,
    pub(crate) algorithms: WebPkiSupportedAlgorithms,
}

/// `None` for one that another issued, and for an authority that is confined to certain names.
fn self_signed<'a>(certificate: &'a CertificateDer<'_>) -> Option<X509Certificate<'a>> {
    let (_, certificate) = X509Certificate::from_der(certificate).ok()?;
    let is_own_issuer = certificate.subject().as_raw() == certificate.issuer().as_raw();
    (is_own_issuer && matches!(certificate.name_constraints(), Ok(None))).then_some(certificate)
}

fn check_dates_and_purpose(certificate: &X509Certificate<'_>, now: UnixTime) -> Result<(), CertificateError> {
    let (validity, now) = (certificate.validity(), i64::try_from(now.as_secs()).unwrap_or(i64::MAX));
    if now < validity.not_before.timestamp() {
        return Err(CertificateError::NotValidYet);
    }
    if now > validity.not_after.timestamp() {
        return Err(CertificateError::Expired);
    }
    match certificate.extended_key_usage() {
        Ok(usage) if usage.as_ref().is_none_or(|usage| usage.value.server_auth) => Ok(()),
        _ => Err(CertificateError::InvalidPurpose),
    }
}

fn has_common_name(certificate: &X509Certificate<'_>, host: &ServerName<'_>) -> bool {
    let mut names = certificate.subject().iter_common_name().filter_map(|name| name.as_str().ok());
    names.any(|name| name.eq_ignore_ascii_case(&host.to_str()))
}

fn is_named_by_common_name_alone(certificate: &CertificateDer<'_>, host: &ServerName<'_>) -> bool {
    X509Certificate::from_der(certificate)
        .is_ok_and(|(_, it)| matches!(it.subject_alternative_name(), Ok(None)) && has_common_name(&it, host))
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        presented: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        if self.scrutiny == Scrutiny::Nothing {
            return Ok(ServerCertVerified::assertion());
        }
        let (parsed, Trust { roots, certificates, is_for_one_server }) =
            (ParsedCertificate::try_from(presented)?, &self.trust);
        let chain = verify_server_cert_signed_by_trust_anchor(&parsed, roots, intermediates, now, self.algorithms.all);
        let name = match self.scrutiny {
            Scrutiny::Issuer => Ok(()),
            Scrutiny::NameOrCommonName if is_named_by_common_name_alone(presented, host) => Ok(()),
            _ => verify_server_name(&parsed, host),
        };
        match self_signed(presented) {
            Some(certificate) if certificates.contains(presented) => {
                check_dates_and_purpose(&certificate, now)?;
                if !matches!(certificate.subject_alternative_name(), Ok(None)) {
                    name?;
                } else if (!is_for_one_server || self.scrutiny == Scrutiny::NameOrCommonName)
                    && !has_common_name(&certificate, host)
                {
                    return Err(CertificateError::NotValidForName.into());
                }
            }
            // rustls would blame the authority's mark, when what it lacks is trust.
            Some(certificate) if chain.is_err() && certificate.is_ca() => {
                return Err(CertificateError::UnknownIssuer.into());
            }
            _ => chain.and(name)?,
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
