//! Members, groups and what they hold.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use strongroom_db::{FromRow, select};

use super::super::importer::Importer;
use super::super::source::Unchecked;
use super::accounts::Invited;
use super::organizations::{Organizations, read_external_id};
use super::rights::{Grants, Group, Member, Rank, Rights};
use super::{Vaultwarden, grants};
use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::ids::{AccountId, CollectionId, GroupId, MemberId, OrganizationId};
use crate::base::text::WrappedKey;
use crate::identity::access::{Grant, Permissions, Role};
use crate::subjects::organizations::{GroupMemberRow, GroupName, GroupRow, MemberRow, Stage};

/// Vaultwarden revokes a member by taking this from their status.
const REVOCATION: i64 = 128;
const DANGLING_REFERENCE: &str = "refer to something that is gone, or is another organisation's";

#[derive(FromRow)]
#[row(from = "users_organizations")]
struct SourceMember {
    uuid: MemberId,
    user_uuid: AccountId,
    org_uuid: OrganizationId,
    status: i64,
    #[column("atype")]
    role: i64,
    access_all: bool,
    #[column("akey")]
    key: Unchecked<WrappedKey>,
    reset_password_key: Option<String>,
    external_id: Option<String>,
}

#[derive(FromRow)]
#[row(from = r#""groups""#)]
struct SourceGroup {
    uuid: GroupId,
    organizations_uuid: OrganizationId,
    name: String,
    access_all: bool,
    external_id: Option<String>,
}

#[derive(FromRow)]
#[row(from = "users_collections")]
struct MemberGrant {
    user_uuid: AccountId,
    collection_uuid: CollectionId,
    #[column(flatten)]
    grant: Grant,
}

#[derive(FromRow)]
#[row(from = "collections_groups")]
struct GroupGrant {
    groups_uuid: GroupId,
    collections_uuid: CollectionId,
    #[column(flatten)]
    grant: Grant,
}

struct Roster<'a> {
    importer: &'a Importer<'a>,
    organizations: &'a Organizations,
    rights: BTreeMap<OrganizationId, Rights>,
    members: HashMap<(AccountId, OrganizationId), MemberId>,
    groups: HashMap<GroupId, OrganizationId>,
}

pub(super) fn load(
    source: &Vaultwarden,
    from: &Reader,
    importer: &Importer<'_>,
    organizations: &Organizations,
    invited: &Invited,
) -> Result<()> {
    let mut roster =
        Roster { importer, organizations, rights: BTreeMap::new(), members: HashMap::new(), groups: HashMap::new() };
    let carried = from.map(select!(SourceMember), &[], |member| roster.add_member(member, invited))?;
    importer.left_behind("users_organizations", &carried, DANGLING_REFERENCE);
    roster.add_own_grants(from)?;
    roster.add_groups(from, source.groups_enabled != Some(false))?;

    match source.groups_enabled {
        Some(true) => {}
        _ if roster.groups.is_empty() => {}
        None => {
            importer
                .to_do("groups", "ORG_GROUPS_ENABLED was not found, and is taken to have been on: check that it was");
        }
        Some(false) => {
            importer.not_carried("groups", "their grants had no effect, since ORG_GROUPS_ENABLED is off");
            for group in roster.rights.values_mut().flat_map(|rights| rights.groups.values_mut()) {
                group.grants.clear();
            }
        }
    }
    for (&id, organization) in organizations {
        roster.rights.get(&id).map_or(Ok(()), |rights| grants::store(importer, id, organization, rights))?;
    }
    Ok(())
}

fn role_of(number: i64, access_all: bool) -> (Rank, Role, Permissions) {
    match number {
        0 => (Rank::Admin, Role::Owner, Permissions::default()),
        1 => (Rank::Admin, Role::Admin, Permissions::default()),
        3 => (Rank::Manager, Role::Custom, Permissions::of_manager(access_all)),
        _ => (Rank::User, Role::User, Permissions::default()),
    }
}

