//! Why an operation did not happen. Each door words these for its own clients.

use std::fmt::Display;
use std::time::Duration;

use crate::login::Challenge;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A value that breaks a rule. `problem` completes a sentence whose subject is the field.
    #[error("{field} {problem}.")]
    Invalid { field: String, problem: String },
    /// A well-formed request that the current state does not allow.
    #[error("{0}")]
    Refused(&'static str),
    /// Also what a caller gets for something that exists but is not theirs to see.
    #[error("{0} not found.")]
    NotFound(&'static str),
    #[error("The client copy of this item is out of date. Sync the client and try again.")]
    StaleEdit,
    #[error("{0}")]
    OverLimit(String),

    /// The caller's share of something scarce is spent. `limit` is a sentence that names it.
    #[error("{limit} Try again {}.", in_words(*retry_after))]
    OverBudget { limit: &'static str, retry_after: Duration },

    #[error("The address, password or key is wrong.")]
    WrongCredentials,
    #[error("A second factor is required.")]
    SecondFactorRequired(Vec<Challenge>),
    #[error("Two-step token is invalid. Try again.")]
    WrongSecondFactor,
    #[error("This device is new. Enter the code that has been mailed to you.")]
    DeviceCodeRequired,
    #[error("That is not the code that was mailed. Try again.")]
    WrongDeviceCode,
    #[error(
        "This needs the master password to have been given within the last hour, in a login that took any second step. \
         Log in again with the master password."
    )]
    RecentPasswordRequired,
    /// The token is forged or expired, or its session has ended.
    #[error("The session has ended. Log in again.")]
    SessionEnded,
    #[error("Too many attempts. Try again in {} minutes.", retry_after.as_secs().div_ceil(60))]
    Throttled { retry_after: Duration },

    #[error("The server is busy. Try again in a moment.")]
    Busy,
    #[error(transparent)]
    Fault(#[from] Fault),
}

fn in_words(wait: Duration) -> String {
    match wait.as_secs().div_ceil(60) {
        0 | 1 => "in a moment".to_owned(),
        minutes @ 2..120 => format!("in {minutes} minutes"),
        minutes => format!("in {} hours", minutes.div_ceil(60)),
    }
}

impl Error {
    pub fn invalid(field: impl Into<String>, problem: impl Display) -> Self {
        Self::Invalid { field: field.into(), problem: problem.to_string() }
    }
}

/// A failure of the server's own. Its text is for the operator, never for a client.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{detail}")]
pub struct Fault {
    pub kind: FaultKind,
    detail: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FaultKind {
    /// The database or the file store cannot be reached, or is full. Trying later may work.
    Unavailable,
    /// Another service, which the operation needs, gave no usable answer.
    Outside,
    /// The database reports corruption.
    Damaged,
    Internal,
}

impl FaultKind {
    /// All that a client is told.
    pub fn explanation(self) -> &'static str {
        match self {
            Self::Unavailable => "The server's storage is full or cannot be reached. Try again later.",
            Self::Outside => "A service that this server relies on is not working. Try again later.",
            Self::Damaged => "The server's database is damaged. Tell its operator.",
            Self::Internal => "The server failed. Its log has the cause.",
        }
    }
}

impl Fault {
    pub fn new(kind: FaultKind, detail: impl Display) -> Self {
        Self { kind, detail: detail.to_string() }
    }

    pub fn internal(detail: impl Display) -> Self {
        Self::new(FaultKind::Internal, detail)
    }

    pub(crate) fn unavailable(detail: impl Display) -> Self {
        Self::new(FaultKind::Unavailable, detail)
    }
}

macro_rules! internal_faults {
    ($($source:ty),*) => {$(
        impl From<$source> for Error {
            fn from(error: $source) -> Self {
                Fault::internal(error).into()
            }
        }
    )*};
}

internal_faults!(strongroom_crypto::Error, tokio::task::JoinError, serde_json::Error);

impl From<strongroom_json::Error> for Error {
    fn from(error: strongroom_json::Error) -> Self {
        Self::invalid(error.path(), error.problem())
    }
}
