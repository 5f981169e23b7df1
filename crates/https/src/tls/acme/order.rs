//! One ACME order: prove control of the host with TLS-ALPN-01 (RFC 8737) or DNS-01, then collect the certificate.

use std::time::Duration;

use axum::BoxError;
use instant_acme::{AuthorizationStatus, ChallengeType, KeyAuthorization, Order, OrderStatus, RetryPolicy};
use rcgen::{CertificateParams, CustomExtension, KeyPair};
use rustls::crypto::aws_lc_rs::sign::any_supported_type;
use rustls::pki_types::{PrivateKeyDer, ServerName};
use rustls::sign::CertifiedKey;
use zeroize::Zeroizing;

use super::dns::Dns;
use crate::tls::resolver::Resolver;

const POLLING: RetryPolicy = RetryPolicy::new().timeout(Duration::from_mins(2));

/// Returns a new key and its certificate chain, as PEM.
pub(super) async fn complete(
    mut order: Order,
    host: &ServerName<'_>,
    resolver: &Resolver,
    dns: Option<&mut Dns>,
) -> Result<(Zeroizing<String>, String), BoxError> {
    prove_control(&mut order, host, resolver, dns).await?;
    let key = Zeroizing::new(order.finalize().await?);
    Ok((key, order.poll_certificate(&POLLING).await?))
}

async fn prove_control(
    order: &mut Order,
    host: &ServerName<'_>,
    resolver: &Resolver,
    dns: Option<&mut Dns>,
) -> Result<(), BoxError> {
    // An order for one host has one authorization, which may still be valid from the last order.
    let mut authorizations = order.authorizations();
    let _open_challenge = match authorizations.next().await.transpose()? {
        Some(mut authorization) if authorization.status == AuthorizationStatus::Pending => {
            let (kind, name) = if dns.is_some() {
                (ChallengeType::Dns01, "DNS-01")
            } else {
                (ChallengeType::TlsAlpn01, "TLS-ALPN-01")
            };
            let mut challenge = authorization
                .challenge(kind)
                .ok_or_else(|| format!("the ACME server does not offer the {name} challenge"))?;
            let open = if let Some(dns) = dns {
                dns.publish(challenge.key_authorization().dns_value()).await?;
                None
            } else {
                Some(resolver.open_challenge(proof(host, &challenge.key_authorization())?))
            };
            challenge.set_ready().await?;
            open
        }
        _ => None,
    };
    match order.poll_ready(&POLLING).await {
        Ok(OrderStatus::Ready) => Ok(()),
        Ok(_) => Err(refusal(order).await.unwrap_or_else(|| "the ACME server refused the order".into())),
        Err(error) => Err(refusal(order).await.unwrap_or_else(|| error.into())),
    }
}

/// The reason for a failed validation, which is on the challenge rather than on the order.
async fn refusal(order: &mut Order) -> Option<BoxError> {
    let mut authorizations = order.authorizations();
    let mut authorization = authorizations.next().await?.ok()?;
    let challenges = &authorization.refresh().await.ok()?.challenges;
    challenges.iter().find_map(|challenge| challenge.error.clone()).map(Into::into)
}

fn proof(host: &ServerName<'_>, authorization: &KeyAuthorization) -> Result<CertifiedKey, BoxError> {
    let mut params = CertificateParams::new([host.to_str().into_owned()])?;
    params.custom_extensions.push(CustomExtension::new_acme_identifier(authorization.digest().as_ref()));
    let key = KeyPair::generate()?;
    let certificate = params.self_signed(&key)?;
    Ok(CertifiedKey::new(vec![certificate.into()], any_supported_type(&PrivateKeyDer::from(key))?))
}
