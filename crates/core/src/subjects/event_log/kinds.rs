//! What can happen in an organisation.

use serde::{Deserialize, Serialize};
use strongroom_db::{FromSql, ToSql, Value};

/// The protocol's number for what happened. Its hundreds say what kind of thing it happened to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct EventKind(pub(crate) u32);

impl ToSql for EventKind {
    fn to_sql(&self) -> Value<'_> {
        self.0.to_sql()
    }
}

impl FromSql for EventKind {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        u32::from_sql(value).map(Self)
    }
}

impl EventKind {
    pub fn subject(self) -> EventSubject {
        match self.0 / 100 {
            10 => EventSubject::Account,
            11 => EventSubject::Item,
            13 => EventSubject::Collection,
            14 => EventSubject::Group,
            15 => EventSubject::Member,
            17 => EventSubject::Policy,
            _ => EventSubject::Organization,
        }
    }

    /// Deleting, removing and revoking are never refused for want of budget. What they undo has been charged for.
    pub(super) fn is_free(self) -> bool {
        matches!(
            self,
            Self::ITEM_DELETED
                | Self::COLLECTION_DELETED
                | Self::GROUP_DELETED
                | Self::MEMBER_REMOVED
                | Self::MEMBER_REVOKED
                | Self::MEMBER_LEFT
                | Self::REVOKED_FOR_TWO_STEP
                | Self::REVOKED_FOR_SECOND_ORGANIZATION
        )
    }

    /// Viewing, copying and filling, which only a client can know of.
    pub(super) fn is_item_use(self) -> bool {
        matches!(self.0, 1107..=1114 | 1117..=1132)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EventSubject {
    Account,
    Item,
    Collection,
    Group,
    Member,
    Organization,
    Policy,
}

macro_rules! event_kinds {
    ($($name:ident = $number:literal,)*) => { impl EventKind { $(pub(crate) const $name: Self = Self($number);)* } };
}

event_kinds! {
    LOGGED_IN = 1000, PASSWORD_CHANGED = 1001, FACTOR_UPDATED = 1002, FACTOR_DISABLED = 1003, RECOVERY_CODE_USED = 1004,
    WRONG_PASSWORD = 1005, WRONG_SECOND_FACTOR = 1006, OWN_VAULT_EXPORTED = 1007,
    ITEM_CREATED = 1100, ITEM_UPDATED = 1101, ITEM_DELETED = 1102, ATTACHMENT_CREATED = 1103, ATTACHMENT_DELETED = 1104,
    ITEM_SHARED = 1105, ITEM_REASSIGNED = 1106, ITEM_VIEWED = 1107, ITEM_TRASHED = 1115, ITEM_RESTORED = 1116,
    COLLECTION_CREATED = 1300, COLLECTION_UPDATED = 1301, COLLECTION_DELETED = 1302,
    GROUP_CREATED = 1400, GROUP_UPDATED = 1401, GROUP_DELETED = 1402,
    MEMBER_INVITED = 1500, MEMBER_CONFIRMED = 1501, MEMBER_UPDATED = 1502, MEMBER_REMOVED = 1503,
    MEMBER_GROUPS_UPDATED = 1504, RECOVERY_ENROLLED = 1506, RECOVERY_WITHDRAWN = 1507, ACCOUNT_RECOVERED = 1508,
    MEMBER_REVOKED = 1511, MEMBER_RESTORED = 1512, MEMBER_LEFT = 1516, REVOKED_FOR_TWO_STEP = 1520,
    REVOKED_FOR_SECOND_ORGANIZATION = 1521,
    ORGANIZATION_UPDATED = 1600, VAULT_PURGED = 1601, VAULT_EXPORTED = 1602, COLLECTION_RULES_UPDATED = 1609,
    POLICY_UPDATED = 1700,
}
