//! Members, groups and what they hold.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::accounts::Invited;
use super::organizations::{Organizations, external_id};
use super::rights::{Grants, Group, Member, Rank, Rights};
use super::{Vaultwarden, grants};
use crate::access::{Grant, Permission, Permissions, Role};
use crate::db::{Reader, Row, params};
use crate::error::Result;
use crate::ids::{AccountId, CollectionId, GroupId, MemberId, OrganizationId};
use crate::move_in::intake::Intake;
use crate::organizations::{GroupName, Stage};
use crate::text::WrappedKey;

/// Vaultwarden revokes a member by taking this from their status.
const REVOCATION: i64 = 128;
const STRAY: &str = "refer to something that is gone, or is another organisation's";

struct Roster<'a> {
    intake: &'a Intake<'a>,
    organizations: &'a Organizations,
    rights: BTreeMap<OrganizationId, Rights>,
    members: HashMap<(AccountId, OrganizationId), MemberId>,
    groups: HashMap<GroupId, OrganizationId>,
}

pub(super) fn load(
    source: &Vaultwarden,
    from: &Reader,
    intake: &Intake<'_>,
    organizations: &Organizations,
    invited: &Invited,
) -> Result<()> {
    let mut roster =
        Roster { intake, organizations, rights: BTreeMap::new(), members: HashMap::new(), groups: HashMap::new() };
    let sql = "SELECT uuid, user_uuid, org_uuid, status, atype, access_all, akey, reset_password_key, external_id
               FROM users_organizations";
    let carried = from.all(sql, &[], |row| roster.add_member(row, invited))?;
    intake.left_behind("users_organizations", &carried, STRAY);
    roster.add_own_grants(from)?;
    roster.add_groups(from)?;

    match source.groups_enabled {
        Some(true) => {}
        _ if roster.groups.is_empty() => {}
        None => {
            intake.to_do("groups", "ORG_GROUPS_ENABLED was not found, and is taken to have been on: check that it was");
        }
        Some(false) => {
            intake.not_carried("groups", "their grants had no effect, since ORG_GROUPS_ENABLED is off");
            for group in roster.rights.values_mut().flat_map(|rights| rights.groups.values_mut()) {
                *group = Group { access_all: false, grants: Grants::new() };
            }
        }
    }
    for (&id, organization) in organizations {
        roster.rights.get(&id).map_or(Ok(()), |rights| grants::store(intake, id, organization, rights))?;
    }
    Ok(())
}

/// A manager who has every collection is what Vaultwarden shows as a custom role with these permissions.
fn role_of(number: i64, access_all: bool) -> (Rank, Role, Permissions) {
    let over_all = [Permission::CreateCollections, Permission::EditAnyCollection, Permission::DeleteAnyCollection];
    match number {
        0 => (Rank::Admin, Role::Owner, Permissions::default()),
        1 => (Rank::Admin, Role::Admin, Permissions::default()),
        3 => (Rank::Manager, Role::Custom, over_all.into_iter().filter(|_| access_all).collect()),
        _ => (Rank::User, Role::User, Permissions::default()),
    }
}

