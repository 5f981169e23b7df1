//! A confirmed member's rights in one organisation, as pure functions of role, rules and grants.

use std::collections::{BTreeMap, HashMap};

use strongroom_db::{FromRow, Query, params, select};

use super::roles::{CollectionRules, Grant, Permission, Permissions, Role};
use super::{NOT_PERMITTED, Reach, Rights};
use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::ids::{AccountId, CollectionId, MemberId, OrganizationId};

macro_rules! confirmed {
    () => {
        "members.stage = 2 AND NOT members.revoked"
    };
}

/// A condition on `members`: the member holds the organisation's key.
pub(crate) const CONFIRMED: &str = confirmed!();

/// The condition on `members` for having any rights at all.
///
/// Policies do not bind an account that has not consented, so it has no rights where one would otherwise have bound it:
/// any of the organisation's own, or another's single-organisation policy (3). The server itself enforces two-step
/// login (0), and six kinds spare owners and admins.
pub(crate) const IN_GOOD_STANDING: &str = concat!(
    confirmed!(),
    " AND (members.consented OR NOT (
         EXISTS (SELECT 1 FROM policies AS own WHERE own.organization_id = members.organization_id AND own.enabled
                 AND own.kind <> 0 AND (members.role > 1 OR own.kind NOT IN (3, 5, 6, 7, 8, 10)))
         OR EXISTS (SELECT 1 FROM members AS elsewhere
                    JOIN policies AS theirs ON theirs.organization_id = elsewhere.organization_id
                    WHERE elsewhere.account_id = members.account_id AND elsewhere.consented AND elsewhere.stage = 2
                    AND NOT elsewhere.revoked AND elsewhere.role > 1 AND theirs.kind = 3 AND theirs.enabled)))"
);

/// A condition on `members`: the member has been given every collection, in person or through a group.
pub(crate) const HAS_ACCESS_TO_ALL: &str = "(members.access_all OR EXISTS (
    SELECT 1 FROM group_members JOIN member_groups ON member_groups.id = group_members.group_id
    WHERE group_members.member_id = members.id AND member_groups.access_all))";

/// Only a membership in good standing yields one.
#[derive(Clone)]
pub(crate) struct Standing {
    organization: OrganizationId,
    member: MemberId,
    role: Role,
    custom: Permissions,
    rules: CollectionRules,
    access_all: bool,
    grants: HashMap<CollectionId, Grant>,
}

/// Private, so that no query elsewhere can make a [`Standing`].
#[derive(FromRow)]
#[row(from = "members JOIN organizations ON organizations.id = organization_id")]
struct StandingRow {
    #[column("organization_id")]
    organization: OrganizationId,
    #[column("members.id")]
    member: MemberId,
    role: Role,
    #[column("permissions")]
    custom: Permissions,
    #[column(flatten)]
    rules: CollectionRules,
    #[column("{HAS_ACCESS_TO_ALL}")]
    access_all: bool,
}

#[derive(FromRow)]
struct HeldGrant {
    is_direct: bool,
    organization_id: OrganizationId,
    collection_id: CollectionId,
    #[column(flatten)]
    grant: Grant,
}

impl Standing {
    pub(super) fn load_all(db: &Reader, account: AccountId) -> Result<BTreeMap<OrganizationId, Self>> {
        Self::load(db, select!(StandingRow, "WHERE account_id = $1 AND {IN_GOOD_STANDING}"), account)
    }

    /// What an account has been given on a collection, even while that is withheld from it. This permits nothing.
    pub(crate) fn grant_given(
        db: &Reader,
        account: AccountId,
        (organization, collection): (OrganizationId, CollectionId),
    ) -> Result<Option<Grant>> {
        let standings = Self::load(db, select!(StandingRow, "WHERE account_id = $1 AND {CONFIRMED}"), account)?;
        Ok(standings.get(&organization).and_then(|it| it.grant_on(collection)))
    }

