//! Reading who is in an organisation.

use std::collections::{BTreeMap, BTreeSet};

use super::grants::{self, Holder};
use super::{ExternalId, groups};
use crate::Core;
use crate::access::{CONFIRMED, Grant, IN_GOOD_STANDING, Permission, Permissions, Role};
use crate::accounts::{Name, PublicKey};
use crate::change::Change;
use crate::db::{FromSql, Reader, ToSql, Value, params};
use crate::error::{Error, Result};
use crate::ids::{AccountId, CollectionId, GroupId, MemberId, OrganizationId};
use crate::login::{Caller, HAS_SECOND_FACTOR};
use crate::text::Email;
use crate::time::Timestamp;

/// How far a member has come. Only a confirmed one holds the organisation's key.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Invited = 0,
    Accepted = 1,
    Confirmed = 2,
}

impl ToSql for Stage {
    fn to_sql(&self) -> Value<'_> {
        Value::Int(*self as i64)
    }
}

impl FromSql for Stage {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        [Self::Invited, Self::Accepted, Self::Confirmed].get(usize::from_sql(value)?).copied()
    }
}

#[derive(Debug)]
pub struct Member {
    pub id: MemberId,
    pub organization: OrganizationId,
    pub account: Option<AccountId>,
    pub email: Email,
    pub name: Option<Name>,
    pub avatar_color: Option<String>,
    pub public_key: Option<PublicKey>,
    pub has_second_factor: bool,
    pub stage: Stage,
    pub revoked: bool,
    /// The account has agreed, by the link or afterwards.
    pub consented: bool,
    /// Confirmed, but without rights until the account agrees to the policies.
    pub withheld: bool,
    pub role: Role,
    pub permissions: Permissions,
    pub enrolled_in_recovery: bool,
    pub external_id: Option<ExternalId>,
    pub created_at: Timestamp,
    /// These two are filled in only by [`Core::members`].
    pub grants: BTreeMap<CollectionId, Grant>,
    pub groups: BTreeSet<GroupId>,
}

impl Member {
    /// And not revoked.
    pub(super) fn is_confirmed(&self) -> bool {
        self.stage == Stage::Confirmed && !self.revoked
    }
}

/// `condition` is on `members`.
pub(super) fn load_where(db: &Reader, condition: &str, params: &[Value<'_>]) -> Result<Vec<Member>> {
    let sql = format!(
        "SELECT members.id, organization_id, account_id, coalesce(email, invited_email), name, avatar_color, public_key,
                {HAS_SECOND_FACTOR}, stage, revoked, consented, {CONFIRMED} AND NOT ({IN_GOOD_STANDING}), role, permissions,
                recovery_key IS NOT NULL, external_id,
                members.created_at
         FROM members LEFT JOIN accounts ON accounts.id = account_id WHERE {condition}"
    );
    db.all(&sql, params, |row| {
        Ok(Member {
            id: row.next()?,
            organization: row.next()?,
            account: row.next()?,
            email: row.next()?,
            name: row.next()?,
            avatar_color: row.next()?,
            public_key: row.next()?,
            has_second_factor: row.next()?,
            stage: row.next()?,
            revoked: row.next()?,
            consented: row.next()?,
            withheld: row.next()?,
            role: row.next()?,
            permissions: row.next()?,
            enrolled_in_recovery: row.next()?,
            external_id: row.next()?,
            created_at: row.next()?,
            grants: BTreeMap::new(),
            groups: BTreeSet::new(),
        })
    })
}

pub(super) fn load_all(db: &Reader, organization: OrganizationId) -> Result<Vec<Member>> {
    load_where(db, "organization_id = $1", params![organization])
}

/// All of them, or none: an id from another organisation refuses the whole request.
pub(super) fn load_named(db: &Reader, organization: OrganizationId, ids: &BTreeSet<MemberId>) -> Result<Vec<Member>> {
    if ids.is_empty() {
        return Err(Error::invalid("ids", "must name at least one member"));
    }
    let members = load_where(db, "organization_id = $1 AND members.id = ANY($2)", params![organization, ids])?;
    if members.len() == ids.len() { Ok(members) } else { Err(Error::NotFound("Member")) }
}

pub(super) fn load_one(db: &Reader, organization: OrganizationId, id: MemberId) -> Result<Member> {
    load_named(db, organization, &[id].into())?.pop().ok_or(Error::NotFound("Member"))
}

/// An account's own membership, at whatever stage.
pub(super) fn load_own(db: &Reader, organization: OrganizationId, account: AccountId) -> Result<Member> {
    let found = load_where(db, "organization_id = $1 AND account_id = $2", params![organization, account])?.pop();
    found.ok_or(Error::NotFound("Organization"))
}

/// The caller's own membership, unless it is revoked, under the organisation's lock.
pub(super) fn lock_own(change: &Change<'_>, organization: OrganizationId, caller: &Caller) -> Result<Member> {
    change.lock_organizations(&[organization].into())?;
    Some(load_own(change, organization, caller.account())?)
        .filter(|it| !it.revoked)
        .ok_or(Error::NotFound("Organization"))
}

/// An account's memberships at every stage, under the locks of their organisations.
pub(super) fn lock_all_of(change: &Change<'_>, account: AccountId) -> Result<Vec<Member>> {
    let joined = change.column("SELECT organization_id FROM members WHERE account_id = $1", params![account])?;
    change.lock_organizations(&joined.into_iter().collect())?;
    load_where(change, "account_id = $1", params![account])
}

/// Its confirmed owners and admins.
pub(super) fn load_admins(db: &Reader, organization: OrganizationId) -> Result<Vec<Member>> {
    load_where(db, &format!("organization_id = $1 AND role <= $2 AND {CONFIRMED}"), params![organization, Role::Admin])
}

impl Core {
    /// Without grants or groups, which any member who manages a collection needs in order to grant it.
    pub async fn member_names(&self, caller: &Caller, organization: OrganizationId) -> Result<Vec<Member>> {
        self.read_organization(caller, organization, move |db, _| load_all(db, organization)).await
    }

    pub async fn members(&self, caller: &Caller, organization: OrganizationId) -> Result<Vec<Member>> {
        self.read_organization(caller, organization, move |db, standing| {
            standing.require_any(&[Permission::ManageUsers, Permission::ManageGroups, Permission::ManageRecovery])?;
            let mut members: BTreeMap<_, _> = load_all(db, organization)?.into_iter().map(|it| (it.id, it)).collect();
            let mut held = grants::by_holder(db, organization)?;
            for member in members.values_mut() {
                member.grants = held.remove(&Holder::Member(member.id)).unwrap_or_default();
            }
            for (group, member) in groups::links(db, organization)? {
                members.entry(member).and_modify(|member| member.groups.extend([group]));
            }
            Ok(members.into_values().collect())
        })
        .await
    }

    /// For confirming them, which needs their public keys.
    pub async fn named_members(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        ids: BTreeSet<MemberId>,
    ) -> Result<Vec<Member>> {
        self.read_organization(caller, organization, move |db, standing| {
            standing.require(Permission::ManageUsers)?;
            load_named(db, organization, &ids)
        })
        .await
    }
}
