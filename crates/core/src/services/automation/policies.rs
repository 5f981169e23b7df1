//! What a vault asks of its passwords. One that falls short is saved all the same, and marked.

use strongroom_db::{FromSql, ToSql, Value};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PasswordPolicy {
    pub id: u32,
    pub name: &'static str,
    /// The least length, with a lower-case letter, a capital, a digit and a symbol. `None` asks for nothing.
    pub min_length: Option<usize>,
}

impl PasswordPolicy {
    /// Of the personal vault, and of a collection that no script has given another.
    pub const NONE: Self = Self { id: 1, name: "No rules", min_length: None };

    /// Clients have the numbers 7 and 8 built in.
    pub const ALL: [Self; 3] = [
        Self::NONE,
        Self { id: 7, name: "14 characters of four kinds", min_length: Some(14) },
        Self { id: 8, name: "12 characters of four kinds", min_length: Some(12) },
    ];

    pub fn with_id(id: u32) -> Option<Self> {
        Self::ALL.into_iter().find(|policy| policy.id == id)
    }

    pub(super) fn admits(self, password: &str) -> bool {
        let kinds: [fn(char) -> bool; 4] =
            [char::is_lowercase, char::is_uppercase, char::is_numeric, |it| !it.is_alphanumeric()];
        self.min_length
            .is_none_or(|least| password.chars().count() >= least && kinds.iter().all(|kind| password.contains(kind)))
    }
}

impl ToSql for PasswordPolicy {
    fn to_sql(&self) -> Value<'_> {
        self.id.to_sql()
    }
}

impl FromSql for PasswordPolicy {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        Self::with_id(u32::from_sql(value)?)
    }
}
