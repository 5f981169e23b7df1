//! Why an operation did not happen. The core names the cause, and each door words it for its own clients.

mod entity;
mod limits;
mod refusal;

use std::fmt::Display;
use std::time::Duration;

pub use self::entity::Entity;
pub use self::limits::{Limit, Resource, Work};
pub use self::refusal::Refusal;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Its `Display` is for the log. What a client is told comes from `strongroom-wording`.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A value that breaks a rule. `problem` completes a sentence whose subject is the field.
    #[error("{field} {problem}.")]
    Invalid { field: String, problem: String },
    #[error("refused: {0:?}")]
    Refused(Refusal),
    /// Also what a caller gets for something that exists but is not theirs to see.
    #[error("not found: {0:?}")]
    NotFound(Entity),
    /// The client's copy of an item is older than the stored one.
    #[error("stale edit")]
    StaleEdit,
    #[error("over a limit: {0:?}")]
    OverLimit(Limit),
    /// The caller's share of something scarce is spent. `share` is a count, or bytes.
    #[error("over budget: {resource:?}")]
    OverBudget { resource: Resource, share: usize, retry_after: Duration },
    #[error("wrong credentials")]
    WrongCredentials,
    #[error("wrong second factor")]
    WrongSecondFactor,
    #[error("wrong device code")]
    WrongDeviceCode,
    #[error("a recent master password is required")]
    RecentPasswordRequired,
    /// The token is forged or expired, or its session has ended.
    #[error("the session has ended")]
    SessionEnded,
    #[error("too many attempts")]
    Throttled { retry_after: Duration },
    /// An operator meets this one too, inside other errors, so it is a whole sentence.
    #[error("The server is busy. Try again in a moment.")]
    Busy,
    #[error(transparent)]
    Fault(#[from] Fault),
}

impl Error {
    pub fn invalid(field: impl Into<String>, problem: impl Display) -> Self {
        Self::Invalid { field: field.into(), problem: problem.to_string() }
    }
}

/// A failure of the server's own. Its text is for the operator, never for a client.
#[derive(Debug, Clone, thiserror::Error)]
pub struct Fault {
    pub kind: FaultKind,
    detail: String,
}

impl Display for Fault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.kind {
            FaultKind::Damaged => write!(f, "the database is damaged ({}). {SALVAGE}", self.detail),
            _ => self.detail.fmt(f),
        }
    }
}

/// What to do about a damaged database.
pub const SALVAGE: &str = "Stop the server and run `strongroom salvage FILE`, which saves all that can still be read \
                           and lists what is lost.";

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

impl Fault {
    pub fn new(kind: FaultKind, detail: impl Display) -> Self {
        Self { kind, detail: detail.to_string() }
    }

    pub(crate) fn detail(&self) -> &str {
        &self.detail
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

impl From<strongroom_db::Error> for Error {
    fn from(error: strongroom_db::Error) -> Self {
        let kind = match error {
            strongroom_db::Error::Busy => return Self::Busy,
            strongroom_db::Error::Unavailable(_) => FaultKind::Unavailable,
            strongroom_db::Error::Damaged(_) => FaultKind::Damaged,
            strongroom_db::Error::Internal(_) => FaultKind::Internal,
        };
        Fault::new(kind, error).into()
    }
}

impl strongroom_db::TransactionError for Error {
    fn to_database_error(&self) -> Option<strongroom_db::Error> {
        let Self::Fault(Fault { kind, detail }) = self else { return None };
        Some(match kind {
            FaultKind::Unavailable | FaultKind::Outside => strongroom_db::Error::Unavailable(detail.clone()),
            FaultKind::Damaged => strongroom_db::Error::Damaged(detail.clone()),
            FaultKind::Internal => strongroom_db::Error::Internal(detail.clone()),
        })
    }
}

pub(crate) fn missing_from_rotation(what: &str, id: impl Display) -> Error {
    Error::invalid("The rotation", format_args!("lacks {what} {id}, so nothing has changed. Sync and try again"))
}