    fn load(db: &Reader, query: &Query<StandingRow>, account: AccountId) -> Result<BTreeMap<OrganizationId, Self>> {
        let standings = db.map(
            query,
            params![account],
            |StandingRow { organization, member, role, custom, rules, access_all }| {
                Ok((
                    organization,
                    Self { organization, member, role, custom, rules, access_all, grants: HashMap::new() },
                ))
            },
        )?;
        let mut standings: BTreeMap<_, _> = standings.into_iter().collect();
        if standings.is_empty() {
            return Ok(standings);
        }
        // Grants through groups come first, so that a direct one can replace them.
        let sql = select!(
            HeldGrant,
            "FROM (SELECT FALSE AS is_direct, grants.* FROM members
             JOIN group_members ON group_members.member_id = members.id
             JOIN grants ON grants.group_id = group_members.group_id WHERE account_id = $1 UNION ALL
             SELECT TRUE, grants.* FROM members JOIN grants ON grants.member_id = members.id
             WHERE account_id = $1 ) AS held ORDER BY is_direct"
        );
        db.unmetered(|| {
            db.each(sql, params![account], |HeldGrant { is_direct, organization_id, collection_id, grant }| {
                if let Some(standing) = standings.get_mut(&organization_id) {
                    let held = standing.grants.entry(collection_id).or_insert(grant);
                    *held = if is_direct { grant } else { held.or(grant) };
                }
                Ok(())
            })
        })?;
        Ok(standings)
    }

    pub(crate) fn organization(&self) -> OrganizationId {
        self.organization
    }

    pub(crate) fn member(&self) -> MemberId {
        self.member
    }

    pub(crate) fn role(&self) -> Role {
        self.role
    }

    pub(crate) fn permissions(&self) -> Permissions {
        let over_collections = [Permission::EditAnyCollection, Permission::DeleteAnyCollection];
        match self.role {
            Role::Owner | Role::Admin if self.rules.admins_reach_all => Permissions::all_but(Permissions::default()),
            Role::Owner | Role::Admin => Permissions::all_but(over_collections.into_iter().collect()),
            Role::Custom => self.custom,
            Role::User => Permissions::default(),
        }
    }

    pub(crate) fn has_any(&self, permissions: &[Permission]) -> bool {
        permissions.iter().any(|&permission| self.permissions().has(permission))
    }

    pub(crate) fn require_any(&self, permissions: &[Permission]) -> Result<()> {
        self.has_any(permissions).then_some(()).ok_or(NOT_PERMITTED)
    }

    pub(crate) fn require(&self, permission: Permission) -> Result<()> {
        self.require_any(&[permission])
    }

    pub(crate) fn require_owner(&self) -> Result<()> {
        (self.role == Role::Owner).then_some(()).ok_or(NOT_PERMITTED)
    }

    /// Every item and collection is in this member's sync.
    pub(crate) fn reaches_all(&self) -> bool {
        self.grant_on_all().is_some()
    }

    pub(crate) fn reaches_all_by_role(&self) -> bool {
        self.role.is_owner_or_admin() && self.rules.admins_reach_all
    }

    pub(crate) fn may_give_access_to_all(&self) -> bool {
        self.permissions().may_give_access_to_all(self.role)
    }

    /// What the member holds on every collection, and on the items that are in none.
    fn grant_on_all(&self) -> Option<Grant> {
        // One who may edit any collection could give themselves that grant on each.
        let manages = self.permissions().has(Permission::EditAnyCollection);
        (self.reaches_all_by_role() || self.access_all).then_some(if manages { Grant::MANAGE } else { Grant::EDIT })
    }

    pub(crate) fn granted_collections(&self) -> impl Iterator<Item = CollectionId> {
        self.grants.keys().copied()
    }

    /// For a collection that is known to be this organisation's.
    pub(crate) fn grant_on(&self, collection: CollectionId) -> Option<Grant> {
        self.grants.get(&collection).copied().into_iter().chain(self.grant_on_all()).reduce(Grant::or)
    }

    pub(super) fn rights_on(&self, collections: &[CollectionId], reach: Reach) -> Option<Rights> {
        let grants = collections.iter().filter_map(|collection| self.grants.get(collection).copied());
        let granted = grants.chain(self.grant_on_all()).reduce(Grant::or).map(|grant| Rights {
            edit: !grant.read_only,
            view_password: !grant.hide_passwords,
            delete: grant.manage || (!grant.read_only && !self.rules.limit_item_deletion),
        });
        let by_role = match reach {
            Reach::Vault => None,
            Reach::Administration if self.has_any(&[Permission::EditAnyCollection]) => Some(Rights::ALL),
            // Someone must be able to rescue an item that is in no collection.
            Reach::Administration if self.role.is_owner_or_admin() && collections.is_empty() => Some(Rights::ALL),
            Reach::Administration => self.may_read_every_item().then_some(Rights::READ),
        };
        granted.into_iter().chain(by_role).reduce(Rights::or)
    }

    pub(crate) fn may_read_every_item(&self) -> bool {
        self.has_any(&[Permission::EditAnyCollection, Permission::AccessImportExport, Permission::AccessReports])
    }

    /// To put an item into a collection, or take one out of it.
    pub(crate) fn may_file_in(&self, collection: CollectionId, reach: Reach) -> bool {
        self.grant_on(collection).is_some_and(|grant| !grant.read_only)
            || (reach == Reach::Administration && self.has_any(&[Permission::EditAnyCollection]))
    }

    pub(crate) fn may_see_every_collection(&self) -> bool {
        self.may_read_every_item()
            || self.has_any(&[Permission::DeleteAnyCollection, Permission::ManageUsers, Permission::ManageGroups])
    }

    pub(crate) fn may_see_holders(&self, collection: CollectionId) -> bool {
        self.may_see_every_collection() || self.may_edit_collection(collection, false)
    }

    pub(crate) fn may_create_collections(&self) -> bool {
        !self.rules.limit_collection_creation || self.has_any(&[Permission::CreateCollections])
    }

    fn manages(&self, collection: CollectionId) -> bool {
        self.grant_on(collection).is_some_and(|grant| grant.manage)
    }

    /// `is_orphan`: nobody holds a grant to manage it.
    pub(crate) fn may_edit_collection(&self, collection: CollectionId, is_orphan: bool) -> bool {
        self.manages(collection)
            || self.has_any(&[Permission::EditAnyCollection])
            || (is_orphan && self.role.is_owner_or_admin())
    }

    /// Those who manage members or groups may also hand out collections, unless even admins are kept from them.
    pub(crate) fn may_grant(&self, collection: CollectionId, is_orphan: bool, through: Permission) -> bool {
        self.may_edit_collection(collection, is_orphan) || (self.rules.admins_reach_all && self.has_any(&[through]))
    }

    pub(crate) fn may_delete_collection(&self, collection: CollectionId) -> bool {
        self.has_any(&[Permission::DeleteAnyCollection])
            || (self.manages(collection) && (self.role.is_owner_or_admin() || !self.rules.limit_collection_deletion))
    }

    /// Whether this standing has every collection, which `earlier` neither had nor could have given itself one by one.
    pub(crate) fn gains_all_over(&self, earlier: &Self) -> bool {
        self.reaches_all() && !earlier.reaches_all() && !earlier.has_any(&[Permission::EditAnyCollection])
    }

    /// The collections on which this standing holds more than `earlier` did.
    pub(crate) fn gains_over<'a>(&'a self, earlier: &'a Self) -> impl Iterator<Item = CollectionId> + 'a {
        let gained =
            |&(&id, &grant): &(&CollectionId, &Grant)| earlier.grant_on(id).is_none_or(|held| held.or(grant) != held);
        self.grants.iter().filter(gained).map(|(&id, _)| id)
    }
}
