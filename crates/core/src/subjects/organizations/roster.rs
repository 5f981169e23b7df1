//! Reading who is in an organisation.

use std::collections::{BTreeMap, BTreeSet};

use strongroom_db::{FromRow, FromSql, ToSql, Value, params, select, sql};

use super::grants::{self, Holder};
use super::{ExternalId, groups};
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Result};
use crate::base::ids::{AccountId, CollectionId, GroupId, MemberId, OrganizationId};
use crate::base::key_material::PublicKey;
use crate::base::text::{Email, Name};
use crate::base::time::Timestamp;
use crate::identity::access::{CONFIRMED, Grant, HAS_ACCESS_TO_ALL, IN_GOOD_STANDING, Permission, Permissions, Role};
use crate::identity::accounts::HAS_SECOND_FACTOR;
use crate::identity::caller::Caller;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::subjects::event_log::{self, EventFilter, EventPage, EventScope};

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

#[derive(Debug, FromRow)]
#[row(from = "members LEFT JOIN accounts ON accounts.id = account_id")]
pub struct Member {
    #[column("members.id")]
    pub id: MemberId,
    #[column("organization_id")]
    pub organization: OrganizationId,
    #[column("account_id")]
    pub account: Option<AccountId>,
    #[column("coalesce(email, invited_email)")]
    pub email: Email,
    pub name: Option<Name>,
    pub avatar_color: Option<String>,
    pub public_key: Option<PublicKey>,
    #[column("{HAS_SECOND_FACTOR}")]
    pub has_second_factor: bool,
    pub stage: Stage,
    pub revoked: bool,
    /// The account has agreed, by the link or afterwards.
    pub consented: bool,
    /// Confirmed, but without rights until the account agrees to the policies.
    #[column("{CONFIRMED} AND NOT ({IN_GOOD_STANDING})")]
    pub withheld: bool,
    pub role: Role,
    pub permissions: Permissions,
    /// They have been given every collection in person.
    pub access_all: bool,
    /// In person, or through a group.
    #[column("{HAS_ACCESS_TO_ALL}")]
    pub(super) has_access_to_all: bool,
    #[column("recovery_key IS NOT NULL")]
    pub enrolled_in_recovery: bool,
    pub external_id: Option<ExternalId>,
    #[column("members.created_at")]
    pub created_at: Timestamp,
    /// These two are filled in only by [`Core::members`].
    #[column(skip)]
    pub grants: BTreeMap<CollectionId, Grant>,
    #[column(skip)]
    pub groups: BTreeSet<GroupId>,
}

impl Member {
    /// And not revoked.
    pub(super) fn is_confirmed(&self) -> bool {
        self.stage == Stage::Confirmed && !self.revoked
    }
}

pub(super) fn load_all(db: &Reader, organization: OrganizationId) -> Result<Vec<Member>> {
    db.all(select!(Member, "WHERE organization_id = $1"), params![organization])
}

/// All of them, or none: an id from another organisation refuses the whole request.
pub(super) fn load_named(db: &Reader, organization: OrganizationId, ids: &BTreeSet<MemberId>) -> Result<Vec<Member>> {
    if ids.is_empty() {
        return Err(Error::invalid("ids", "must name at least one member"));
    }
    let members =
        db.all(select!(Member, "WHERE organization_id = $1 AND members.id = ANY($2)"), params![organization, ids])?;
    if members.len() == ids.len() { Ok(members) } else { Err(Error::NotFound(Entity::Member)) }
}

pub(super) fn load_one(db: &Reader, organization: OrganizationId, id: MemberId) -> Result<Member> {
    load_named(db, organization, &[id].into())?.pop().ok_or(Error::NotFound(Entity::Member))
}

/// An account's own membership, at whatever stage.
pub(super) fn load_own(db: &Reader, organization: OrganizationId, account: AccountId) -> Result<Member> {
    let found =
        db.optional(select!(Member, "WHERE organization_id = $1 AND account_id = $2"), params![organization, account])?;
    found.ok_or(Error::NotFound(Entity::Organization))
}

/// The caller's own membership, unless it is revoked, under the organisation's lock.
pub(super) fn lock_own(change: &Change<'_>, organization: OrganizationId, caller: &Caller) -> Result<Member> {
    change.lock_organizations(&[organization].into())?;
    Some(load_own(change, organization, caller.account())?)
        .filter(|it| !it.revoked)
        .ok_or(Error::NotFound(Entity::Organization))
}

/// An account's memberships at every stage, under the locks of their organisations.
pub(super) fn lock_all_of(change: &Change<'_>, account: AccountId) -> Result<Vec<Member>> {
    let joined = change.column(sql!("SELECT organization_id FROM members WHERE account_id = $1"), params![account])?;
    change.lock_organizations(&joined.into_iter().collect())?;
    change.all(select!(Member, "WHERE account_id = $1"), params![account])
}

/// Those of an address that no account has taken up.
pub(super) fn lock_all_invited(change: &Change<'_>, email: &Email) -> Result<Vec<Member>> {
    let sql = sql!("SELECT organization_id FROM members WHERE invited_email = $1");
    change.lock_organizations(&change.column(sql, params![email])?.into_iter().collect())?;
    change.all(select!(Member, "WHERE invited_email = $1"), params![email])
}

/// Its confirmed owners and admins.
pub(super) fn load_admins(db: &Reader, organization: OrganizationId) -> Result<Vec<Member>> {
    db.all(
        select!(Member, "WHERE organization_id = $1 AND role <= $2 AND {CONFIRMED}"),
        params![organization, Role::Admin],
    )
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

    /// With `member`, only what that member did.
    pub async fn events(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        member: Option<MemberId>,
        filter: EventFilter,
    ) -> Result<EventPage> {
        self.read_organization(caller, organization, move |db, standing| {
            standing.require(Permission::AccessEventLogs)?;
            let member = member.map(|id| load_one(db, organization, id)).transpose()?;
            let scope = member.map_or(EventScope::All, |member| EventScope::ByAccount(member.account));
            event_log::read_page(db, organization, scope, &filter)
        })
        .await
    }
}
