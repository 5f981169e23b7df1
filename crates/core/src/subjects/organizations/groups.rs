//! Groups of members, which hold grants as a member does.

use std::collections::{BTreeMap, BTreeSet};

use strongroom_db::{FromRow, ToRow, params, select, sql};

use super::grants::{self, Holder};
use super::{ExternalId, Table};
use crate::base::db::{Reader, Writer};
use crate::base::error::{Entity, Error, Refusal, Result, Work};
use crate::base::ids::{CollectionId, GroupId, MemberId, OrganizationId};
use crate::base::patch::Patch;
use crate::base::text::Line;
use crate::identity::access::{Grant, Permission, Standing, audience};
use crate::identity::caller::Caller;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::notices::Event;
use crate::subjects::event_log::{EventKind, record, record_all};

pub(super) const MAX_GROUPS: usize = 2_000;

pub(crate) type GroupName = Line<100>;

#[derive(FromRow)]
#[row(from = "member_groups")]
pub struct Group {
    pub id: GroupId,
    #[column("organization_id")]
    pub organization: OrganizationId,
    pub name: GroupName,
    pub external_id: Option<ExternalId>,
    /// Its members have every collection, those made later too.
    pub access_all: bool,
    #[column(skip)]
    pub grants: BTreeMap<CollectionId, Grant>,
    #[column(skip)]
    pub members: BTreeSet<MemberId>,
}

/// `None` leaves that part as it is.
#[derive(Default)]
pub struct GroupFields {
    pub name: Option<GroupName>,
    pub external_id: Patch<Option<ExternalId>>,
    pub access_all: Option<bool>,
    pub grants: Option<BTreeMap<CollectionId, Grant>>,
    pub members: Option<BTreeSet<MemberId>>,
}

#[derive(ToRow)]
#[row(into = "member_groups")]
pub(crate) struct GroupRow<'a> {
    pub(crate) id: GroupId,
    pub(crate) organization_id: OrganizationId,
    pub(crate) name: &'a GroupName,
    pub(crate) external_id: Option<&'a ExternalId>,
    pub(crate) access_all: bool,
}

#[derive(ToRow)]
#[row(into = "group_members")]
pub(crate) struct GroupMemberRow {
    pub(crate) organization_id: OrganizationId,
    pub(crate) group_id: GroupId,
    pub(crate) member_id: MemberId,
}

/// Every pair of group and member.
pub(super) fn links(db: &Reader, organization: OrganizationId) -> Result<Vec<(GroupId, MemberId)>> {
    let sql = select!(
        { group_id: GroupId, member_id: MemberId },
        "FROM member_groups JOIN group_members ON group_id = id WHERE member_groups.organization_id = $1"
    );
    db.map(sql, params![organization], |link| Ok((link.group_id, link.member_id)))
}

fn insert_links(change: &Change<'_>, organization: OrganizationId, links: &[(GroupId, MemberId)]) -> Result<()> {
    change.spend(Work::GroupLink, links.len())?;
    change.insert_all(links.iter().map(|&(group_id, member_id)| GroupMemberRow {
        organization_id: organization,
        group_id,
        member_id,
    }))
}

/// Putting someone into a group that has access to all is giving it too.
fn require_may_give_all(standing: &Standing, is_giving: bool) -> Result<()> {
    if is_giving && !standing.may_give_access_to_all() {
        return Err(Error::Refused(Refusal::AccessToAllNotGivable));
    }
    Ok(())
}

/// Puts each of the members into exactly these groups.
pub(super) fn set_groups_of(
    change: &Change<'_>,
    standing: &Standing,
    members: &BTreeSet<MemberId>,
    groups: &BTreeSet<GroupId>,
) -> Result<()> {
    change.require_affordable(Work::GroupLink, members.len().saturating_mul(groups.len()))?;
    let sql = sql!(
        "SELECT EXISTS (SELECT 1 FROM member_groups WHERE id = ANY($1) AND access_all AND $3 >
         (SELECT count(*) FROM group_members WHERE group_id = member_groups.id AND member_id = ANY($2)))"
    );
    require_may_give_all(standing, change.one(sql, params![groups, members, members.len()])?)?;
    change.execute(sql!("DELETE FROM group_members WHERE member_id = ANY($1)"), params![members])?;
    let links: Vec<_> = members.iter().flat_map(|&member| groups.iter().map(move |&group| (group, member))).collect();
    insert_links(change, standing.organization(), &links)
}

