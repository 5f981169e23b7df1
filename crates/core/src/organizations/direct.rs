//! Changes to one member or collection at a time, for a caller who holds the organisation's key and its lock.

use std::collections::BTreeSet;

use super::collections::{CollectionAccess, CollectionName, require_editable, set_access};
use super::events::{EventKind, record};
use super::grants::{self, Holder};
use super::invitations::MAX_MEMBERS;
use super::members::{Actor, Rank, Step, machine};
use super::require_space;
use super::roster::{self, Member, Stage};
use crate::access::{Grant, Permission, Role, Standing, audience};
use crate::budget::Bucket;
use crate::change::Change;
use crate::db::params;
use crate::error::Result;
use crate::ids::{AccountId, CollectionId, MemberId};
use crate::notices::Event;
use crate::text::{Email, WrappedKey};

/// Takes an account through whichever of inviting, accepting and confirming it still lacks. It has not consented.
pub(crate) fn enlist(
    change: &Change<'_>,
    standing: &Standing,
    (account, email): (AccountId, &Email),
    wrap_key: impl FnOnce() -> Result<WrappedKey>,
) -> Result<Member> {
    let organization = standing.organization();
    let condition = "organization_id = $1 AND (account_id = $2 OR invited_email = $3) ORDER BY stage";
    let known = roster::load_where(change, condition, params![organization, account, email])?.pop();
    let known = match known {
        Some(member) if member.is_confirmed() => return Ok(member),
        known => known,
    };
    let actor = Actor::manager(change, standing)?;
    Bucket::charge_for_invitations(change, [email].into_iter())?;
    let member = if let Some(member) = known {
        member
    } else {
        require_space(change, "members", "members", organization, 1, MAX_MEMBERS)?;
        machine::add(change, &actor, organization, (email.clone(), Rank::of_role(Role::User)), None)?
    };
    if member.stage == Stage::Invited {
        grants::Say::of(change, standing, Permission::ManageUsers)?.require_covers(change, member.id)?;
        machine::take(change, &actor, &member, Step::Accept(account))?;
    }
    let accepted = roster::load_one(change, organization, member.id)?;
    machine::take(change, &actor, &accepted, Step::Confirm(&wrap_key()?))?;
    roster::load_one(change, organization, member.id)
}

/// `None` removes the member from the organisation.
pub(crate) fn set_role_or_remove(
    change: &Change<'_>,
    standing: &Standing,
    member: &Member,
    role: Option<Role>,
) -> Result<()> {
    let actor = Actor::manager(change, standing)?;
    match role {
        Some(role) if role == member.role => Ok(()),
        Some(role) => machine::take(change, &actor, member, Step::Appoint(Rank::of_role(role))),
        None => machine::take(change, &actor, member, Step::Remove),
    }
}

/// Sets or takes the grant that a member holds in person. Those through groups stay.
pub(crate) fn set_own_grant(
    change: &Change<'_>,
    standing: &Standing,
    collection: CollectionId,
    member: MemberId,
    grant: Option<Grant>,
) -> Result<()> {
    revise_collection(change, standing, collection, None)?;
    let Some(grant) = grant else { return grants::delete(change, collection, Holder::Member(member)) };
    let access = CollectionAccess { members: Some([(member, grant)].into()), groups: None };
    set_access(change, standing.organization(), &[collection].into(), &access, false)
}

/// Checks that the caller may edit a collection, renames it if asked, and tells those who hold it.
pub(crate) fn revise_collection(
    change: &Change<'_>,
    standing: &Standing,
    id: CollectionId,
    name: Option<&CollectionName>,
) -> Result<()> {
    let (organization, ids) = (standing.organization(), BTreeSet::from([id]));
    require_editable(change, standing, &ids)?;
    change.execute("UPDATE collections SET name = coalesce($2, name) WHERE id = $1", params![id, name])?;
    change.announce_to(audience::of_collections(change, organization, &ids)?, &Event::Vault);
    record(change, organization, EventKind::COLLECTION_UPDATED, &id)
}
