//! Bodies, and failures in Vaultwarden's shape.

use std::error::Error as _;
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::http::StatusCode;
use axum::http::header::{CONTENT_TYPE, RETRY_AFTER};
use axum::response::{IntoResponse, Response};
use http_body_util::LengthLimitError;
use serde::Serialize;
use strongroom_core::{Entity, Error, FaultKind, Refusal};

const MAX_BODY_BYTES: usize = 64 * 1024;

pub(crate) type Result<T> = std::result::Result<T, ApiError>;

pub(crate) async fn read_body(body: Body) -> Result<Bytes> {
    axum::body::to_bytes(body, MAX_BODY_BYTES).await.map_err(|error| {
        if error.source().is_some_and(<dyn std::error::Error>::is::<LengthLimitError>) {
            let message = format!("The request body is larger than {MAX_BODY_BYTES} bytes.");
            return ApiError::new(StatusCode::PAYLOAD_TOO_LARGE, message);
        }
        ApiError::new(StatusCode::BAD_REQUEST, "The request body is malformed or was cut short.")
    })
}

pub(crate) struct Json<T>(pub(crate) T);

impl<T: Serialize> IntoResponse for Json<T> {
    fn into_response(self) -> Response {
        match serde_json::to_vec(&self.0) {
            Ok(body) => ([(CONTENT_TYPE, "application/json")], body).into_response(),
            Err(error) => ApiError::from(Error::from(error)).into_response(),
        }
    }
}

pub(crate) struct ApiError {
    status: StatusCode,
    message: String,
    retry_after: Option<Duration>,
}

impl ApiError {
    pub(crate) fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), retry_after: None }
    }

    pub(crate) fn not_served() -> Self {
        let message = "This server does not support that route. Of Vaultwarden's admin routes, it has those that log \
                       in and that list, invite, delete, disable, enable and log out users, and remove their second \
                       factors.";
        Self::new(StatusCode::NOT_FOUND, message)
    }

    /// The Terraform provider knows a missing user by these very words.
    pub(crate) fn no_such_user() -> Self {
        Self::new(StatusCode::NOT_FOUND, "User doesn't exist")
    }
}

impl From<Error> for ApiError {
    fn from(error: Error) -> Self {
        let (status, retry_after) = match &error {
            Error::NotFound(Entity::Account) => return Self::no_such_user(),
            Error::Refused(Refusal::AddressTaken | Refusal::AlreadyInvited | Refusal::InvitationDisabled) => {
                return Self::new(StatusCode::CONFLICT, "User already exists");
            }
            Error::WrongCredentials => return Self::new(StatusCode::UNAUTHORIZED, "The admin token is wrong."),
            Error::SessionEnded => (StatusCode::UNAUTHORIZED, None),
            Error::Throttled { retry_after } | Error::OverBudget { retry_after, .. } => {
                (StatusCode::TOO_MANY_REQUESTS, Some(*retry_after))
            }
            Error::Busy => (StatusCode::SERVICE_UNAVAILABLE, None),
            Error::Fault(fault) => {
                tracing::error!(%fault, "a request to Vaultwarden's admin routes failed");
                match fault.kind {
                    FaultKind::Unavailable | FaultKind::Outside => (StatusCode::SERVICE_UNAVAILABLE, None),
                    FaultKind::Damaged | FaultKind::Internal => (StatusCode::INTERNAL_SERVER_ERROR, None),
                }
            }
            _ => (StatusCode::BAD_REQUEST, None),
        };
        Self { status, message: strongroom_wording::describe(&error), retry_after }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Failure<'a> {
    #[serde(flatten)]
    summary: ErrorModel<'a>,
    error_model: ErrorModel<'a>,
    validation_errors: ValidationErrors<'a>,
}

#[derive(Clone, Copy, Serialize)]
struct ErrorModel<'a> {
    message: &'a str,
    object: &'static str,
}

#[derive(Serialize)]
struct ValidationErrors<'a> {
    #[serde(rename = "")]
    of_no_field: [&'a str; 1],
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let summary = ErrorModel { message: &self.message, object: "error" };
        let validation_errors = ValidationErrors { of_no_field: [&self.message] };
        let retry_after = self.retry_after.map(|wait| [(RETRY_AFTER, wait.as_secs().max(1).to_string())]);
        (self.status, retry_after, Json(Failure { summary, error_model: summary, validation_errors })).into_response()
    }
}
