//! One id type per kind of thing, so that they cannot be mixed up.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, de};
use strongroom_crypto::random;
use strongroom_db::{FromSql, ToSql, Value};
use uuid::Uuid;

use crate::base::error::Result;

#[derive(Debug, thiserror::Error)]
#[error("must be a UUID")]
pub struct NotAnId;

macro_rules! uuid_types {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
        #[serde(transparent)]
        pub struct $name(Uuid);

        impl $name {
            /// Version 4: some clients check the version digit and know no later one.
            pub fn generate() -> Self {
                Self(uuid::Builder::from_random_bytes(random::bytes()).into_uuid())
            }

            pub fn from_bytes(bytes: [u8; 16]) -> Self {
                Self(Uuid::from_bytes(bytes))
            }

            pub fn as_bytes(&self) -> &[u8; 16] {
                self.0.as_bytes()
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }

        impl FromStr for $name {
            type Err = NotAnId;

            fn from_str(text: &str) -> Result<Self, NotAnId> {
                Uuid::try_parse(text).map(Self).map_err(|_| NotAnId)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
            }
        }

        impl ToSql for $name {
            fn to_sql(&self) -> Value<'_> {
                Value::Text(self.to_string().into())
            }
        }

        impl FromSql for $name {
            fn from_sql(value: Value<'_>) -> Option<Self> {
                value.as_text()?.parse().ok()
            }
        }
    )*};
}

uuid_types!(
    AccountId,
    ApiKeyId,
    CollectionId,
    ContactId,
    DeviceId,
    FolderId,
    GroupId,
    ItemId,
    LoginRequestId,
    MemberId,
    MessageId,
    /// One running process.
    NodeId,
    OrganizationId,
    PasskeyId,
    PolicyId,
    SendId,
    SessionId,
    /// Every token and socket of an account is bound to its stamp, and ends when that changes.
    Stamp,
);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Owner {
    Account(AccountId),
    Organization(OrganizationId),
}

impl Owner {
    pub fn account(self) -> Option<AccountId> {
        if let Self::Account(account) = self { Some(account) } else { None }
    }

    pub fn organization(self) -> Option<OrganizationId> {
        if let Self::Organization(organization) = self { Some(organization) } else { None }
    }
}
