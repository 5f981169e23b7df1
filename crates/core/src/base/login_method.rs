//! How a login was proved. A session keeps it, and so can never pass for a stronger one.

use strongroom_db::{FromSql, ToSql, Value};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum LoginMethod {
    Password,
    Passkey,
    /// By another of the account's devices.
    Approval,
    ApiKey,
    /// The master password and a second factor, through the StoredSafe API.
    Script,
}

impl LoginMethod {
    const ALL: [Self; 5] = [Self::Password, Self::Passkey, Self::Approval, Self::ApiKey, Self::Script];

    /// These are stored, so they never change.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Password => "password",
            Self::Passkey => "passkey",
            Self::Approval => "approval",
            Self::ApiKey => "api key",
            Self::Script => "script",
        }
    }

    pub(crate) fn trust(self) -> Trust {
        match self {
            Self::ApiKey => Trust::ApiKey,
            Self::Passkey | Self::Approval => Trust::Interactive,
            Self::Password | Self::Script => Trust::Password,
        }
    }
}

impl ToSql for LoginMethod {
    fn to_sql(&self) -> Value<'_> {
        self.name().to_sql()
    }
}

impl FromSql for LoginMethod {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        Self::ALL.into_iter().find(|method| Some(method.name()) == value.as_text())
    }
}

/// The most that any login on a device has proved. The numbers are stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Trust {
    ApiKey = 0,
    /// The device counts as known.
    Interactive = 1,
    /// It also has an allowance of its own for wrong passwords.
    Password = 2,
}

impl ToSql for Trust {
    fn to_sql(&self) -> Value<'_> {
        Value::Int(*self as i64)
    }
}

impl FromSql for Trust {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        [Self::ApiKey, Self::Interactive, Self::Password].get(usize::from_sql(value)?).copied()
    }
}
