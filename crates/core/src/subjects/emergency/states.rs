//! The states of an emergency contact, and the one party that may take each step between them.

use strongroom_db::{FromSql, ToSql, Value};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    Invited = 0,
    Accepted = 1,
    Confirmed = 2,
    Requested = 3,
    Approved = 4,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Party {
    /// Whose vault it is.
    Grantor,
    Grantee,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Step {
    Request,
    Approve,
    Reject,
}

impl Step {
    pub(super) fn party(self) -> Party {
        match self {
            Self::Request => Party::Grantee,
            Self::Approve | Self::Reject => Party::Grantor,
        }
    }

    pub(super) fn from(self, state: State) -> Option<State> {
        match (self, state) {
            (Self::Request, State::Confirmed) => Some(State::Requested),
            (Self::Approve, State::Requested) => Some(State::Approved),
            (Self::Reject, State::Requested | State::Approved) => Some(State::Confirmed),
            _ => None,
        }
    }
}

impl ToSql for State {
    fn to_sql(&self) -> Value<'_> {
        Value::Int(*self as i64)
    }
}

impl FromSql for State {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        [Self::Invited, Self::Accepted, Self::Confirmed, Self::Requested, Self::Approved]
            .get(usize::from_sql(value)?)
            .copied()
    }
}
