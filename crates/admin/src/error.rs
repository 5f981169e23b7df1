//! Failures, as the scheme's clients can read them. No signed request gets a 401 or an empty body: either crashes one
//! of them.

use axum::http::header::{ALLOW, CONTENT_TYPE};
use axum::http::{Method, StatusCode};
use axum::response::{IntoResponse, Response};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::operator::{Obstacle, Refusal};
use strongroom_core::{Error, FaultKind};

// The Java client sees a failure only if the message is the first member.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "PascalCase")]
pub(crate) struct Failure {
    pub(crate) error_message: String,
    pub(crate) error_code: String,
}

#[derive(Debug)]
pub(crate) struct ApiError {
    status: StatusCode,
    allowed: Option<Method>,
    pub(crate) failure: Failure,
}

impl ApiError {
    pub(crate) fn new(status: StatusCode, code: &str, message: impl std::fmt::Display) -> Self {
        // The Java client does not unescape.
        let error_message = message.to_string().replace('"', "'");
        Self { status, allowed: None, failure: Failure { error_message, error_code: code.to_owned() } }
    }

    pub(crate) fn forbidden(code: &str, message: impl std::fmt::Display) -> Self {
        Self::new(StatusCode::FORBIDDEN, code, message)
    }

    pub(crate) fn wrong_method(allowed: Method) -> Self {
        let message = format!("This operation must be signed and sent as {allowed}.");
        Self { allowed: Some(allowed), ..Self::new(StatusCode::METHOD_NOT_ALLOWED, "MethodNotAllowed", message) }
    }

    pub(crate) fn bad_input(message: impl std::fmt::Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "BadInput", message)
    }
}

impl From<Refusal> for ApiError {
    fn from(refusal: Refusal) -> Self {
        let code = match refusal {
            Refusal::WrongSignature => "InvalidSignature",
            Refusal::WrongDate => "InvalidDate",
            Refusal::Replayed => "RequestReplayed",
        };
        Self::forbidden(code, refusal)
    }
}

impl From<Obstacle> for ApiError {
    fn from(obstacle: Obstacle) -> Self {
        Self::forbidden("Forbidden", obstacle)
    }
}

impl From<Error> for ApiError {
    fn from(error: Error) -> Self {
        let (status, code) = match &error {
            Error::Invalid { .. } | Error::OverLimit(_) => return Self::bad_input(error),
            Error::NotFound("Account") => (StatusCode::NOT_FOUND, "UserNotExists"),
            Error::NotFound(_) => (StatusCode::NOT_FOUND, "NotFound"),
            Error::SessionEnded => (StatusCode::UNAUTHORIZED, "SessionEnded"),
            Error::RecentPasswordRequired => (StatusCode::FORBIDDEN, "RecentPasswordRequired"),
            Error::OverBudget { .. } => (StatusCode::TOO_MANY_REQUESTS, "TooManyRequests"),
            Error::Busy => (StatusCode::SERVICE_UNAVAILABLE, "Unavailable"),
            Error::Fault(fault) => {
                tracing::error!(%fault, "an admin request failed");
                let (status, code) = match fault.kind {
                    FaultKind::Unavailable | FaultKind::Outside => (StatusCode::SERVICE_UNAVAILABLE, "Unavailable"),
                    FaultKind::Damaged | FaultKind::Internal => (StatusCode::INTERNAL_SERVER_ERROR, "InternalError"),
                };
                return Self::new(status, code, fault.kind.explanation());
            }
            _ => (StatusCode::CONFLICT, "Refused"),
        };
        Self::new(status, code, error)
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        (self.status, self.allowed.map(|method| [(ALLOW, method.to_string())]), json(&self.failure)).into_response()
    }
}

pub(crate) fn json(value: &impl Serialize) -> Response {
    match serde_json::to_vec(value) {
        Ok(body) => ([(CONTENT_TYPE, "application/json")], body).into_response(),
        Err(error) => ApiError::from(Error::from(error)).into_response(),
    }
}
