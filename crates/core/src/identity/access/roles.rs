//! Roles, permissions and grants: what the access decision is made from.

use strongroom_db::{FromRow, FromSql, ToRow, ToSql, Value};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Owner = 0,
    Admin = 1,
    User = 2,
    Custom = 4,
}

impl Role {
    pub fn from_number(number: u64) -> Option<Self> {
        [Self::Owner, Self::Admin, Self::User, Self::Custom].into_iter().find(|&role| role as u64 == number)
    }

    pub fn is_owner_or_admin(self) -> bool {
        matches!(self, Self::Owner | Self::Admin)
    }
}

impl ToSql for Role {
    fn to_sql(&self) -> Value<'_> {
        Value::Int(*self as i64)
    }
}

impl FromSql for Role {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        Self::from_number(u64::from_sql(value)?)
    }
}

/// What a custom role may be given. The numbers are stored, so they never change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Permission {
    AccessEventLogs = 1,
    AccessImportExport = 1 << 1,
    AccessReports = 1 << 2,
    CreateCollections = 1 << 3,
    EditAnyCollection = 1 << 4,
    DeleteAnyCollection = 1 << 5,
    ManageGroups = 1 << 6,
    ManagePolicies = 1 << 7,
    ManageUsers = 1 << 8,
    ManageRecovery = 1 << 9,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Permissions(u32);

impl Permissions {
    /// Vaultwarden's manager is a custom role here, with these permissions if they have every collection.
    pub fn of_manager(has_all_collections: bool) -> Self {
        let over_all = [Permission::CreateCollections, Permission::EditAnyCollection, Permission::DeleteAnyCollection];
        over_all.into_iter().filter(|_| has_all_collections).collect()
    }

    pub fn has(self, permission: Permission) -> bool {
        self.0 & permission as u32 != 0
    }

    /// Access to all collections takes in those made later and the items that are in none. So only one whose rights
    /// reach that far may give it, or an owner, who can give any permission.
    pub(crate) fn may_give_access_to_all(self, role: Role) -> bool {
        role == Role::Owner || self.has(Permission::EditAnyCollection)
    }

    /// Those that are here and not in `other`.
    pub(crate) fn beyond(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub(super) fn all_but(excluded: Self) -> Self {
        Self(!excluded.0)
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }
}

impl FromIterator<Permission> for Permissions {
    fn from_iter<I: IntoIterator<Item = Permission>>(permissions: I) -> Self {
        Self(permissions.into_iter().fold(0, |bits, permission| bits | permission as u32))
    }
}

impl ToSql for Permissions {
    fn to_sql(&self) -> Value<'_> {
        self.0.to_sql()
    }
}

impl FromSql for Permissions {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        u32::from_sql(value).map(Self)
    }
}

/// Access to one collection. Any grant lets its holder see the items.
#[derive(Debug, Clone, Copy, PartialEq, Eq, FromRow, ToRow)]
pub struct Grant {
    pub read_only: bool,
    pub hide_passwords: bool,
    /// Edit the collection and its grants.
    pub manage: bool,
}

impl Grant {
    pub const EDIT: Self = Self { read_only: false, hide_passwords: false, manage: false };
    pub const MANAGE: Self = Self { read_only: false, hide_passwords: false, manage: true };

    /// The more generous of the two, flag by flag.
    pub(crate) fn or(self, other: Self) -> Self {
        Self {
            read_only: self.read_only && other.read_only,
            hide_passwords: self.hide_passwords && other.hide_passwords,
            manage: self.manage || other.manage,
        }
    }
}

/// An organisation's collection-management settings.
#[derive(Debug, Clone, Copy, PartialEq, Eq, FromRow, ToRow)]
pub struct CollectionRules {
    /// Owners and admins have every item and collection without needing a grant.
    pub admins_reach_all: bool,
    pub limit_collection_creation: bool,
    pub limit_collection_deletion: bool,
    /// Deleting an item needs a grant to manage, not merely one to edit.
    pub limit_item_deletion: bool,
}
