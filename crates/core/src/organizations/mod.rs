//! Organisations: shared items, and who may do what with them.
//!
//! Every operation resolves the organisation once, to the caller's [`Standing`] in it, and looks up everything else
//! within it.

mod api_key;
mod collections;
mod consent;
mod direct;
mod directory;
mod events;
mod grants;
mod groups;
mod invitations;
mod lifecycle;
mod members;
mod membership;
mod policies;
mod recovery;
mod roster;

pub use self::api_key::Connector;
pub(crate) use self::api_key::hang_on_all_owners;
pub use self::collections::{
    AssignedCollection, Collection, CollectionAccess, CollectionDetails, CollectionFields, Export,
};
pub(crate) use self::collections::{
    assigned_collections, collection_ids, delete_collections, insert_collections, require_collections, require_editable,
};
pub use self::consent::ConsentRequest;
pub(crate) use self::direct::{enlist, revise_collection, set_own_grant, set_role_or_remove};
pub use self::directory::{Directory, DirectoryGroup, DirectoryMember};
pub use self::events::{ClientEvent, EventFilter, EventKind, EventPage, LoggedEvent, Subject};
pub(crate) use self::events::{record_account_event, record_all, record_login_event};
pub(crate) use self::groups::GroupName;
pub use self::groups::{Group, GroupFields};
pub use self::invitations::{InvitedMember, MemberInvitation};
pub(crate) use self::invitations::{join_by_invitation, member_invitation_is_valid};
pub use self::lifecycle::NewOrganization;
pub(crate) use self::lifecycle::{delete_organization, found, rename};
pub use self::members::{MemberAction, MemberOutcome, MemberTerms};
pub use self::membership::Membership;
pub(crate) use self::membership::{leave_all, leave_unowned, load_memberships};
pub use self::policies::{PasswordRules, Policy, PolicyKind};
pub(crate) use self::policies::{
    enforce_two_step_policies, normalize_policy_data, password_rules_for, policies_for, require_personal_vault_allowed,
    require_sends_allowed,
};
pub use self::recovery::RecoveryDetails;
pub(crate) use self::recovery::{end_enrolments_since, recovering_organizations, rotate_recovery_keys};
pub use self::roster::{Member, Stage};
use crate::Core;
use crate::access::{CollectionRules, Standing, Viewer};
use crate::accounts::KeyPair;
use crate::change::Change;
use crate::db::{Reader, Row, params};
use crate::error::{Error, Result};
use crate::ids::OrganizationId;
use crate::login::Caller;
use crate::text::{Email, Line};

pub type OrganizationName = Line<100>;
/// What a directory knows a member, group or collection by.
pub type ExternalId = Line<300>;

#[derive(Debug, Clone)]
pub struct Organization {
    pub id: OrganizationId,
    pub name: OrganizationName,
    pub billing_email: Option<Email>,
    pub key_pair: Option<KeyPair>,
    pub rules: CollectionRules,
}

impl Organization {
    fn columns() -> String {
        format!(
            "organizations.id, organizations.name, billing_email, organizations.public_key, organizations.private_key, {}",
            CollectionRules::COLUMNS
        )
    }

    fn read(row: &mut Row<'_>) -> Result<Self> {
        Ok(Self {
            id: row.next()?,
            name: row.next()?,
            billing_email: row.next()?,
            key_pair: KeyPair::read(row)?,
            rules: CollectionRules::read(row)?,
        })
    }

    pub(crate) fn load(db: &Reader, id: OrganizationId) -> Result<Self> {
        let sql = format!("SELECT {} FROM organizations WHERE id = $1", Self::columns());
        db.optional(&sql, params![id], Self::read)?.ok_or(Error::NotFound("Organization"))
    }
}

fn standing_of(db: &Reader, caller: &Caller, organization: OrganizationId) -> Result<Standing> {
    Viewer::load(db, caller.account())?.standing_in(organization).cloned()
}

/// Refuses to let a table grow past `limit` rows for one organisation.
fn require_space(
    db: &Reader,
    table: &str,
    what: &str,
    organization: OrganizationId,
    adding: usize,
    limit: usize,
) -> Result<()> {
    let count: usize =
        db.one(&format!("SELECT count(*) FROM {table} WHERE organization_id = $1"), params![organization])?;
    if count + adding > limit {
        Err(Error::OverLimit(format!("An organization has at most {limit} {what}.")))
    } else {
        Ok(())
    }
}

/// Refuses any id that is not one of the organisation's rows in `table`.
fn require_all<T: ToString>(
    db: &Reader,
    table: &str,
    what: &'static str,
    organization: OrganizationId,
    ids: &std::collections::BTreeSet<T>,
) -> Result<()> {
    let sql = format!("SELECT count(*) FROM {table} WHERE organization_id = $1 AND id = ANY($2)");
    if ids.is_empty() || db.one::<usize>(&sql, params![organization, ids])? == ids.len() {
        Ok(())
    } else {
        Err(Error::NotFound(what))
    }
}

impl Core {
    pub(crate) async fn read_organization<T: Send + 'static>(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        queries: impl FnOnce(&Reader, &Standing) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let reader = caller.clone();
        self.read_as(caller, move |db| queries(db, &standing_of(db, &reader, organization)?)).await
    }

    /// Changes to one organisation take turns, so what `work` checks stays true until the commit.
    pub(crate) async fn change_organization<T: Send + 'static>(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        work: impl FnOnce(&Change<'_>, &Standing) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.change_as(caller, move |change, caller| {
            change.lock_organizations(&[organization].into())?;
            work(change, &standing_of(change, caller, organization)?)
        })
        .await
    }

    /// As [`change_organization`](Self::change_organization), for changes to members and groups, by which the caller
    /// must not gain any grant that they could not have given themselves on the collection.
    async fn change_roster<T: Send + 'static>(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        work: impl FnOnce(&Change<'_>, &Standing) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let account = caller.account();
        self.change_organization(caller, organization, move |change, before| {
            let orphans = grants::orphans(change, organization)?;
            let value = work(change, before)?;
            if let Ok(after) = Viewer::load(change, account)?.standing_in(organization)
                && after.gains_over(before).any(|id| !before.may_edit_collection(id, orphans.contains(&id)))
            {
                return Err(Error::Refused("You cannot give yourself more access than you have."));
            }
            Ok(value)
        })
        .await
    }
}
