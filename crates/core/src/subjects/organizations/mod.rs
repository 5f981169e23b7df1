//! Organisations: shared items, and who may do what with them.
//!
//! Every operation resolves the organisation once, to the caller's [`Standing`] in it, and looks up everything else
//! within it.

mod api_key;
mod collections;
mod consent;
mod directory;
mod grants;
mod groups;
mod invitations;
mod lifecycle;
mod members;
mod membership;
mod policies;
mod recovery;
mod roster;
mod table;

use std::collections::BTreeSet;

use strongroom_db::{FromRow, params, select, sql};

pub use self::api_key::Connector;
pub(crate) use self::api_key::bind_key_to_all_owners;
use self::collections::MAX_COLLECTIONS;
pub use self::collections::{
    AssignedCollection, Collection, CollectionAccess, CollectionDetails, CollectionEdit, CollectionFields,
};
pub(crate) use self::collections::{
    CollectionRow, assigned_collections, collection_ids, collections_of, delete_collections, insert_collections,
    require_collections, require_editable, revise_collection, set_own_grant,
};
pub use self::consent::ConsentRequest;
pub use self::directory::{Directory, DirectoryGroup, DirectoryMember};
pub(crate) use self::grants::{Holder, insert_grants_unchecked};
use self::groups::MAX_GROUPS;
pub use self::groups::{Group, GroupFields};
pub(crate) use self::groups::{GroupMemberRow, GroupName, GroupRow};
use self::invitations::MAX_MEMBERS;
pub use self::invitations::{InvitedMember, MemberInvitation};
pub(crate) use self::invitations::{add_confirmed_member, join_by_invitation, member_invitation_is_valid};
pub use self::lifecycle::NewOrganization;
pub(crate) use self::lifecycle::{create_organization, rename};
pub use self::members::{MemberAction, MemberOutcome, MemberSettings};
pub(crate) use self::members::{MemberRow, set_role_or_remove};
pub use self::membership::Membership;
pub(crate) use self::membership::{leave_all, leave_unowned, load_memberships, withdraw_invitations_to};
pub use self::policies::{PasswordRules, Policy, PolicyKind};
pub(crate) use self::policies::{
    PolicyRow, enforce_two_step_policies, normalize_policy_data, password_rules_for, policies_for,
    require_personal_vault_allowed, require_sends_allowed,
};
pub(crate) use self::recovery::{
    end_enrolments_since, lock_recoverable, recovering_organizations, rotate_recovery_keys, suspend_elsewhere,
};
pub use self::roster::{Member, Stage};
pub(crate) use self::table::{OrganizationRow, add_item_bytes, delete_row, set_allows_automation, set_api_key};
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Limit, Refusal, Result};
use crate::base::ids::{AccountId, OrganizationId};
use crate::base::key_material::{KeyPair, KeyPairColumns};
use crate::base::text::{Email, Line, OrganizationName};
use crate::base::typed_future::TypedFuture;
use crate::identity::access::{CollectionRules, Standing, Viewer};
use crate::identity::caller::Caller;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;

/// A condition on `organizations`: the one that `$1` names, and all that share its quota.
pub(crate) const SHARING_A_QUOTA: &str =
    "(organizations.id = $1 OR charged_to = (SELECT charged_to FROM organizations WHERE id = $1))";

/// What a directory knows a member, group or collection by.
pub type ExternalId = Line<300>;

#[derive(Debug, Clone, FromRow)]
#[row(from = "organizations")]
pub struct Organization {
    #[column("organizations.id")]
    pub id: OrganizationId,
    pub name: OrganizationName,
    pub billing_email: Option<Email>,
    #[column(flatten, via = KeyPairColumns)]
    pub key_pair: Option<KeyPair>,
    #[column(flatten)]
    pub rules: CollectionRules,
}

impl Organization {
    pub(crate) fn load(db: &Reader, id: OrganizationId) -> Result<Self> {
        db.optional(select!(Organization, "WHERE id = $1"), params![id])?.ok_or(Error::NotFound(Entity::Organization))
    }
}

