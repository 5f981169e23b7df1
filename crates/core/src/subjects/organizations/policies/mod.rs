//! Policies. The server enforces those that it can, and stores and delivers the rest for clients to enforce.

mod data;
mod enforcement;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use strongroom_db::{FromRow, FromSql, ToRow, ToSql, Value, params, select};

pub use self::data::PasswordRules;
pub(crate) use self::data::normalize_policy_data;
pub(crate) use self::enforcement::{
    enforce_two_step_policies, enrols_automatically, password_rules_for, require_compliance, require_free_to_join,
    require_personal_vault_allowed, require_recovery_on, require_sends_allowed,
};
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Fault, Refusal, Result};
use crate::base::ids::{AccountId, OrganizationId, PolicyId};
use crate::base::time::Timestamp;
use crate::identity::access::{CONFIRMED, Permission, audience};
use crate::identity::caller::Caller;
use crate::runtime::handle::Core;
use crate::runtime::notices::Event;
use crate::subjects::event_log::{EventKind, record};

/// The protocol's number for a policy. Android fails its whole sync on one that it does not know.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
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
    pub const ACTIVATE_AUTOFILL: Self = Self(11);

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

#[derive(FromRow)]
#[row(from = "policies")]
pub struct Policy {
    #[column("policies.id")]
    pub id: PolicyId,
    #[column("policies.organization_id")]
    pub organization: OrganizationId,
    pub kind: PolicyKind,
    pub enabled: bool,
    /// A JSON object.
    #[column(via = StoredJson)]
    pub data: Option<Box<RawValue>>,
    pub revised_at: Timestamp,
}

struct StoredJson(Option<Box<RawValue>>);

impl FromSql for StoredJson {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        Option::<String>::from_sql(value)?.map(RawValue::from_string).transpose().ok().map(Self)
    }
}

impl From<StoredJson> for Option<Box<RawValue>> {
    fn from(stored: StoredJson) -> Self {
        stored.0
    }
}

/// A policy that exists keeps its id.
#[derive(ToRow)]
#[row(
    into = "policies",
    on_conflict = "(organization_id, kind) DO UPDATE SET enabled = excluded.enabled, data = excluded.data,
                   revised_at = excluded.revised_at"
)]
pub(crate) struct PolicyRow<'a> {
    pub(crate) id: PolicyId,
    pub(crate) organization_id: OrganizationId,
    pub(crate) kind: PolicyKind,
    pub(crate) enabled: bool,
    pub(crate) data: Option<&'a str>,
    pub(crate) revised_at: Timestamp,
}

impl Policy {
    fn options<T: serde::de::DeserializeOwned + Default>(&self) -> Result<T> {
        let parsed = self.data.as_ref().map(|data| strongroom_json::from_slice(data.get().as_bytes())).transpose();
        Ok(parsed.map_err(Fault::internal)?.unwrap_or_default())
    }
}

pub(super) fn load_all(db: &Reader, organization: OrganizationId) -> Result<Vec<Policy>> {
    db.all(select!(Policy, "WHERE organization_id = $1"), params![organization])
}

fn find(db: &Reader, organization: OrganizationId, kind: PolicyKind) -> Result<Option<Policy>> {
    db.optional(select!(Policy, "WHERE organization_id = $1 AND kind = $2"), params![organization, kind])
}

pub(super) fn is_enabled(db: &Reader, organization: OrganizationId, kind: PolicyKind) -> Result<bool> {
    Ok(find(db, organization, kind)?.is_some_and(|policy| policy.enabled))
}

/// The policies that are on in the organisations that an account has agreed to belong to.
pub(crate) fn policies_for(db: &Reader, account: AccountId) -> Result<Vec<Policy>> {
    let sql = select!(
        Policy,
        "JOIN members ON members.organization_id = policies.organization_id
         WHERE account_id = $1 AND consented AND {CONFIRMED} AND enabled"
    );
    db.all(sql, params![account])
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
        let data = data.map(|data| normalize_policy_data(kind, data)).transpose();
        let data = data.map_err(|error| Error::from(error.in_field("data")))?;
        self.change_organization(caller, organization, move |change, standing| {
            standing.require(Permission::ManagePolicies)?;
            if enabled && kind.is_unsupported() {
                return Err(Error::Refused(Refusal::PolicyUnsupported));
            }
            change.insert(&PolicyRow {
                id: PolicyId::generate(),
                organization_id: organization,
                kind,
                enabled,
                data: data.as_deref(),
                revised_at: change.now,
            })?;
            let policy = find(change, organization, kind)?.ok_or(Error::NotFound(Entity::Policy))?;
            change.announce_to(audience::of_organization(change, organization)?, &Event::Membership);
            record(change, organization, EventKind::POLICY_UPDATED, &policy.id)?;
            if enabled {
                enforcement::revoke_the_noncompliant(change, organization, kind)?;
            }
            Ok(policy)
        })
        .await
    }
}
