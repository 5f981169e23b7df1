//! An authenticator's answers, as clients pass them on.

use data_encoding::BASE64URL_NOPAD;
use schemars::JsonSchema;
use serde::Deserialize;
use strongroom_core::subjects::webauthn::{Assertion, Attestation};

/// An attestation with a chain of certificates is a few kilobytes.
const MAX_BASE64_LENGTH: usize = 64 * 1024;

// Clients use both alphabets, with and without padding.
#[derive(Deserialize, JsonSchema)]
#[serde(try_from = "String")]
#[schemars(inline)]
struct Base64(Vec<u8>);

impl TryFrom<String> for Base64 {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        if text.len() > MAX_BASE64_LENGTH {
            return Err("is longer than 64 KiB");
        }
        let url_safe = text.trim_end_matches('=').replace('+', "-").replace('/', "_");
        BASE64URL_NOPAD.decode(url_safe.as_bytes()).map(Self).map_err(|_| "must be Base64")
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "CredentialWith{Response}")]
pub(crate) struct PublicKeyCredential<Response> {
    raw_id: Base64,
    response: Response,
}

pub(crate) type AttestationRequest = PublicKeyCredential<AttestationResponse>;
pub(crate) type AssertionRequest = PublicKeyCredential<AssertionResponse>;

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct AttestationResponse {
    client_data_json: Base64,
    attestation_object: Base64,
    transports: Option<Vec<String>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct AssertionResponse {
    client_data_json: Base64,
    authenticator_data: Base64,
    signature: Base64,
    user_handle: Option<Base64>,
}

impl From<AttestationRequest> for Attestation {
    fn from(PublicKeyCredential { raw_id, response }: AttestationRequest) -> Self {
        Self {
            credential_id: raw_id.0,
            client_data: response.client_data_json.0,
            attestation_object: response.attestation_object.0,
            transports: response.transports.unwrap_or_default(),
        }
    }
}

impl From<AssertionRequest> for Assertion {
    fn from(PublicKeyCredential { raw_id, response }: AssertionRequest) -> Self {
        Self {
            credential_id: raw_id.0,
            client_data: response.client_data_json.0,
            authenticator_data: response.authenticator_data.0,
            signature: response.signature.0,
            user_handle: response.user_handle.map(|handle| handle.0),
        }
    }
}

/// From a field of the login form. What cannot be read is an assertion that no key made, and fails as one.
pub(crate) fn assertion_in(text: &str) -> Assertion {
    strongroom_json::from_slice::<AssertionRequest>(text.as_bytes()).map(Into::into).unwrap_or_default()
}
