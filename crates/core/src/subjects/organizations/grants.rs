//! Who holds which collection. The same grants are edited from three sides: a collection, a member and a group.

use std::collections::{BTreeMap, BTreeSet};

use strongroom_db::{FromRow, Query, ToRow, Value, params, select, sql};

use super::collections::require_collections;
use crate::base::db::{Reader, Writer};
use crate::base::error::{Error, Fault, Refusal, Result, Work};
use crate::base::ids::{CollectionId, GroupId, MemberId, OrganizationId};
use crate::identity::access::{CONFIRMED, Grant, HAS_ACCESS_TO_ALL, NOT_PERMITTED, Permission, Standing};
use crate::runtime::change::Change;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Holder {
    Member(MemberId),
    Group(GroupId),
}

impl Holder {
    fn columns(self) -> (Option<MemberId>, Option<GroupId>) {
        match self {
            Self::Member(member) => (Some(member), None),
            Self::Group(group) => (None, Some(group)),
        }
    }
}

pub(crate) type HeldGrant = (CollectionId, Holder, Grant);

#[derive(FromRow, ToRow)]
#[row(from = "grants", into = "grants")]
struct GrantRow {
    organization_id: OrganizationId,
    collection_id: CollectionId,
    member_id: Option<MemberId>,
    group_id: Option<GroupId>,
    #[column(flatten)]
    grant: Grant,
}

fn load_all(db: &Reader, organization: OrganizationId) -> Result<Vec<HeldGrant>> {
    load(
        db,
        select!(GrantRow, "WHERE collection_id IN (SELECT id FROM collections WHERE organization_id = $1)"),
        params![organization],
    )
}

pub(super) fn on_collections(db: &Reader, collections: &BTreeSet<CollectionId>) -> Result<Vec<HeldGrant>> {
    load(db, select!(GrantRow, "WHERE collection_id = ANY($1)"), params![collections])
}

pub(super) fn held_by(db: &Reader, holder: Holder) -> Result<BTreeMap<CollectionId, Grant>> {
    let (member, group) = holder.columns();
    let held = load(db, select!(GrantRow, "WHERE member_id = $1 OR group_id = $2"), params![member, group])?;
    Ok(held.into_iter().map(|(collection, _, grant)| (collection, grant)).collect())
}

fn load(db: &Reader, query: &Query<GrantRow>, params: &[Value<'_>]) -> Result<Vec<HeldGrant>> {
    db.map(query, params, |row| {
        let holder = match (row.member_id, row.group_id) {
            (Some(member), None) => Holder::Member(member),
            (None, Some(group)) => Holder::Group(group),
            _ => return Err(Fault::internal("a grant must have exactly one holder").into()),
        };
        Ok((row.collection_id, holder, row.grant))
    })
}

pub(super) fn by_holder(
    db: &Reader,
    organization: OrganizationId,
) -> Result<BTreeMap<Holder, BTreeMap<CollectionId, Grant>>> {
    let mut held = BTreeMap::<_, BTreeMap<_, _>>::new();
    for (collection, holder, grant) in load_all(db, organization)? {
        held.entry(holder).or_default().insert(collection, grant);
    }
    Ok(held)
}

/// The collections that no confirmed member holds a grant to manage.
pub(super) fn orphans(db: &Reader, organization: OrganizationId) -> Result<BTreeSet<CollectionId>> {
    let sql = sql!(
        "SELECT id FROM collections WHERE organization_id = $1
         EXCEPT
         SELECT collection_id FROM members JOIN grants ON member_id = members.id
         WHERE members.organization_id = $1 AND manage AND {CONFIRMED}
         EXCEPT
         SELECT collection_id FROM grants WHERE manage AND group_id IN (
             SELECT group_id FROM members JOIN group_members ON member_id = members.id
             WHERE members.organization_id = $1 AND {CONFIRMED})"
    );
    Ok(db.column(sql, params![organization])?.into_iter().collect())
}

pub(super) fn insert(change: &Change<'_>, organization: OrganizationId, grants: &[HeldGrant]) -> Result<()> {
    if grants.iter().any(|(.., grant)| grant.manage && *grant != Grant::MANAGE) {
        return Err(Error::invalid("manage", "cannot go with readOnly or hidePasswords"));
    }
    change.spend(Work::Grant, grants.len())?;
    insert_grants_unchecked(change, organization, grants.iter().copied())
}

/// For grants that are known to be sound, and that nobody pays for.
pub(crate) fn insert_grants_unchecked(
    db: &Writer,
    organization_id: OrganizationId,
    grants: impl Iterator<Item = HeldGrant>,
) -> Result<()> {
    db.insert_all(grants.map(|(collection_id, holder, grant)| {
        let (member_id, group_id) = holder.columns();
        GrantRow { organization_id, collection_id, member_id, group_id, grant }
    }))
}

pub(super) fn delete(change: &Change<'_>, collection: CollectionId, holder: Holder) -> Result<()> {
    match holder {
        Holder::Member(id) => change
            .execute(sql!("DELETE FROM grants WHERE member_id = $1 AND collection_id = $2"), params![id, collection]),
        Holder::Group(id) => change
            .execute(sql!("DELETE FROM grants WHERE group_id = $1 AND collection_id = $2"), params![id, collection]),
    }
    .map(drop)
}

/// The collections that someone may hand out through their permission to manage members or groups.
pub(super) struct Grantable<'a> {
    standing: &'a Standing,
    through: Permission,
    orphans: BTreeSet<CollectionId>,
}

impl<'a> Grantable<'a> {
    pub(super) fn of(db: &Reader, standing: &'a Standing, through: Permission) -> Result<Self> {
        Ok(Self { standing, through, orphans: orphans(db, standing.organization())? })
    }

    fn includes(&self, collection: CollectionId) -> bool {
        self.standing.may_grant(collection, self.orphans.contains(&collection), self.through)
    }

    /// Refuses unless that includes every collection that a member holds in person, and any access to all.
    pub(super) fn require_covers(&self, db: &Reader, member: MemberId) -> Result<()> {
        let has_all: bool = db.one(sql!("SELECT {HAS_ACCESS_TO_ALL} FROM members WHERE id = $1"), params![member])?;
        let covers_all = (!has_all || self.standing.may_give_access_to_all())
            && held_by(db, Holder::Member(member))?.into_keys().all(|id| self.includes(id));
        covers_all.then_some(()).ok_or(Error::Refused(Refusal::MemberHoldsUngrantableCollection))
    }
}

/// Gives each holder the same grants. Those on collections that the caller has no say over stay as they are.
pub(super) fn set_for(
    change: &Change<'_>,
    standing: &Standing,
    holders: &[Holder],
    wanted: &BTreeMap<CollectionId, Grant>,
    through: Permission,
) -> Result<()> {
    let organization = standing.organization();
    require_collections(change, organization, &wanted.keys().copied().collect())?;
    let grantable = Grantable::of(change, standing, through)?;
    let mut new = Vec::new();
    for &holder in holders {
        let held = held_by(change, holder)?;
        for (collection, &grant) in wanted.iter().filter(|&(collection, grant)| held.get(collection) != Some(grant)) {
            grantable.includes(*collection).then_some(()).ok_or(NOT_PERMITTED)?;
            new.push((*collection, holder, grant));
        }
        change.require_affordable(Work::Grant, new.len())?;
        let unwanted = held.iter().filter(|&(collection, grant)| wanted.get(collection) != Some(grant));
        for (&collection, _) in unwanted.filter(|&(&collection, _)| grantable.includes(collection)) {
            delete(change, collection, holder)?;
        }
    }
    insert(change, organization, &new)
}
