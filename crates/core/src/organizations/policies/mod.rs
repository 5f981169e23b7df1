//! Policies. The server enforces those that it can, and stores and delivers the rest for clients to enforce.

mod data;
mod enforcement;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

pub use self::data::PasswordRules;
pub(crate) use self::data::normalize as normalize_policy_data;
pub(crate) use self::enforcement::{
    enforce_two_step_policies, password_rules_for, require_personal_vault_allowed, require_sends_allowed,
};
pub(super) use self::enforcement::{
    enrols_automatically, require_compliance, require_free_to_join, require_recovery_on,
};
use super::events::{EventKind, record};
use crate::Core;
use crate::access::{CONFIRMED, Permission, audience};
use crate::db::{FromSql, Reader, ToSql, Value, params};
use crate::error::{Error, Result};
use crate::ids::{AccountId, OrganizationId, PolicyId};
use crate::login::Caller;
use crate::notices::Event;
use crate::time::Timestamp;

/// The protocol's number for a policy. Android fails its whole sync on one that it does not know.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "u8")]
pub struct PolicyKind(u8);

impl PolicyKind {
    pub const TWO_STEP_LOGIN: Self = Self(0);
    pub const MASTER_PASSWORD: Self = Self(1);
    pub const GENERATOR: Self = Self(2);
    pub const SINGLE_ORGANIZATION: Self = Self(3);
    pub const DATA_OWNERSHIP: Self = Self(5);
    pub const NO_SENDS: Self = Self(6);
    pub const SEND_OPTIONS: Self = Self(7);
    pub const ACCOUNT_RECOVERY: Self = Self(8);

    /// These promise what only a server can do, and this one does not: single sign-on, automatic confirmation,
    /// claimed domains and the merged Send controls.
    pub(crate) fn is_unsupported(self) -> bool {
        matches!(self.0, 4 | 18 | 19 | 21)
    }
}

impl TryFrom<u8> for PolicyKind {
    type Error = &'static str;

    fn try_from(number: u8) -> Result<Self, Self::Error> {
        (number <= 22).then_some(Self(number)).ok_or("must be a policy type from 0 to 22")
    }
}

impl ToSql for PolicyKind {
    fn to_sql(&self) -> Value<'_> {
        self.0.to_sql()
    }
}

impl FromSql for PolicyKind {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        u8::from_sql(value).map(Self)
    }
}

pub struct Policy {
    pub id: PolicyId,
    pub organization: OrganizationId,
    pub kind: PolicyKind,
    pub enabled: bool,
    /// A JSON object.
    pub data: Option<Box<RawValue>>,
    pub revised_at: Timestamp,
}

impl Policy {
    fn options<T: serde::de::DeserializeOwned + Default>(&self) -> Result<T> {
        let parsed = self.data.as_ref().map(|data| strongroom_json::from_slice(data.get().as_bytes())).transpose();
        Ok(parsed.map_err(crate::Fault::internal)?.unwrap_or_default())
    }
}

/// `rest` continues the query after `FROM policies`.
fn load(db: &Reader, rest: &str, params: &[Value<'_>]) -> Result<Vec<Policy>> {
    let sql =
        format!("SELECT policies.id, policies.organization_id, kind, enabled, data, revised_at FROM policies {rest}");
    db.all(&sql, params, |row| {
        Ok(Policy {
            id: row.next()?,
            organization: row.next()?,
            kind: row.next()?,
            enabled: row.next()?,
            data: row.next::<Option<String>>()?.map(RawValue::from_string).transpose()?,
            revised_at: row.next()?,
        })
    })
}

pub(super) fn load_all(db: &Reader, organization: OrganizationId) -> Result<Vec<Policy>> {
    load(db, "WHERE organization_id = $1", params![organization])
}

fn find(db: &Reader, organization: OrganizationId, kind: PolicyKind) -> Result<Option<Policy>> {
    Ok(load(db, "WHERE organization_id = $1 AND kind = $2", params![organization, kind])?.pop())
}

pub(super) fn is_enabled(db: &Reader, organization: OrganizationId, kind: PolicyKind) -> Result<bool> {
    Ok(find(db, organization, kind)?.is_some_and(|policy| policy.enabled))
}

/// The policies that are on in the organisations that an account has agreed to belong to.
pub(crate) fn policies_for(db: &Reader, account: AccountId) -> Result<Vec<Policy>> {
    let rest = format!(
        "JOIN members ON members.organization_id = policies.organization_id
         WHERE account_id = $1 AND consented AND {CONFIRMED} AND enabled"
    );
    load(db, &rest, params![account])
}

impl Core {
    /// Those who do not manage policies see only the ones that are on, as their sync shows them.
    pub async fn policies(&self, caller: &Caller, organization: OrganizationId) -> Result<Vec<Policy>> {
        self.read_organization(caller, organization, move |db, standing| {
            let sees_all = standing.has_any(&[Permission::ManagePolicies]);
            Ok(load_all(db, organization)?.into_iter().filter(|policy| policy.enabled || sees_all).collect())
        })
        .await
    }

    /// Turning on two-step login or single organisation revokes the members who do not comply.
    pub async fn set_policy(
        &self,
        caller: &Caller,
        (organization, kind): (OrganizationId, PolicyKind),
        enabled: bool,
        data: Option<strongroom_json::Node<'_>>,
    ) -> Result<Policy> {
        let data = data.map(|data| data::normalize(kind, data)).transpose();
        let data = data.map_err(|error| Error::from(error.in_field("data")))?;
        self.change_organization(caller, organization, move |change, standing| {
            standing.require(Permission::ManagePolicies)?;
            if enabled && kind.is_unsupported() {
                return Err(Error::Refused("This server cannot enforce that policy."));
            }
            let id: PolicyId = change.one(
                "INSERT INTO policies (id, organization_id, kind, enabled, data, revised_at) VALUES ($1, $2, $3, $4, $5, $6)
                 ON CONFLICT (organization_id, kind) DO UPDATE SET enabled = $4, data = $5, revised_at = $6 RETURNING id",
                params![PolicyId::generate(), organization, kind, enabled, data, change.now],
            )?;
            change.announce_to(audience::of_organization(change, organization)?, &Event::Membership);
            record(change, organization, EventKind::POLICY_UPDATED, &id)?;
            if enabled {
                enforcement::revoke_the_noncompliant(change, organization, kind)?;
            }
            find(change, organization, kind)?.ok_or(Error::NotFound("Policy"))
        })
        .await
    }
}