fn members_of(db: &Reader, group: GroupId) -> Result<BTreeSet<MemberId>> {
    Ok(db
        .column(sql!("SELECT member_id FROM group_members WHERE group_id = $1"), params![group])?
        .into_iter()
        .collect())
}

pub(super) fn load_names(db: &Reader, organization: OrganizationId) -> Result<Vec<Group>> {
    db.all(select!(Group, "WHERE organization_id = $1"), params![organization])
}

fn load_details(db: &Reader, organization: OrganizationId) -> Result<Vec<Group>> {
    let mut groups: BTreeMap<_, _> = load_names(db, organization)?.into_iter().map(|group| (group.id, group)).collect();
    let mut held = grants::by_holder(db, organization)?;
    for group in groups.values_mut() {
        group.grants = held.remove(&Holder::Group(group.id)).unwrap_or_default();
    }
    for (group, member) in links(db, organization)? {
        groups.entry(group).and_modify(|group| group.members.extend([member]));
    }
    Ok(groups.into_values().collect())
}

fn find(db: &Reader, organization: OrganizationId, id: GroupId) -> Result<Group> {
    let group =
        load_names(db, organization)?.into_iter().find(|group| group.id == id).ok_or(Error::NotFound(Entity::Group))?;
    Ok(Group { grants: grants::held_by(db, Holder::Group(id))?, members: members_of(db, id)?, ..group })
}

pub(super) fn insert(
    change: &Change<'_>,
    organization: OrganizationId,
    name: &GroupName,
    external_id: Option<&ExternalId>,
) -> Result<GroupId> {
    Table::Groups.require_room(change, organization, 1)?;
    change.spend(Work::Group, 1)?;
    let id = GroupId::generate();
    change.insert(&GroupRow { id, organization_id: organization, name, external_id, access_all: false })?;
    record(change, organization, EventKind::GROUP_CREATED, &id).map(|()| id)
}

pub(super) fn set_details(db: &Writer, id: GroupId, name: &GroupName, external_id: Option<&ExternalId>) -> Result<()> {
    let sql = sql!("UPDATE member_groups SET name = $2, external_id = $3 WHERE id = $1");
    db.execute(sql, params![id, name, external_id]).map(drop)
}

/// For members who are known to be the organisation's. Returns those who have left or joined.
pub(super) fn set_members(
    change: &Change<'_>,
    organization: OrganizationId,
    id: GroupId,
    members: &BTreeSet<MemberId>,
) -> Result<BTreeSet<MemberId>> {
    let before = members_of(change, id)?;
    let (left, joined) = (&before - members, members - &before);
    insert_links(change, organization, &joined.iter().map(|&member| (id, member)).collect::<Vec<_>>())?;
    if !left.is_empty() {
        change.execute(
            sql!("DELETE FROM group_members WHERE group_id = $1 AND member_id = ANY($2)"),
            params![id, left],
        )?;
    }
    Ok(&left | &joined)
}

pub(super) fn tell_moved(change: &Change<'_>, organization: OrganizationId, moved: &BTreeSet<MemberId>) -> Result<()> {
    change.announce_to(audience::of_members(change, moved)?, &Event::Vault);
    record_all(change, EventKind::MEMBER_GROUPS_UPDATED, moved.iter().map(|member| (organization, member)))
}

pub(super) fn delete(change: &Change<'_>, organization: OrganizationId, ids: &BTreeSet<GroupId>) -> Result<()> {
    let members =
        change.column(sql!("SELECT DISTINCT member_id FROM group_members WHERE group_id = ANY($1)"), params![ids])?;
    change.announce_to(audience::of_members(change, &members.into_iter().collect())?, &Event::Vault);
    change.execute(sql!("DELETE FROM member_groups WHERE id = ANY($1)"), params![ids])?;
    record_all(change, EventKind::GROUP_DELETED, ids.iter().map(|id| (organization, id)))
}

