//! The text that is signed, and reading a request's claim to have signed it.

#[cfg(test)]
mod tests;

use axum::http::{HeaderMap, Method};
use data_encoding::{BASE64, HEXLOWER};
use strongroom_core::services::operator::{CanonicalRequest, SignedRequest};
use strongroom_crypto::{Signature, sha256};

use crate::error::ApiError;

pub(crate) const AUTHORIZATION: &str = "Authorization";
pub(crate) const SCHEME: &str = "AdminKey ";
pub(crate) const USER: &str = "UserId";
pub(crate) const DATE: &str = "TresoritDate";
pub(crate) const SIGNED_HEADERS: &str = "HMACHeaders";
pub(crate) const CONTENT_TYPE: &str = "Content-Type";
pub(crate) const CONTENT_DIGEST: &str = "Content-SHA256";

const MAX_SIGNED_HEADERS: usize = 32;

pub(crate) fn canonical_text(method: &Method, target: &str, headers: &[(&str, &[u8])]) -> Vec<u8> {
    let mut text = format!("{method}\n{target}").into_bytes();
    for (name, value) in headers {
        text.extend([b"\n", name.as_bytes(), b":", value].concat());
    }
    text
}

pub(crate) fn digest_of(body: &[u8]) -> String {
    HEXLOWER.encode(&sha256(body))
}

pub(crate) struct Received<'a> {
    pub(crate) method: &'a Method,
    /// The path and query, byte for byte as they arrived.
    pub(crate) target: &'a str,
    /// The public URL's path.
    pub(crate) prefix: &'a str,
    pub(crate) headers: &'a HeaderMap,
    pub(crate) body: &'a [u8],
}

fn malformed(problem: impl std::fmt::Display) -> ApiError {
    ApiError::forbidden("InvalidAuthorization", problem)
}

impl<'a> Received<'a> {
    /// Checks all that needs no key.
    pub(crate) fn parse(&self) -> Result<SignedRequest, ApiError> {
        let claim = self.claim()?;
        let is_intact = match self.headers.get(CONTENT_DIGEST) {
            Some(digest) => digest.as_bytes().trim_ascii() == digest_of(self.body).as_bytes(),
            None => self.body.is_empty(),
        };
        let altered = || {
            ApiError::forbidden("InvalidContentHash", "Content-SHA256 must be the lower-case hex SHA-256 of the body.")
        };
        is_intact.then_some(claim).ok_or_else(altered)
    }

    fn claim(&self) -> Result<SignedRequest, ApiError> {
        let signature = self.signature()?;
        let headers = self.signed_headers()?;
        let date = Some(self.text(DATE)?).filter(|date| date.ends_with('Z')).and_then(|date| date.parse().ok());
        let date = date.ok_or_else(|| malformed("TresoritDate must be a UTC date such as 2026-01-31T12:00:00Z."))?;

        let whole = self.target.strip_prefix('/').unwrap_or(self.target);
        let within = self.target.strip_prefix(self.prefix).unwrap_or(self.target).trim_start_matches('/');
        let (tenant, bare) = within.strip_prefix("tenant-").and_then(|rest| rest.split_once('/')).unzip();
        // As the scheme says; as its published example has it; and as the .NET client signs, without any prefix.
        let targets = [whole, self.target, bare.unwrap_or(within)];
        // The Java client signs GET and sends POST.
        let may_mean_get = self.method == Method::POST && self.body.is_empty();
        let methods = [self.method].into_iter().chain(may_mean_get.then_some(&Method::GET));
        let canonical_forms = methods.flat_map(|method| {
            targets.map(|target| CanonicalRequest {
                text: canonical_text(method, target, &headers),
                is_write: method != Method::GET,
            })
        });
        Ok(SignedRequest {
            user: self.text(USER)?.to_owned(),
            tenant: tenant.map(str::to_owned),
            date,
            signature,
            canonical_forms: canonical_forms.collect(),
        })
    }

    fn signature(&self) -> Result<Signature, ApiError> {
        let decode = |text: &str| BASE64.decode(text.as_bytes()).ok()?.try_into().ok();
        let signature = self.text(AUTHORIZATION)?.strip_prefix(SCHEME).and_then(decode);
        signature.ok_or_else(|| malformed("Authorization must be AdminKey, a space, and 32 bytes in Base64."))
    }

    /// In the list's order and spelling: HTTP/2 delivers every name in lower case.
    fn signed_headers(&self) -> Result<Vec<(&'a str, &'a [u8])>, ApiError> {
        let lists = |signed: &[(&str, _)], name: &str| signed.iter().any(|(it, _)| it.eq_ignore_ascii_case(name));
        let mut signed = Vec::new();
        for name in self.text(SIGNED_HEADERS)?.split(',') {
            if name.is_empty() || name.eq_ignore_ascii_case(AUTHORIZATION) || lists(&signed, name) {
                return Err(malformed("HMACHeaders must not hold an empty or repeated name, or Authorization."));
            }
            if signed.len() == MAX_SIGNED_HEADERS {
                return Err(malformed(format_args!("HMACHeaders may hold {MAX_SIGNED_HEADERS} names at most.")));
            }
            signed.push((name, self.only(name)?));
        }
        let is_left_out = |name: &&str| self.headers.contains_key(*name) && !lists(&signed, name);
        match [USER, DATE, CONTENT_TYPE, CONTENT_DIGEST].into_iter().find(is_left_out) {
            Some(name) => Err(malformed(format_args!("{name} must be signed, and listed in HMACHeaders."))),
            None => Ok(signed),
        }
    }

    fn only(&self, name: &str) -> Result<&'a [u8], ApiError> {
        let mut values = self.headers.get_all(name).into_iter();
        match (values.next(), values.next()) {
            (Some(value), None) => Ok(value.as_bytes().trim_ascii()),
            _ => Err(malformed(format_args!("The request must have exactly one {name} header."))),
        }
    }

    fn text(&self, name: &str) -> Result<&'a str, ApiError> {
        str::from_utf8(self.only(name)?).map_err(|_| malformed(format_args!("{name} is not text.")))
    }
}
