//! The one object that every reply is, a failure too.

use std::collections::BTreeMap;

use axum::body::Body;
use axum::http::header::{CONTENT_TYPE, RETRY_AFTER};
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use secrecy::ExposeSecret;
use serde::{Serialize, Serializer};
use strongroom_core::runtime::budget::{LargeTransfer, RequestBudget};
use strongroom_core::services::automation::Token;

use super::ascii::{Wiped, to_json};
use super::{Failure, Parameters};

/// The protocol echoes the whole request. Here that is only what can hold no secret, and a token that was good.
const ECHOED_PARAMETERS: [&str; 8] =
    ["children", "decrypt", "filedata", "groupid", "parentid", "policy", "status", "templateid"];
const ECHOED_HEADERS: [&str; 3] = ["Accept", "Host", "User-Agent"];

#[derive(Serialize)]
pub(crate) struct Nothing {}

/// A success. `Info` goes inside `CALLINFO`, and `Payload` beside it.
pub(crate) struct Reply<Info = Nothing, Payload = Nothing> {
    pub(crate) info: Info,
    pub(crate) payload: Payload,
    pub(crate) status: StatusCode,
    pub(crate) message: Option<&'static str>,
    pub(crate) notices: Vec<String>,
    /// Results that the protocol puts among the echoed parameters.
    pub(crate) data: BTreeMap<&'static str, String>,
    /// A token that this call has made.
    pub(crate) token: Option<Token>,
    /// Held until the reply has been sent.
    pub(crate) turn: Option<LargeTransfer>,
}

impl<Info, Payload> Reply<Info, Payload> {
    pub(crate) fn new(info: Info, payload: Payload) -> Self {
        let (notices, data) = Default::default();
        Self { info, payload, status: StatusCode::OK, message: None, notices, data, token: None, turn: None }
    }

    pub(crate) fn saying(self, message: &'static str) -> Self {
        Self { message: Some(message), ..self }
    }

    pub(crate) fn noting(mut self, notice: Option<String>) -> Self {
        self.notices.extend(notice);
        self
    }

    pub(crate) fn noting_unreadable(self, count: usize) -> Self {
        self.noting((count > 0).then(|| format!("{count} left out, which the server cannot decrypt")))
    }
}

impl Reply {
    pub(crate) fn empty() -> Self {
        Self::new(Nothing {}, Nothing {})
    }
}

impl<Info> Reply<Info> {
    pub(crate) fn info(info: Info) -> Self {
        Self::new(info, Nothing {})
    }
}

impl<Payload> Reply<Nothing, Payload> {
    pub(crate) fn payload(payload: Payload) -> Self {
        Self::new(Nothing {}, payload)
    }
}

/// What the envelope says of the request, as far as that has been read.
pub(crate) struct Echo {
    /// The reply counts against it until the client has taken it.
    pub(super) budget: Option<RequestBudget>,
    handler: &'static str,
    headers: BTreeMap<&'static str, String>,
    data: BTreeMap<&'static str, String>,
    /// The token that was presented, and the one to use next.
    pub(super) tokens: Option<(Token, Token)>,
}

#[derive(Serialize)]
#[serde(rename_all = "UPPERCASE")]
struct Envelope<'a, Info, Payload> {
    callinfo: CallInfo<'a, Info>,
    #[serde(serialize_with = "list_if_empty")]
    data: BTreeMap<&'static str, &'a str>,
    headers: &'a BTreeMap<&'static str, String>,
    params: [(); 0],
    #[serde(flatten)]
    payload: &'a Payload,
}

#[derive(Serialize)]
struct CallInfo<'a, Info> {
    status: &'static str,
    errors: u8,
    errorcodes: u8,
    general: &'a [String],
    handler: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    token: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<&'static str>,
    #[serde(flatten)]
    info: &'a Info,
}

#[derive(Serialize)]
#[serde(rename_all = "UPPERCASE")]
struct Errors {
    errors: [String; 1],
    errorcodes: BTreeMap<&'static str, &'static str>,
}

fn list_if_empty<S: Serializer>(map: &BTreeMap<&str, &str>, serializer: S) -> Result<S::Ok, S::Error> {
    if map.is_empty() { serializer.collect_seq(map) } else { serializer.collect_map(map) }
}

/// A reply's bytes, which are wiped once they have been sent.
struct Outgoing {
    json: Wiped,
    _charges: (Option<LargeTransfer>, Option<RequestBudget>),
}

impl AsRef<[u8]> for Outgoing {
    fn as_ref(&self) -> &[u8] {
        &self.json.0
    }
}

impl Echo {
    pub(super) fn new(handler: &'static str, headers: &HeaderMap) -> Self {
        let shown = |name| Some((name, headers.get(name)?.to_str().ok()?.to_owned()));
        Self {
            handler,
            headers: ECHOED_HEADERS.into_iter().filter_map(shown).collect(),
            data: [].into(),
            tokens: None,
            budget: None,
        }
    }

    pub(super) fn note(&mut self, parameters: &Parameters) {
        let is_harmless = |text: &&str| text.parse::<u64>().is_ok() || text.parse::<bool>().is_ok();
        let shown = |name| Some((name, parameters.peek(name).filter(is_harmless)?.to_owned()));
        self.data.extend(ECHOED_PARAMETERS.into_iter().filter_map(shown));
    }

    pub(super) fn failure(&self, failure: Failure) -> Response {
        let errors = Errors { errorcodes: [failure.code()].into(), errors: [failure.message] };
        let mut response = self.reply(Reply { status: failure.status, ..Reply::payload(errors) });
        if let Some(wait) = failure.retry_after {
            response.headers_mut().insert(RETRY_AFTER, wait.as_secs().max(1).into());
        }
        response
    }

    pub(super) fn reply<Info: Serialize, Payload: Serialize>(&self, reply: Reply<Info, Payload>) -> Response {
        let (presented, next) = self.tokens.as_ref().map(|(presented, next)| (presented, next)).unzip();
        let data = self.data.iter().chain(&reply.data).map(|(name, value)| (*name, value.as_str()));
        let failed = u8::from(!reply.status.is_success());
        let envelope = Envelope {
            callinfo: CallInfo {
                status: if reply.status.is_success() { "SUCCESS" } else { "FAIL" },
                errors: failed,
                errorcodes: failed,
                general: &reply.notices,
                handler: self.handler,
                token: reply.token.as_ref().or(next).map(ExposeSecret::expose_secret),
                message: reply.message,
                info: &reply.info,
            },
            data: data.chain(presented.map(|token| ("token", token.expose_secret()))).collect(),
            headers: &self.headers,
            params: [],
            payload: &reply.payload,
        };
        match to_json(&envelope) {
            Ok(json) => {
                let body =
                    Body::from(Bytes::from_owner(Outgoing { json, _charges: (reply.turn, self.budget.clone()) }));
                (reply.status, [(CONTENT_TYPE, "application/json; charset=UTF-8")], body).into_response()
            }
            Err(error) => {
                tracing::error!(%error, "cannot write a StoredSafe reply");
                StatusCode::INTERNAL_SERVER_ERROR.into_response()
            }
        }
    }
}