fn apply(change: &Change<'_>, standing: &Standing, before: Group, fields: GroupFields) -> Result<Group> {
    let Group { id, organization, .. } = before;
    let (name, external_id) =
        (fields.name.unwrap_or(before.name), fields.external_id.applied_to(before.external_id.clone()));
    // The directory fills a group by this id.
    let follows_another = external_id.is_some() && external_id != before.external_id;
    set_details(change, id, &name, external_id.as_ref())?;
    let access_all = fields.access_all.unwrap_or(before.access_all);
    let has_newcomers = fields.members.as_ref().is_some_and(|members| !members.is_subset(&before.members));
    require_may_give_all(standing, access_all && (has_newcomers || follows_another || !before.access_all))?;
    if access_all != before.access_all {
        change.execute(sql!("UPDATE member_groups SET access_all = $2 WHERE id = $1"), params![id, access_all])?;
    }
    if let Some(grants) = &fields.grants {
        grants::set_for(change, standing, &[Holder::Group(id)], grants, Permission::ManageGroups)?;
    }
    if fields.grants.is_some() || access_all != before.access_all {
        change.announce_to(audience::of_members(change, &before.members)?, &Event::Vault);
    }
    if let Some(members) = &fields.members {
        Table::Members.require_all(change, organization, members)?;
        tell_moved(change, organization, &set_members(change, organization, id, members)?)?;
    }
    find(change, organization, id)
}

impl Core {
    /// Names alone, which any member who manages a collection needs in order to grant it.
    pub async fn group_names(&self, caller: &Caller, organization: OrganizationId) -> Result<Vec<Group>> {
        self.read_organization(caller, organization, move |db, _| load_names(db, organization)).await
    }

    pub async fn groups(&self, caller: &Caller, organization: OrganizationId) -> Result<Vec<Group>> {
        self.read_organization(caller, organization, move |db, standing| {
            standing.require_any(&[Permission::ManageGroups, Permission::ManageUsers])?;
            load_details(db, organization)
        })
        .await
    }

    pub async fn group(&self, caller: &Caller, (organization, id): (OrganizationId, GroupId)) -> Result<Group> {
        self.read_organization(caller, organization, move |db, standing| {
            standing.require_any(&[Permission::ManageGroups, Permission::ManageUsers])?;
            find(db, organization, id)
        })
        .await
    }

    pub async fn create_group(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        fields: GroupFields,
    ) -> Result<Group> {
        self.change_roster(caller, organization, move |change, standing| {
            standing.require(Permission::ManageGroups)?;
            let name = fields.name.as_ref().ok_or_else(|| Error::invalid("name", "is required"))?;
            let created = find(change, organization, insert(change, organization, name, None)?)?;
            apply(change, standing, created, fields)
        })
        .await
    }

    /// `edit` is shown the group as it is, under the organisation's lock.
    pub async fn update_group(
        &self,
        caller: &Caller,
        (organization, id): (OrganizationId, GroupId),
        edit: impl FnOnce(&Group) -> Result<GroupFields> + Send + 'static,
    ) -> Result<Group> {
        self.change_roster(caller, organization, move |change, standing| {
            standing.require(Permission::ManageGroups)?;
            let before = find(change, organization, id)?;
            let fields = edit(&before)?;
            record(change, organization, EventKind::GROUP_UPDATED, &id)?;
            apply(change, standing, before, fields)
        })
        .await
    }

    pub async fn delete_groups(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        ids: BTreeSet<GroupId>,
    ) -> Result<()> {
        self.change_roster(caller, organization, move |change, standing| {
            standing.require(Permission::ManageGroups)?;
            if ids.is_empty() {
                return Err(Error::invalid("ids", "must name at least one group"));
            }
            Table::Groups.require_all(change, organization, &ids)?;
            delete(change, organization, &ids)
        })
        .await
    }
}
