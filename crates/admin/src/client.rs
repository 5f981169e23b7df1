//! Performs operations on another server, by signing requests to it.

use axum::http::{Method, StatusCode};
use data_encoding::BASE64;
use strongroom_core::PublicUrl;
use strongroom_core::base::time::Timestamp;
use strongroom_core::services::operator::TenantId;
use strongroom_crypto::{AdminKey, random};

use crate::error::Failure;
use crate::operations::Operation;
use crate::signing::{
    AUTHORIZATION, CONTENT_DIGEST, CONTENT_TYPE, DATE, SCHEME, SIGNED_HEADERS, USER, canonical_text, digest_of,
};

const MAX_REPLY_BYTES: usize = 16 * 1024 * 1024;

#[derive(Debug, thiserror::Error)]
pub enum ClientError {
    #[error("{} ({})", .message, .code)]
    Refused { code: String, message: String },
    #[error("the answer ({0}) is not one of the admin API: check the server's URL, with its path")]
    NotTheApi(StatusCode),
    #[error("cannot reach the server")]
    Unreachable(#[from] reqwest::Error),
    #[error(transparent)]
    Body(#[from] serde_json::Error),
    #[error(transparent)]
    Query(#[from] serde_urlencoded::ser::Error),
}

pub struct Client {
    /// It must not follow redirects: a signature does not cover the host.
    pub http: reqwest::Client,
    pub server: PublicUrl,
    pub tenant: TenantId,
    pub key: AdminKey,
}

impl Client {
    pub async fn call<O: Operation>(&self, operation: &O, now: Timestamp) -> Result<O::Reply, ClientError> {
        let mut response = self.signed(operation, now)?.send().await?;
        let (status, mut body) = (response.status(), Vec::new());
        while body.len() <= MAX_REPLY_BYTES
            && let Some(chunk) = response.chunk().await?
        {
            body.extend_from_slice(&chunk);
        }
        if status.is_success() {
            return serde_json::from_slice(&body).map_err(|_| ClientError::NotTheApi(status));
        }
        let failure: Failure = serde_json::from_slice(&body).map_err(|_| ClientError::NotTheApi(status))?;
        Err(ClientError::Refused { code: failure.error_code, message: failure.error_message })
    }

    fn signed<O: Operation>(&self, operation: &O, now: Timestamp) -> Result<reqwest::RequestBuilder, ClientError> {
        let (query, body) = if O::METHOD == Method::GET {
            (serde_urlencoded::to_string(operation)?, Vec::new())
        } else {
            (String::new(), serde_json::to_vec(operation)?)
        };
        let target = format!("{}{}{}{query}", self.server.path(), O::PATH, if query.is_empty() { "" } else { "?" });
        let headers = [
            (USER, self.tenant.admin_user()),
            (DATE, now.to_string()),
            (CONTENT_TYPE, "application/json".to_owned()),
            (CONTENT_DIGEST, digest_of(&body)),
            // So that no two requests are equal, and an honest one is never taken for a replay.
            ("Nonce", random::hex::<16>()),
        ];
        let signed = headers.each_ref().map(|(name, value)| (*name, value.as_bytes()));
        let signature = self.key.sign(&canonical_text(&O::METHOD, target.trim_start_matches('/'), &signed));

        let request = self.http.request(O::METHOD, format!("{}{target}", self.server.origin())).body(body);
        let request = signed.iter().fold(request, |request, &(name, value)| request.header(name, value));
        Ok(request
            .header(SIGNED_HEADERS, signed.map(|(name, _)| name).join(","))
            .header(AUTHORIZATION, format!("{SCHEME}{}", BASE64.encode(&signature))))
    }
}
