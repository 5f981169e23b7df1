pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure of the database. The texts are for the operator, and quote no stored value.
#[derive(Debug, Clone, thiserror::Error)]
pub enum Error {
    #[error("no connection became free in time")]
    Busy,
    /// It cannot be reached, or is full. Trying later may work.
    #[error("{0}")]
    Unavailable(String),
    #[error("{0}")]
    Damaged(String),
    #[error("{0}")]
    Internal(String),
}

impl Error {
    pub(crate) fn internal(detail: impl std::fmt::Display) -> Self {
        Self::Internal(detail.to_string())
    }

    pub(crate) fn unavailable(detail: impl std::fmt::Display) -> Self {
        Self::Unavailable(detail.to_string())
    }
}

impl From<tokio::task::JoinError> for Error {
    fn from(error: tokio::task::JoinError) -> Self {
        Self::internal(error)
    }
}

/// What a transaction's closure fails with: a failure of the database, or a refusal of the caller's own.
pub trait TransactionError: From<Error> + Send + 'static {
    /// `None` for a refusal.
    fn to_database_error(&self) -> Option<Error>;
}

impl TransactionError for Error {
    fn to_database_error(&self) -> Option<Error> {
        Some(self.clone())
    }
}
