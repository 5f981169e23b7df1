//! The one place where the core's errors become statuses and bodies.
//!
//! A 401 or 403 logs a client out, so only a dead token gets one.

use std::collections::BTreeMap;
use std::time::Duration;

use axum::http::StatusCode;
use axum::http::header::RETRY_AFTER;
use axum::response::{AppendHeaders, IntoResponse, Response};
use schemars::JsonSchema;
use serde::{Serialize, Serializer};
use strongroom_core::{Error, FaultKind};

use super::{Json, Unsupported};

pub(crate) type Result<T, E = ApiError> = std::result::Result<T, E>;

/// A sentence for each field at fault, in the order of the request.
#[derive(Debug, Default)]
struct FieldErrors(Vec<(String, String)>);

impl Serialize for FieldErrors {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(field, sentence)| (field, [sentence])))
    }
}

#[derive(Debug)]
pub(crate) struct ApiError {
    status: StatusCode,
    message: String,
    fields: FieldErrors,
    retry_after: Option<Duration>,
}

impl ApiError {
    pub(crate) fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), fields: FieldErrors::default(), retry_after: None }
    }

    pub(crate) fn bad_request(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub(crate) fn invalid(field: &str, problem: impl std::fmt::Display) -> Self {
        Error::invalid(field, problem).into()
    }

    pub(crate) fn missing(field: &str) -> Self {
        Self::invalid(field, "is required")
    }

    /// Replaces the fields that it names.
    pub(crate) fn with_fields(self, fields: Vec<(String, String)>) -> Self {
        Self { fields: FieldErrors(fields), ..self }
    }

    pub(crate) fn keeping_fields(mut self, keep: fn(&str) -> bool) -> Self {
        self.fields.0.retain(|(field, _)| keep(field));
        self
    }

    fn in_field(self, field: &str) -> Self {
        let sentence = self.message.clone();
        self.with_fields(vec![(field.to_owned(), sentence)])
    }

    pub(crate) fn as_bad_request(&self) -> Option<&str> {
        (self.status == StatusCode::BAD_REQUEST).then_some(&self.message)
    }
}

impl From<Error> for ApiError {
    fn from(error: Error) -> Self {
        let with = |status| Self::new(status, strongroom_wording::describe(&error));
        match &error {
            Error::Invalid { field, .. } => with(StatusCode::BAD_REQUEST).in_field(field),
            Error::Refused(_)
            | Error::StaleEdit
            | Error::OverLimit(_)
            | Error::WrongCredentials
            | Error::WrongSecondFactor
            | Error::WrongDeviceCode => with(StatusCode::BAD_REQUEST),
            // The web vault asks for the password when it sees this field, and then tries again.
            Error::RecentPasswordRequired => with(StatusCode::BAD_REQUEST).in_field("recentPassword"),
            Error::NotFound(_) => with(StatusCode::NOT_FOUND),
            Error::SessionEnded => with(StatusCode::UNAUTHORIZED),
            Error::Throttled { retry_after } | Error::OverBudget { retry_after, .. } => {
                Self { retry_after: Some(*retry_after), ..with(StatusCode::TOO_MANY_REQUESTS) }
            }
            Error::Busy => Self { retry_after: Some(Duration::from_secs(1)), ..with(StatusCode::SERVICE_UNAVAILABLE) },
            Error::Fault(fault) => {
                tracing::error!(%fault, "a request failed");
                let status = match fault.kind {
                    FaultKind::Unavailable | FaultKind::Outside => StatusCode::SERVICE_UNAVAILABLE,
                    FaultKind::Damaged | FaultKind::Internal => StatusCode::INTERNAL_SERVER_ERROR,
                };
                with(status)
            }
        }
    }
}

impl From<strongroom_json::Error> for ApiError {
    fn from(error: strongroom_json::Error) -> Self {
        let refusal = Self::bad_request(format!("{error}."));
        if error.path().is_empty() { refusal } else { refusal.in_field(error.path()) }
    }
}

macro_rules! through_the_core {
    ($($source:ty),*) => {$(
        impl From<$source> for ApiError {
            fn from(error: $source) -> Self {
                Error::from(error).into()
            }
        }
    )*};
}

through_the_core!(serde_json::Error, tokio::task::JoinError);

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "error")]
#[schemars(rename = "ErrorReply")]
pub(crate) struct ErrorReply<'a> {
    message: &'a str,
    #[schemars(with = "Option<BTreeMap<String, Vec<String>>>")]
    validation_errors: Option<&'a FieldErrors>,
    #[serde(flatten)]
    stack_traces: Unsupported,
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let message = self.message.as_str();
        let validation_errors = Some(&self.fields).filter(|fields| !fields.0.is_empty());
        let stack_traces = Unsupported::null(&["exceptionMessage", "exceptionStackTrace", "innerExceptionMessage"]);
        let retry_after = AppendHeaders(self.retry_after.map(|wait| (RETRY_AFTER, wait.as_secs().max(1))));
        (self.status, retry_after, Json(ErrorReply { message, validation_errors, stack_traces })).into_response()
    }
}