pub(crate) fn standing_of(db: &Reader, caller: &Caller, organization: OrganizationId) -> Result<Standing> {
    Viewer::load(db, caller.account())?.standing_in(organization).cloned()
}

/// The tables in which an organisation has many rows.
#[derive(Clone, Copy)]
enum Table {
    Members,
    Groups,
    Collections,
}

impl Table {
    /// Refuses to let an organisation grow beyond its limit. One that was moved in may be beyond it already.
    fn require_room(self, db: &Reader, organization: OrganizationId, adding: usize) -> Result<()> {
        let (count, max, limit): (_, _, fn(usize) -> Limit) = match self {
            Self::Members => {
                (sql!("SELECT count(*) FROM members WHERE organization_id = $1"), MAX_MEMBERS, Limit::Members)
            }
            Self::Groups => {
                (sql!("SELECT count(*) FROM member_groups WHERE organization_id = $1"), MAX_GROUPS, Limit::Groups)
            }
            Self::Collections => (
                sql!("SELECT count(*) FROM collections WHERE organization_id = $1"),
                MAX_COLLECTIONS,
                Limit::Collections,
            ),
        };
        if adding > 0 && db.one::<usize>(count, params![organization])? + adding > max {
            Err(Error::OverLimit(limit(max)))
        } else {
            Ok(())
        }
    }

    /// Refuses any id that is not one of the organisation's own.
    fn require_all<T: ToString>(self, db: &Reader, organization: OrganizationId, ids: &BTreeSet<T>) -> Result<()> {
        const NAMED: &str = "WHERE organization_id = $1 AND id = ANY($2)";
        let (count, what) = match self {
            Self::Members => (sql!("SELECT count(*) FROM members {NAMED}"), Entity::Member),
            Self::Groups => (sql!("SELECT count(*) FROM member_groups {NAMED}"), Entity::Group),
            Self::Collections => (sql!("SELECT count(*) FROM collections {NAMED}"), Entity::Collection),
        };
        if ids.is_empty() || db.one::<usize>(count, params![organization, ids])? == ids.len() {
            Ok(())
        } else {
            Err(Error::NotFound(what))
        }
    }
}

/// `None` for an organisation that has a quota of its own.
pub(crate) fn charged_to(db: &Reader, organization: OrganizationId) -> Result<Option<AccountId>> {
    Ok(db.value(sql!("SELECT charged_to FROM organizations WHERE id = $1"), params![organization])?.flatten())
}

impl Core {
    pub(crate) fn read_organization<T: Send + 'static>(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        queries: impl FnOnce(&Reader, &Standing) -> Result<T> + Send + 'static,
    ) -> TypedFuture<'_, T> {
        let reader = caller.clone();
        self.read_as(caller, move |db| queries(db, &standing_of(db, &reader, organization)?))
    }

    /// Changes to one organisation take turns, so what `work` checks stays true until the commit.
    pub(crate) fn change_organization<T: Send + 'static>(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        work: impl FnOnce(&Change<'_>, &Standing) -> Result<T> + Send + 'static,
    ) -> TypedFuture<'_, T> {
        self.change_as(caller, move |change, caller| {
            change.lock_organizations(&[organization].into())?;
            work(change, &standing_of(change, caller, organization)?)
        })
    }

    /// As [`change_organization`](Self::change_organization), for changes to members and groups, by which the caller
    /// must not gain any grant that they could not have given themselves on the collection.
    fn change_roster<T: Send + 'static>(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        work: impl FnOnce(&Change<'_>, &Standing) -> Result<T> + Send + 'static,
    ) -> TypedFuture<'_, T> {
        let account = caller.account();
        self.change_organization(caller, organization, move |change, before| {
            let orphans = grants::orphans(change, organization)?;
            let value = work(change, before)?;
            if let Ok(after) = Viewer::load(change, account)?.standing_in(organization)
                && (after.gains_all_over(before)
                    || after.gains_over(before).any(|id| !before.may_edit_collection(id, orphans.contains(&id))))
            {
                return Err(Error::Refused(Refusal::WouldGainAccess));
            }
            Ok(value)
        })
    }
}
