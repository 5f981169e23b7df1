//! Failures. Clients throw their token away on a 403, so only a dead token or a refused login gets one.

use std::fmt::Display;
use std::time::Duration;

use axum::http::StatusCode;
use strongroom_core::{Error, FaultKind};

use super::Repeated;

pub(crate) type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Debug)]
pub(crate) struct Failure {
    pub(super) status: StatusCode,
    pub(super) message: String,
    pub(super) retry_after: Option<Duration>,
    /// Joins the repeated parameters.
    pub(super) data: Repeated,
}

impl Failure {
    pub(crate) fn new(status: StatusCode, message: impl Display) -> Self {
        Self { status, message: message.to_string(), retry_after: None, data: Repeated::new() }
    }

    pub(crate) fn bad_request(message: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub(crate) fn invalid(field: &str, problem: impl Display) -> Self {
        Error::invalid(field, problem).into()
    }

    pub(crate) fn with_status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }

    pub(crate) fn with_data(self, data: Repeated) -> Self {
        Self { data, ..self }
    }

    /// A refusal by the core, where it keeps someone from logging in.
    pub(crate) fn of_login(error: Error) -> Self {
        match error {
            Error::Refused(_) | Error::OverLimit(_) => Self::from(error).with_status(StatusCode::FORBIDDEN),
            other => other.into(),
        }
    }

    /// The only two codes that clients know.
    pub(super) fn code(&self) -> (&'static str, &'static str) {
        match self.status {
            StatusCode::FORBIDDEN => ("1200", "Authentication error"),
            _ => ("2000", "Errormessages exists"),
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let (status, retry_after) = match &error {
            Error::WrongCredentials | Error::WrongSecondFactor | Error::SessionEnded => (StatusCode::FORBIDDEN, None),
            &(Error::Throttled { retry_after } | Error::OverBudget { retry_after, .. }) => {
                (StatusCode::TOO_MANY_REQUESTS, Some(retry_after))
            }
            Error::Busy => (StatusCode::SERVICE_UNAVAILABLE, None),
            Error::Fault(fault) => {
                tracing::error!(%fault, "a StoredSafe request failed");
                match fault.kind {
                    FaultKind::Unavailable | FaultKind::Outside => (StatusCode::SERVICE_UNAVAILABLE, None),
                    FaultKind::Damaged | FaultKind::Internal => (StatusCode::INTERNAL_SERVER_ERROR, None),
                }
            }
            _ => (StatusCode::BAD_REQUEST, None),
        };
        Self { retry_after, ..Self::new(status, strongroom_wording::describe(&error)) }
    }
}
