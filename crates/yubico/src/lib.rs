//! A client of Yubico's validation protocol 2.0. It signs each request, and believes only a signed answer to it.

use std::time::Duration;

use futures_util::future::BoxFuture;
use reqwest::redirect::Policy;
use strongroom_core::runtime::config::{OtpValidator, Validation};
use strongroom_core::{Fault, FaultKind};
use strongroom_crypto::yubico::{ClientKey, Otp, Usage};
use strongroom_crypto::{random, secrets_equal};
use strongroom_trust::Trust;
use url::Url;

const TIMEOUT: Duration = Duration::from_secs(10);
const MAX_ANSWER_BYTES: usize = 4096;

pub struct Validator {
    pub url: Url,
    pub client_id: String,
    pub key: ClientKey,
}

impl OtpValidator for Validator {
    fn validate<'a>(&'a self, otp: &'a Otp) -> BoxFuture<'a, Result<Validation, Fault>> {
        Box::pin(async move {
            let nonce = random::alphanumeric(32);
            let answer = match self.client() {
                Ok(client) => self.ask(&client, otp, &nonce).await.map_err(|error| error.without_url().to_string()),
                Err(error) => Err(error.to_string()),
            };
            answer.and_then(|answer| self.judge(&answer, otp, &nonce)).map_err(|problem| {
                Fault::new(FaultKind::Outside, format_args!("the Yubico validation server: {problem}"))
            })
        })
    }
}

impl Validator {
    fn client(&self) -> Result<reqwest::Client, Box<dyn std::error::Error + Send + Sync>> {
        let builder = reqwest::Client::builder().timeout(TIMEOUT).redirect(Policy::none());
        let builder = match self.url.scheme() {
            "http" => builder.tls_certs_only([]),
            _ => builder.tls_backend_preconfigured(Trust::system().into_http_config()?),
        };
        Ok(builder.build()?)
    }

    async fn ask(&self, client: &reqwest::Client, otp: &Otp, nonce: &str) -> reqwest::Result<String> {
        let pairs = [("id", self.client_id.as_str()), ("nonce", nonce), ("otp", otp.as_str()), ("timestamp", "1")];
        let mut url = self.url.clone();
        url.query_pairs_mut().extend_pairs(pairs).append_pair("h", &self.key.sign(&pairs));

        let (mut reply, mut answer) = (client.get(url).send().await?.error_for_status()?, Vec::new());
        while answer.len() <= MAX_ANSWER_BYTES
            && let Some(chunk) = reply.chunk().await?
        {
            answer.extend(chunk);
        }
        Ok(String::from_utf8_lossy(&answer).into_owned())
    }

    fn judge(&self, answer: &str, otp: &Otp, nonce: &str) -> Result<Validation, String> {
        let (signatures, pairs): (Vec<_>, Vec<_>) =
            answer.lines().filter_map(|line| line.split_once('=')).partition(|(name, _)| *name == "h");
        let value = |wanted| pairs.iter().find_map(|&(name, value)| (name == wanted).then_some(value));
        // A refusal lets nobody in, so it needs no signature; some come without one.
        match value("status").unwrap_or_default() {
            "OK" => {}
            "BAD_OTP" | "REPLAYED_OTP" => return Ok(Validation::Refused),
            status => return Err(format!("it answered with the status {status:.40?}")),
        }
        if !matches!(*signatures, [(_, h)] if secrets_equal(h.as_bytes(), self.key.sign(&pairs).as_bytes())) {
            return Err("its answer is not signed with our key".to_owned());
        }
        if value("otp") != Some(otp.as_str()) || value("nonce") != Some(nonce) {
            return Err("its answer is to another request".to_owned());
        }
        let usage = || Some(Usage::new(value("sessioncounter")?.parse().ok()?, value("sessionuse")?.parse().ok()?));
        Ok(Validation::Genuine(usage()))
    }
}
