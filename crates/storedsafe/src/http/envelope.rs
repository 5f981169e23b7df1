//! The one object that every reply is, a failure too.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::marker::PhantomData;

use axum::body::Body;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_TYPE, RETRY_AFTER};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use secrecy::ExposeSecret;
use serde::{Serialize, Serializer};
use strongroom_core::runtime::budget::{LargeTransfer, RequestBudget};
use strongroom_core::services::automation::Token;
use strongroom_core::{Error, Fault};

use super::ascii::{WipedBuffer, to_json};
use super::echo::RequestEcho;
use super::schemas::{EchoedHeaders, EchoedParameters, EmptyList};
use super::{Failure, Repeated};

const SUCCESS: &str = "SUCCESS";
const FAIL: &str = "FAIL";

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Basic")]
pub(crate) struct Empty {}

/// Stands as the payload of a reply whose results, a `T`, are in `DATA`.
#[derive(Serialize)]
pub(crate) struct InData<T> {
    #[serde(skip)]
    results: PhantomData<T>,
}

impl<T: JsonSchema> JsonSchema for InData<T> {
    fn schema_name() -> Cow<'static, str> {
        format!("{}InData", T::schema_name()).into()
    }

    fn json_schema(schemas: &mut SchemaGenerator) -> Schema {
        let mut data = T::json_schema(schemas);
        data.insert("additionalProperties".to_owned(), String::json_schema(schemas).into());
        json_schema!({"type": "object", "properties": {"DATA": data}})
    }
}

/// A success. `Info` goes inside `CALLINFO`, and `Payload` beside it.
pub(crate) struct Reply<Info = Empty, Payload = Empty> {
    pub(crate) info: Info,
    pub(crate) payload: Payload,
    pub(crate) status: StatusCode,
    pub(crate) message: Option<&'static str>,
    pub(crate) notices: Vec<String>,
    /// Joins the repeated parameters: an object's public fields, or results that the protocol puts there.
    pub(crate) data: Repeated,
    /// A token that this call has made.
    pub(crate) token: Option<Token>,
    /// Held until the reply has been sent.
    pub(crate) transfer: Option<LargeTransfer>,
}

impl<Info, Payload> Reply<Info, Payload> {
    pub(crate) fn new(info: Info, payload: Payload) -> Self {
        let (notices, data) = Default::default();
        Self { info, payload, status: StatusCode::OK, message: None, notices, data, token: None, transfer: None }
    }

    pub(crate) fn with_message(self, message: &'static str) -> Self {
        Self { message: Some(message), ..self }
    }

    pub(crate) fn with_notice(mut self, notice: Option<String>) -> Self {
        self.notices.extend(notice);
        self
    }

    pub(crate) fn with_unreadable_count(self, count: usize) -> Self {
        self.with_notice((count > 0).then(|| format!("{count} left out, which the server cannot decrypt")))
    }
}

impl Reply {
    pub(crate) fn empty() -> Self {
        Self::new(Empty {}, Empty {})
    }
}

impl<Info> Reply<Info> {
    pub(crate) fn info(info: Info) -> Self {
        Self::new(info, Empty {})
    }
}

impl<Payload> Reply<Empty, Payload> {
    pub(crate) fn payload(payload: Payload) -> Self {
        Self::new(Empty {}, payload)
    }
}

impl<T: Serialize> Reply<Empty, InData<T>> {
    /// Every member of `results` must be text.
    pub(crate) fn in_data(results: &T) -> Result<Self, Failure> {
        let data = serde_json::to_value(results).and_then(serde_json::from_value::<BTreeMap<String, String>>);
        let data = data.map_err(|_| Error::from(Fault::internal("a result for DATA is not text")))?;
        let data = data.into_iter().map(|(name, value)| (name, value.into())).collect();
        Ok(Self { data, ..Reply::payload(InData { results: PhantomData }) })
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "UPPERCASE")]
struct Envelope<'a, Info, Payload> {
    callinfo: CallInfo<'a, Info>,
    #[serde(serialize_with = "list_if_empty")]
    #[schemars(with = "EchoedParameters")]
    data: BTreeMap<&'a str, &'a str>,
    #[schemars(with = "EchoedHeaders")]
    headers: &'a BTreeMap<&'static str, String>,
    #[schemars(with = "EmptyList")]
    params: [(); 0],
    #[serde(flatten)]
    payload: &'a Payload,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{Info}CallInfo")]
struct CallInfo<'a, Info> {
    #[schemars(extend("enum" = [SUCCESS, FAIL]))]
    status: &'static str,
    errors: u8,
    errorcodes: u8,
    /// Notices, such as `BAD_POLICY` or what was not applied.
    general: &'a [String],
    handler: &'static str,
    /// The token to send next, if one was accepted or issued.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "String")]
    token: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "String")]
    message: Option<&'static str>,
    #[serde(flatten)]
    info: &'a Info,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "UPPERCASE")]
struct Errors {
    /// Why the call failed, in words.
    errors: [String; 1],
    /// One code and its name: `1200` with status 403, and otherwise `2000`.
    errorcodes: BTreeMap<&'static str, &'static str>,
}

pub(super) fn success_schema<Info: JsonSchema, Payload: JsonSchema>(schemas: &mut SchemaGenerator) -> Schema {
    Envelope::<Info, Payload>::json_schema(schemas)
}

pub(crate) fn failure_schema(schemas: &mut SchemaGenerator) -> Schema {
    Envelope::<Empty, Errors>::json_schema(schemas)
}

fn list_if_empty<S: Serializer>(map: &BTreeMap<&str, &str>, serializer: S) -> Result<S::Ok, S::Error> {
    if map.is_empty() { serializer.collect_seq(map) } else { serializer.collect_map(map) }
}

/// A reply's bytes, which are wiped once they have been sent.
struct ReplyBody {
    json: WipedBuffer,
    _charges: (Option<LargeTransfer>, Option<RequestBudget>),
}

impl AsRef<[u8]> for ReplyBody {
    fn as_ref(&self) -> &[u8] {
        &self.json.0
    }
}

impl RequestEcho {
    pub(super) fn failure(&self, failure: Failure) -> Response {
        let errors = Errors { errorcodes: [failure.code()].into(), errors: [failure.message] };
        let mut response = self.reply(Reply { status: failure.status, data: failure.data, ..Reply::payload(errors) });
        if let Some(wait) = failure.retry_after {
            response.headers_mut().insert(RETRY_AFTER, wait.as_secs().max(1).into());
        }
        response
    }

    pub(super) fn reply<Info: Serialize, Payload: Serialize>(&self, reply: Reply<Info, Payload>) -> Response {
        let (presented, next) = self.tokens.as_ref().map(|(presented, next)| (presented, next)).unzip();
        let data = self.data.iter().chain(&reply.data).map(|(name, value)| (name.as_str(), value.as_str()));
        let failed = u8::from(!reply.status.is_success());
        let envelope = Envelope {
            callinfo: CallInfo {
                status: if reply.status.is_success() { SUCCESS } else { FAIL },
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
                    Body::from(Bytes::from_owner(ReplyBody { json, _charges: (reply.transfer, self.budget.clone()) }));
                (reply.status, [(CONTENT_TYPE, "application/json; charset=UTF-8")], body).into_response()
            }
            Err(error) => {
                tracing::error!(%error, "cannot write a StoredSafe reply");
                StatusCode::INTERNAL_SERVER_ERROR.into_response()
            }
        }
    }
}