impl Roster<'_> {
    fn add_member(&mut self, member: SourceMember, invited: &Invited) -> Result<bool> {
        let importer = self.importer;
        let SourceMember { uuid: id, user_uuid: account, org_uuid: owner, status, access_all, .. } = member;
        let email = importer.email_of(account).or_else(|| invited.get(&account).cloned());
        let Some((email, organization)) = email.zip(self.organizations.get(&owner)) else { return Ok(false) };
        let subject = format!("member {email} of {}", organization.subject);

        let (rank, role, permissions) = role_of(member.role, access_all);
        let key = member.key.0;

        let (mut revoked, status) = if status < 0 { (true, status + REVOCATION) } else { (false, status) };
        let stage = match status {
            1 | 2 if !importer.has_account(account) => Stage::Invited,
            2 if key.is_some() => Stage::Confirmed,
            2 => {
                importer.repaired(&subject, "their copy of the organisation's key was unusable: confirm them again");
                Stage::Accepted
            }
            1 => Stage::Accepted,
            _ => Stage::Invited,
        };
        if stage == Stage::Invited && !revoked {
            importer.to_do(&subject, "their invitation's link ends: send it again");
        } else if !revoked
            && rank != Rank::Admin
            && organization.requires_two_steps
            && importer.is_left_on_password(account)
        {
            importer.to_do(&subject, "revoked by the two-step policy: restore them once they have a second factor");
            revoked = true;
        }
        let recovery_key = member.reset_password_key.filter(|key| !key.is_empty()).map(WrappedKey::try_from);
        let recovery_key = recovery_key.and_then(|key| {
            key.inspect_err(|_| importer.not_carried(&subject, "their key for account recovery is unusable")).ok()
        });
        let (joined, invited_email) = if stage == Stage::Invited { (None, Some(email)) } else { (Some(account), None) };
        importer.db.insert(&MemberRow {
            id,
            organization_id: owner,
            account_id: joined,
            invited_email: invited_email.as_ref(),
            invited_by: None,
            stage,
            consented: true,
            revoked,
            role,
            permissions,
            access_all: access_all && rank != Rank::Admin,
            organization_key: key.as_ref().filter(|_| stage == Stage::Confirmed),
            recovery_key: recovery_key.as_ref().filter(|_| stage != Stage::Invited),
            external_id: read_external_id(importer, &subject, member.external_id).as_ref(),
            created_at: importer.now,
        })?;
        self.members.insert((account, owner), id);
        let member = Member { rank, access_all, groups: BTreeSet::new(), grants: Grants::new() };
        self.rights.entry(owner).or_default().members.insert(id, member);
        Ok(true)
    }

    fn add_own_grants(&mut self, from: &Reader) -> Result<()> {
        let owners: HashMap<CollectionId, OrganizationId> = self
            .organizations
            .iter()
            .flat_map(|(&owner, it)| it.collections.iter().map(move |&id| (id, owner)))
            .collect();
        let carried = from.map(select!(MemberGrant), &[], |row| {
            let MemberGrant { user_uuid: account, collection_uuid: collection, grant } = row;
            let member = owners
                .get(&collection)
                .and_then(|&owner| self.rights.get_mut(&owner)?.members.get_mut(self.members.get(&(account, owner))?));
            Ok(member.map(|member| member.grants.insert(collection, grant)).is_some())
        })?;
        self.importer.left_behind("users_collections", &carried, DANGLING_REFERENCE);
        Ok(())
    }

    fn add_groups(&mut self, from: &Reader, are_enabled: bool) -> Result<()> {
        let importer = self.importer;
        let carried = from.map(select!(SourceGroup), &[], |group| {
            let SourceGroup { uuid: id, organizations_uuid: owner, name, .. } = group;
            let access_all = group.access_all && are_enabled;
            let Some(organization) = self.organizations.get(&owner) else { return Ok(false) };
            let subject = format!("group {name} of {}", organization.subject);
            let name: GroupName = importer.line(&subject, "name", &name);
            let external_id = read_external_id(importer, &subject, group.external_id);
            importer.db.insert(&GroupRow {
                id,
                organization_id: owner,
                name: &name,
                external_id: external_id.as_ref(),
                access_all,
            })?;
            self.groups.insert(id, owner);
            self.rights.entry(owner).or_default().groups.insert(id, Group { access_all, grants: Grants::new() });
            Ok(true)
        })?;
        importer.left_behind("groups", &carried, DANGLING_REFERENCE);

        let sql = select!({ groups_uuid: GroupId, users_organizations_uuid: MemberId }, "FROM groups_users");
        let carried = from.map(sql, &[], |link| {
            let (group_id, member_id) = (link.groups_uuid, link.users_organizations_uuid);
            let Some(&organization_id) = self.groups.get(&group_id) else { return Ok(false) };
            let member = self.rights.get_mut(&organization_id).and_then(|rights| rights.members.get_mut(&member_id));
            let Some(member) = member else { return Ok(false) };
            member.groups.insert(group_id);
            importer.db.insert(&GroupMemberRow { organization_id, group_id, member_id })
        })?;
        importer.left_behind("groups_users", &carried, DANGLING_REFERENCE);

        let carried = from.map(select!(GroupGrant), &[], |row| {
            let GroupGrant { groups_uuid: id, collections_uuid: collection, grant } = row;
            let has_it = |owner: &&OrganizationId| {
                self.organizations.get(owner).is_some_and(|it| it.collections.contains(&collection))
            };
            let group =
                self.groups.get(&id).filter(has_it).and_then(|owner| self.rights.get_mut(owner)?.groups.get_mut(&id));
            Ok(group.map(|group| group.grants.insert(collection, grant)).is_some())
        })?;
        importer.left_behind("collections_groups", &carried, DANGLING_REFERENCE);
        Ok(())
    }
}
