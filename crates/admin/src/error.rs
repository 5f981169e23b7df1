//! Failures, as the scheme's clients can read them. No signed request gets a 401 or an empty body: either crashes one
//! of them.

use axum::http::header::{ALLOW, CONTENT_TYPE};
use axum::http::{Method, StatusCode};
use axum::response::{IntoResponse, Response};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::services::operator::{Obstacle, SignatureRefusal};
use strongroom_core::{Entity, Error, FaultKind};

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

impl From<SignatureRefusal> for ApiError {
    fn from(refusal: SignatureRefusal) -> Self {
        match refusal {
            SignatureRefusal::WrongSignature => Self::forbidden(
                "InvalidSignature",
                "The signature does not match. Check the key and the tenant id, and that no proxy alters the request.",
            ),
            SignatureRefusal::WrongDate => {
                Self::forbidden("InvalidDate", "TresoritDate is more than 15 minutes from the clock of the server.")
            }
            SignatureRefusal::Replayed => Self::forbidden(
                "RequestReplayed",
                "This request has been made before. Sign it again with the current date.",
            ),
        }
    }
}

impl From<Obstacle> for ApiError {
    fn from(obstacle: Obstacle) -> Self {
        let message = match obstacle {
            Obstacle::NotOperator => "This account does not have the operator role.",
            Obstacle::NoSecondFactor => "An operator needs two-step login. Turn it on in the security settings.",
            Obstacle::LoggedInByApiKey => {
                "An API key skips two-step login, so it cannot act as the operator. Log in with the master password."
            }
        };
        Self::forbidden("Forbidden", message)
    }
}

impl From<Error> for ApiError {
    fn from(error: Error) -> Self {
        let (status, code) = match &error {
            Error::Invalid { .. } | Error::OverLimit(_) => (StatusCode::BAD_REQUEST, "BadInput"),
            Error::NotFound(Entity::Account) => (StatusCode::NOT_FOUND, "UserNotExists"),
            Error::NotFound(_) => (StatusCode::NOT_FOUND, "NotFound"),
            Error::SessionEnded => (StatusCode::UNAUTHORIZED, "SessionEnded"),
            Error::RecentPasswordRequired => (StatusCode::FORBIDDEN, "RecentPasswordRequired"),
            Error::OverBudget { .. } => (StatusCode::TOO_MANY_REQUESTS, "TooManyRequests"),
            Error::Busy => (StatusCode::SERVICE_UNAVAILABLE, "Unavailable"),
            Error::Fault(fault) => {
                tracing::error!(%fault, "an admin request failed");
                match fault.kind {
                    FaultKind::Unavailable | FaultKind::Outside => (StatusCode::SERVICE_UNAVAILABLE, "Unavailable"),
                    FaultKind::Damaged | FaultKind::Internal => (StatusCode::INTERNAL_SERVER_ERROR, "InternalError"),
                }
            }
            _ => (StatusCode::CONFLICT, "Refused"),
        };
        Self::new(status, code, strongroom_wording::describe(&error))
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
