//! Roles, permissions and grants on the wire.

use std::borrow::Cow;
use std::collections::BTreeMap;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use strongroom_core::identity::access::{Grant, Permission, Permissions, Role};
use strongroom_json::Scalar;

use crate::http::body::LooseNumber;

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
const NEVER_HELD: [&str; 2] = ["manageSso", "manageScim"];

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
        json_schema!({"type": "object", "properties": flags, "required": names})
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

pub(super) struct RoleNumber(pub(super) Role);

impl<'de> Deserialize<'de> for RoleNumber {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let role = Role::from_number(LooseNumber::deserialize(deserializer)?.0);
        role.map(Self).ok_or_else(|| de::Error::custom("must be 0 (owner), 1 (admin), 2 (user) or 4 (custom)"))
    }
}

/// A grant, with the id of whichever side of it the route does not name.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "Selection{Id}")]
pub(super) struct Selection<Id> {
    id: Id,
    read_only: Option<bool>,
    hide_passwords: Option<bool>,
    manage: Option<bool>,
}

pub(super) fn selections<Id>(grants: impl IntoIterator<Item = (Id, Grant)>) -> Vec<Selection<Id>> {
    let selection = |(id, Grant { read_only, hide_passwords, manage })| Selection {
        id,
        read_only: Some(read_only),
        hide_passwords: Some(hide_passwords),
        manage: Some(manage),
    };
    grants.into_iter().map(selection).collect()
}

pub(super) fn grants<Id: Ord>(selections: Vec<Selection<Id>>) -> BTreeMap<Id, Grant> {
    let grant = |selection: Selection<Id>| {
        let [read_only, hide_passwords, manage] =
            [selection.read_only, selection.hide_passwords, selection.manage].map(|flag| flag == Some(true));
        (selection.id, Grant { read_only, hide_passwords, manage })
    };
    selections.into_iter().map(grant).collect()
}