impl Roster<'_> {
    fn add_member(&mut self, row: &mut Row<'_>, invited: &Invited) -> Result<bool> {
        let intake = self.intake;
        let (id, account, owner, status): (MemberId, _, _, i64) = (row.next()?, row.next()?, row.next()?, row.next()?);
        let email = intake.email_of(account).or_else(|| invited.get(&account).cloned());
        let Some((email, organization)) = email.zip(self.organizations.get(&owner)) else { return Ok(false) };
        let subject = format!("member {email} of {}", organization.subject);
        let (number, access_all) = (row.next()?, row.next()?);
        let (rank, role, permissions) = role_of(number, access_all);
        let key = row.next::<String>()?.parse::<WrappedKey>().ok();

        let (mut revoked, status) = if status < 0 { (true, status + REVOCATION) } else { (false, status) };
        let stage = match status {
            1 | 2 if !intake.has_account(account) => Stage::Invited,
            2 if key.is_some() => Stage::Confirmed,
            2 => {
                intake.repaired(&subject, "their copy of the organisation's key was unusable: confirm them again");
                Stage::Accepted
            }
            1 => Stage::Accepted,
            _ => Stage::Invited,
        };
        if stage == Stage::Invited && !revoked {
            intake.to_do(&subject, "their invitation's link ends: send it again");
        } else if !revoked
            && rank != Rank::Admin
            && organization.requires_two_steps
            && intake.is_left_on_password(account)
        {
            intake.to_do(&subject, "revoked by the two-step policy: restore them once they have a second factor");
            revoked = true;
        }
        let recovery_key = row.next::<Option<String>>()?.filter(|key| !key.is_empty()).map(WrappedKey::try_from);
        let recovery_key = recovery_key.and_then(|key| {
            key.inspect_err(|_| intake.not_carried(&subject, "their key for account recovery is unusable")).ok()
        });
        let (joined, invited_email) = if stage == Stage::Invited { (None, Some(email)) } else { (Some(account), None) };
        intake.db.execute(
            "INSERT INTO members (id, organization_id, account_id, invited_email, stage, revoked, role, permissions,
                                  organization_key, recovery_key, external_id, created_at)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)",
            params![
                id,
                owner,
                joined,
                invited_email,
                stage,
                revoked,
                role,
                permissions,
                key.filter(|_| stage == Stage::Confirmed),
                recovery_key.filter(|_| stage != Stage::Invited),
                external_id(intake, &subject, row.next()?),
                intake.now
            ],
        )?;
        if access_all && rank != Rank::Admin {
            intake.repaired(&subject, "they had every collection: now a grant on each, and none on later ones");
        }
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
        let sql = "SELECT user_uuid, collection_uuid, read_only, hide_passwords, manage FROM users_collections";
        let carried = from.all(sql, &[], |row| {
            let (account, collection, grant) = (row.next()?, row.next()?, Grant::read(row)?);
            let member = owners
                .get(&collection)
                .and_then(|&owner| self.rights.get_mut(&owner)?.members.get_mut(self.members.get(&(account, owner))?));
            Ok(member.map(|member| member.grants.insert(collection, grant)).is_some())
        })?;
        self.intake.left_behind("users_collections", &carried, STRAY);
        Ok(())
    }

    fn add_groups(&mut self, from: &Reader) -> Result<()> {
        let intake = self.intake;
        let sql = r#"SELECT uuid, organizations_uuid, name, access_all, external_id FROM "groups""#;
        let carried = from.all(sql, &[], |row| {
            let (id, owner, name, access_all): (GroupId, _, String, _) =
                (row.next()?, row.next()?, row.next()?, row.next()?);
            let Some(organization) = self.organizations.get(&owner) else { return Ok(false) };
            let subject = format!("group {name} of {}", organization.subject);
            let name: GroupName = intake.line(&subject, "name", &name);
            let sql = "INSERT INTO member_groups (id, organization_id, name, external_id) VALUES ($1, $2, $3, $4)";
            intake.db.execute(sql, params![id, owner, name, external_id(intake, &subject, row.next()?)])?;
            if access_all {
                intake.repaired(&subject, "it had every collection: now a grant on each, and none on later ones");
            }
            self.groups.insert(id, owner);
            self.rights.entry(owner).or_default().groups.insert(id, Group { access_all, grants: Grants::new() });
            Ok(true)
        })?;
        intake.left_behind("groups", &carried, STRAY);

        let carried = from.all("SELECT groups_uuid, users_organizations_uuid FROM groups_users", &[], |row| {
            let (group, id): (GroupId, MemberId) = (row.next()?, row.next()?);
            let owner = self.groups.get(&group);
            let Some(member) = owner.and_then(|owner| self.rights.get_mut(owner)?.members.get_mut(&id)) else {
                return Ok(false);
            };
            member.groups.insert(group);
            let sql = "INSERT INTO group_members (organization_id, group_id, member_id) VALUES ($1, $2, $3)";
            intake.db.execute(sql, params![owner, group, id]).map(|_| true)
        })?;
        intake.left_behind("groups_users", &carried, STRAY);

        let sql = "SELECT groups_uuid, collections_uuid, read_only, hide_passwords, manage FROM collections_groups";
        let carried = from.all(sql, &[], |row| {
            let (id, collection, grant): (GroupId, _, _) = (row.next()?, row.next()?, Grant::read(row)?);
            let has_it = |owner: &&OrganizationId| {
                self.organizations.get(owner).is_some_and(|it| it.collections.contains(&collection))
            };
            let group =
                self.groups.get(&id).filter(has_it).and_then(|owner| self.rights.get_mut(owner)?.groups.get_mut(&id));
            Ok(group.map(|group| group.grants.insert(collection, grant)).is_some())
        })?;
        intake.left_behind("collections_groups", &carried, STRAY);
        Ok(())
    }
}
