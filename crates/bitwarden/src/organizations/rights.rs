//! Roles, permissions and grants on the wire.

use std::borrow::Cow;
use std::collections::BTreeMap;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use strongroom_core::identity::access::{self, Grant, Permission, Permissions};
use strongroom_json::Scalar;

use crate::http::body::LooseNumber;
use crate::http::constants::constants;

const PERMISSIONS: [(&str, Permission); 10] = [
    ("accessEventLogs", Permission::AccessEventLogs),
    ("accessImportExport", Permission::AccessImportExport),
    ("accessReports", Permission::AccessReports),
    ("createNewCollections", Permission::CreateCollections),
    ("editAnyCollection", Permission::EditAnyCollection),
    ("deleteAnyCollection", Permission::DeleteAnyCollection),
    ("manageGroups", Permission::ManageGroups),
    ("managePolicies", Permission::ManagePolicies),
    ("manageUsers", Permission::ManageUsers),
    ("manageResetPassword", Permission::ManageRecovery),
];

/// Permissions over features that this server does not have.
const NEVER_HELD: [&str; 3] = ["manageSso", "manageScim", "manageAccessRules"];

/// An object of flags.
#[derive(Clone, Copy)]
pub(super) struct PermissionFlags(pub(super) Permissions);

impl Serialize for PermissionFlags {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut flags = serializer.serialize_map(None)?;
        PERMISSIONS.iter().try_for_each(|&(name, permission)| flags.serialize_entry(name, &self.0.has(permission)))?;
        NEVER_HELD.iter().try_for_each(|name| flags.serialize_entry(name, &false))?;
        flags.end()
    }
}

impl JsonSchema for PermissionFlags {
    fn schema_name() -> Cow<'static, str> {
        "PermissionFlags".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let names: Vec<_> = PERMISSIONS.iter().map(|(name, _)| *name).chain(NEVER_HELD).collect();
        let flags: BTreeMap<_, _> = names.iter().map(|name| (name, bool::json_schema(generator))).collect();
        let required = if generator.contract().is_serialize() { names.as_slice() } else { &[] };
        json_schema!({"type": "object", "properties": flags, "required": required})
    }
}

impl<'de> Deserialize<'de> for PermissionFlags {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let flags = BTreeMap::<String, Scalar>::deserialize(deserializer)?;
        let is_set = |name: &str| {
            flags.iter().any(|(key, value)| key.eq_ignore_ascii_case(name) && *value == Scalar::Flag(true))
        };
        Ok(Self(PERMISSIONS.into_iter().filter(|(name, _)| is_set(name)).map(|(_, permission)| permission).collect()))
    }
}

constants! {
    Role {
        Owner = access::Role::Owner as u8,
        Admin = access::Role::Admin as u8,
        User = access::Role::User as u8,
        Custom = access::Role::Custom as u8,
    }
}

pub(super) enum RequestedRole {
    Role(access::Role),
    /// Bitwarden has abolished it, and Vaultwarden's tools still ask for it. No reply may have it: Android would fail.
    Manager,
}

impl<'de> Deserialize<'de> for RequestedRole {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let role = match LooseNumber::deserialize(deserializer)?.0 {
            3 => Some(Self::Manager),
            number => access::Role::from_number(number).map(Self::Role),
        };
        role.ok_or_else(|| de::Error::custom("must be 0 (owner), 1 (admin), 2 (user), 3 (manager) or 4 (custom)"))
    }
}

/// A grant, with the id of whichever side of it the route does not name.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "Grant")]
pub(super) struct GrantReply<Id> {
    #[schemars(with = "String")]
    id: Id,
    read_only: bool,
    hide_passwords: bool,
    manage: bool,
}

pub(super) fn grant_replies<Id>(grants: impl IntoIterator<Item = (Id, Grant)>) -> Vec<GrantReply<Id>> {
    let reply =
        |(id, Grant { read_only, hide_passwords, manage })| GrantReply { id, read_only, hide_passwords, manage };
    grants.into_iter().map(reply).collect()
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct GrantRequest<Id> {
    #[schemars(with = "String")]
    id: Id,
    read_only: Option<bool>,
    hide_passwords: Option<bool>,
    manage: Option<bool>,
}

pub(super) fn grants<Id: Ord>(requests: Vec<GrantRequest<Id>>) -> BTreeMap<Id, Grant> {
    let grant = |request: GrantRequest<Id>| {
        let [read_only, hide_passwords, manage] =
            [request.read_only, request.hide_passwords, request.manage].map(|flag| flag == Some(true));
        (request.id, Grant { read_only, hide_passwords, manage })
    };
    requests.into_iter().map(grant).collect()
}
