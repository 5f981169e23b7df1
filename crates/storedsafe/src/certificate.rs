//! What an X.509 certificate says of itself, as the certificate template's fields. Nothing is verified.

use schemars::JsonSchema;
use serde::Serialize;
use strongroom_core::services::automation::{MAX_CONTINUED_BYTES, MAX_CUSTOM_BYTES};
use x509_parser::asn1_rs::Tag;
use x509_parser::extensions::GeneralName;
use x509_parser::objects::{oid_registry, oid2sn};
use x509_parser::pem::Pem;
use x509_parser::prelude::{AttributeTypeAndValue, FromDer, X509Certificate};

use crate::objects::date_and_time;

/// Far above any chain. A larger file is not searched.
const MAX_BYTES: usize = 256 * 1024;

#[derive(Serialize, JsonSchema)]
pub(crate) struct Details {
    cn: String,
    issuer: String,
    validfrom: String,
    validto: String,
    algorithm: String,
    keylength: String,
    keyusage: String,
    altnamedns: String,
}

impl Details {
    /// A client posts these back, so none may be longer than an object takes. The notice names those that were.
    pub(crate) fn cut_to_fit(&mut self) -> Option<String> {
        let mut cut = Vec::new();
        // The others are short whatever the certificate says.
        for (name, text, limit) in [
            ("cn", &mut self.cn, MAX_CUSTOM_BYTES),
            ("issuer", &mut self.issuer, MAX_CUSTOM_BYTES),
            ("algorithm", &mut self.algorithm, MAX_CUSTOM_BYTES),
            ("altnamedns", &mut self.altnamedns, MAX_CONTINUED_BYTES),
        ] {
            if text.len() > limit {
                text.truncate(text.floor_char_boundary(limit));
                // Half of a host's name would name another host.
                text.truncate(text.rfind(", ").unwrap_or(text.len()));
                cut.push(name);
            }
        }
        (!cut.is_empty()).then(|| format!("Cut short, to fit an object: {}", cut.join(", ")))
    }
}

/// Older authorities write a name in Latin-1 or UTF-16, which the parser leaves as bytes.
fn text_of(name: &AttributeTypeAndValue<'_>) -> Option<String> {
    let bytes = name.as_slice();
    match name.attr_value().tag() {
        Tag::TeletexString => Some(bytes.iter().copied().map(char::from).collect()),
        Tag::BmpString => {
            char::decode_utf16(bytes.as_chunks().0.iter().copied().map(u16::from_be_bytes)).map(Result::ok).collect()
        }
        _ => name.as_str().ok().map(str::to_owned),
    }
}

/// Of the first certificate in a PEM file, or of one in DER. `None` for any other file.
pub(crate) fn details(file: &[u8]) -> Option<Details> {
    if file.len() > MAX_BYTES {
        return None;
    }
    let block = Pem::iter_from_buffer(file).map_while(Result::ok).find(|block| block.label == "CERTIFICATE");
    let (_, certificate) = X509Certificate::from_der(block.as_ref().map_or(file, |block| &block.contents)).ok()?;

    let common_name = certificate.subject().iter_common_name().find_map(text_of);
    let algorithm = &certificate.signature_algorithm.algorithm;
    let key_bits = certificate.public_key().parsed().map(|key| key.key_size()).ok().filter(|bits| *bits > 0);
    let usage = certificate.key_usage().ok().flatten().map(|usage| usage.value.to_string());
    let names = certificate.subject_alternative_name().ok().flatten().map(|names| &names.value.general_names);
    let hosts = names.into_iter().flatten().filter_map(|name| match name {
        GeneralName::DNSName(host) => Some(*host),
        _ => None,
    });
    Some(Details {
        cn: common_name.unwrap_or_default(),
        issuer: certificate.issuer().to_string(),
        validfrom: date_and_time(certificate.validity().not_before.timestamp()),
        validto: date_and_time(certificate.validity().not_after.timestamp()),
        algorithm: oid2sn(algorithm, oid_registry()).map_or_else(|_| algorithm.to_id_string(), str::to_owned),
        keylength: key_bits.map(|bits| bits.to_string()).unwrap_or_default(),
        keyusage: usage.unwrap_or_default(),
        altnamedns: hosts.collect::<Vec<_>>().join(", "),
    })
}
