//! The access decision turned round: whose sync holds something, and must therefore hear when it changes.

use std::collections::{BTreeMap, BTreeSet};

use strongroom_db::{params, sql};

use super::permit::Place;
use super::standing::{CONFIRMED, IN_GOOD_STANDING};
use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::ids::{AccountId, CollectionId, MemberId, OrganizationId, Owner};

/// With those from whom its items are withheld, since a change may begin or end that.
pub(crate) fn of_organization(db: &Reader, organization: OrganizationId) -> Result<Vec<AccountId>> {
    db.column(sql!("SELECT account_id FROM members WHERE organization_id = $1 AND {CONFIRMED}"), params![organization])
}

pub(crate) fn of_members(db: &Reader, members: &BTreeSet<MemberId>) -> Result<Vec<AccountId>> {
    db.column(sql!("SELECT account_id FROM members WHERE id = ANY($1) AND {IN_GOOD_STANDING}"), params![members])
}

/// Those who hold any grant on any of the collections, and those who need none.
pub(crate) fn of_collections(
    db: &Reader,
    organization: OrganizationId,
    collections: &BTreeSet<CollectionId>,
) -> Result<Vec<AccountId>> {
    let sql = sql!(
        "SELECT account_id FROM members JOIN organizations ON organizations.id = organization_id
         WHERE organization_id = $1 AND {IN_GOOD_STANDING} AND (
             (admins_reach_all AND role <= 1) OR members.access_all
             OR members.id IN (SELECT member_id FROM group_members WHERE group_id IN (
                               SELECT id FROM member_groups WHERE organization_id = $1 AND member_groups.access_all))
             OR members.id IN (SELECT member_id FROM grants WHERE collection_id = ANY($2) AND member_id IS NOT NULL)
             OR members.id IN (SELECT member_id FROM group_members
                               WHERE group_id IN (SELECT group_id FROM grants WHERE collection_id = ANY($2))))"
    );
    db.column(sql, params![organization, collections])
}

/// One query for each organisation concerned, however many items there are.
pub(crate) fn of_places<'a>(db: &Reader, places: impl IntoIterator<Item = &'a Place>) -> Result<BTreeSet<AccountId>> {
    let (mut accounts, mut shared) = (BTreeSet::new(), BTreeMap::<_, BTreeSet<_>>::new());
    for place in places {
        match place.owner {
            Owner::Account(account) => accounts.extend([account]),
            Owner::Organization(organization) => shared.entry(organization).or_default().extend(&place.collections),
        }
    }
    for (organization, collections) in shared {
        accounts.extend(of_collections(db, organization, &collections)?);
    }
    Ok(accounts)
}
