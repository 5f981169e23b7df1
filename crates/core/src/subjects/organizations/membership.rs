//! A membership as its own account sees it, and leaving.

use strongroom_db::{FromRow, params, select};

use super::members::{Actor, Step, machine};
use super::{Organization, roster};
use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::ids::{AccountId, MemberId, OrganizationId};
use crate::base::text::Email;
use crate::base::text::WrappedKey;
use crate::identity::access::{IN_GOOD_STANDING, Permissions, Role};
use crate::identity::caller::Caller;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::subjects::event_log::EventKind;

/// A membership in good standing. No other kind reaches a client.
#[derive(FromRow)]
#[row(from = "members JOIN organizations ON organizations.id = organization_id")]
pub struct Membership {
    #[column(flatten)]
    pub organization: Organization,
    #[column("members.id")]
    pub member: MemberId,
    pub role: Role,
    pub permissions: Permissions,
    #[column("organization_key")]
    pub key: WrappedKey,
    #[column("recovery_key IS NOT NULL")]
    pub enrolled_in_recovery: bool,
}

pub(crate) fn load_memberships(db: &Reader, account: AccountId) -> Result<Vec<Membership>> {
    db.all(select!(Membership, "WHERE account_id = $1 AND {IN_GOOD_STANDING}"), params![account])
}

/// For an account that is being deleted. It fails if that would leave an organisation without an owner.
pub(crate) fn leave_all(change: &Change<'_>, account: AccountId) -> Result<()> {
    let memberships = roster::lock_all_of(change, account)?;
    memberships.iter().try_for_each(|member| machine::apply(change, &Actor::Departure, member, Step::Remove))
}

/// For an account that is being taken over. The others in those organisations never chose to trust its new holder.
pub(crate) fn leave_unowned(change: &Change<'_>, account: AccountId) -> Result<()> {
    let mut unowned = roster::lock_all_of(change, account)?.into_iter().filter(|member| member.role != Role::Owner);
    unowned.try_for_each(|member| machine::apply(change, &Actor::Departure, &member, Step::Remove))
}

pub(crate) fn withdraw_invitations_to(change: &Change<'_>, email: &Email) -> Result<()> {
    let invited = roster::lock_all_invited(change, email)?;
    let logged_as = Some(EventKind::MEMBER_REMOVED);
    invited
        .iter()
        .try_for_each(|member| machine::apply_logging(change, &Actor::Departure, member, Step::Remove, logged_as))
}

impl Core {
    /// Open at any stage, so that nobody can be kept in an organisation.
    pub async fn leave_organization(&self, caller: &Caller, organization: OrganizationId) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            change.lock_organizations(&[organization].into())?;
            machine::apply(
                change,
                &Actor::Member,
                &roster::load_own(change, organization, caller.account())?,
                Step::Remove,
            )
        })
        .await
    }
}
