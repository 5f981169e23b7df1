//! Who holds which collection. The same grants are edited from three sides: a collection, a member and a group.

use std::collections::{BTreeMap, BTreeSet};

use super::require_collections;
use crate::access::{CONFIRMED, Grant, NOT_PERMITTED, Permission, Standing};
use crate::budget::Work;
use crate::change::Change;
use crate::db::{Reader, Value, params, values};
use crate::error::{Error, Fault, Result};
use crate::ids::{CollectionId, GroupId, MemberId, OrganizationId};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Holder {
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

pub(super) type Row = (CollectionId, Holder, Grant);

pub(super) fn load_all(db: &Reader, organization: OrganizationId) -> Result<Vec<Row>> {
    load_where(db, "collection_id IN (SELECT id FROM collections WHERE organization_id = $1)", params![organization])
}

pub(super) fn on_collections(db: &Reader, collections: &BTreeSet<CollectionId>) -> Result<Vec<Row>> {
    load_where(db, "collection_id = ANY($1)", params![collections])
}

pub(super) fn held_by(db: &Reader, holder: Holder) -> Result<BTreeMap<CollectionId, Grant>> {
    let (member, group) = holder.columns();
    let held = load_where(db, "member_id = $1 OR group_id = $2", params![member, group])?;
    Ok(held.into_iter().map(|(collection, _, grant)| (collection, grant)).collect())
}

fn load_where(db: &Reader, condition: &str, params: &[Value<'_>]) -> Result<Vec<Row>> {
    let sql = format!(
        "SELECT collection_id, member_id, group_id, read_only, hide_passwords, manage FROM grants WHERE {condition}"
    );
    db.all(&sql, params, |row| {
        let collection = row.next()?;
        let holder = match (row.next()?, row.next()?) {
            (Some(member), None) => Holder::Member(member),
            (None, Some(group)) => Holder::Group(group),
            _ => return Err(Fault::internal("a grant must have exactly one holder").into()),
        };
        Ok((collection, holder, Grant::read(row)?))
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
    let sql = format!(
        "SELECT id FROM collections WHERE organization_id = $1
         EXCEPT
         SELECT collection_id FROM members JOIN grants ON member_id = members.id
         WHERE members.organization_id = $1 AND manage AND {CONFIRMED}
         EXCEPT
         SELECT collection_id FROM grants WHERE manage AND group_id IN (
             SELECT group_id FROM members JOIN group_members ON member_id = members.id
             WHERE members.organization_id = $1 AND {CONFIRMED})"
    );
    Ok(db.column(&sql, params![organization])?.into_iter().collect())
}

pub(super) fn insert(change: &Change<'_>, organization: OrganizationId, grants: &[Row]) -> Result<()> {
    if grants.iter().any(|(.., grant)| grant.manage && *grant != Grant::MANAGE) {
        return Err(Error::invalid("manage", "cannot go with readOnly or hidePasswords"));
    }
    change.spend(Work::Grant, grants.len())?;
    let rows: Vec<_> =
        grants.iter().map(|&(collection, holder, grant)| (collection, holder.columns(), grant)).collect();
    change.insert_all(
        "grants (organization_id, collection_id, member_id, group_id, read_only, hide_passwords, manage)",
        rows.iter().map(|(collection, (member, group), grant)| {
            values![organization, collection, member, group, grant.read_only, grant.hide_passwords, grant.manage]
        }),
    )
}

pub(super) fn delete(change: &Change<'_>, collection: CollectionId, holder: Holder) -> Result<()> {
    match holder {
        Holder::Member(id) => {
            change.execute("DELETE FROM grants WHERE member_id = $1 AND collection_id = $2", params![id, collection])
        }
        Holder::Group(id) => {
            change.execute("DELETE FROM grants WHERE group_id = $1 AND collection_id = $2", params![id, collection])
        }
    }
    .map(drop)
}

/// The collections that someone may hand out through their permission to manage members or groups.
pub(super) struct Say<'a> {
    standing: &'a Standing,
    through: Permission,
    orphans: BTreeSet<CollectionId>,
}

impl<'a> Say<'a> {
    pub(super) fn of(db: &Reader, standing: &'a Standing, through: Permission) -> Result<Self> {
        Ok(Self { standing, through, orphans: orphans(db, standing.organization())? })
    }

    fn includes(&self, collection: CollectionId) -> bool {
        self.standing.may_grant(collection, self.orphans.contains(&collection), self.through)
    }

    /// Refuses unless that includes every collection that a member holds in person.
    pub(super) fn require_covers(&self, db: &Reader, member: MemberId) -> Result<()> {
        let has_say = held_by(db, Holder::Member(member))?.into_keys().all(|id| self.includes(id));
        has_say.then_some(()).ok_or(Error::Refused("That member holds a collection that you cannot give."))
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
    let say = Say::of(change, standing, through)?;
    let mut new = Vec::new();
    for &holder in holders {
        let held = held_by(change, holder)?;
        for (collection, &grant) in wanted.iter().filter(|&(collection, grant)| held.get(collection) != Some(grant)) {
            say.includes(*collection).then_some(()).ok_or(NOT_PERMITTED)?;
            new.push((*collection, holder, grant));
        }
        change.require_affordable(Work::Grant, new.len())?;
        let unwanted = held.iter().filter(|&(collection, grant)| wanted.get(collection) != Some(grant));
        for (&collection, _) in unwanted.filter(|&(&collection, _)| say.includes(collection)) {
            delete(change, collection, holder)?;
        }
    }
    insert(change, organization, &new)
}
