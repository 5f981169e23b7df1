//! A membership as its own account sees it, and leaving.

use super::members::{Actor, Step, machine};
use super::{Organization, roster};
use crate::Core;
use crate::access::{IN_GOOD_STANDING, Permissions, Role};
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::Result;
use crate::ids::{AccountId, MemberId, OrganizationId};
use crate::login::Caller;
use crate::text::WrappedKey;

/// A membership in good standing. No other kind reaches a client.
pub struct Membership {
    pub organization: Organization,
    pub member: MemberId,
    pub role: Role,
    pub permissions: Permissions,
    pub key: WrappedKey,
    pub enrolled_in_recovery: bool,
}

pub(crate) fn load_memberships(db: &Reader, account: AccountId) -> Result<Vec<Membership>> {
    let sql = format!(
        "SELECT {}, members.id, role, permissions, organization_key, recovery_key IS NOT NULL FROM members
         JOIN organizations ON organizations.id = organization_id WHERE account_id = $1 AND {IN_GOOD_STANDING}",
        Organization::columns()
    );
    db.all(&sql, params![account], |row| {
        Ok(Membership {
            organization: Organization::read(row)?,
            member: row.next()?,
            role: row.next()?,
            permissions: row.next()?,
            key: row.next()?,
            enrolled_in_recovery: row.next()?,
        })
    })
}

/// For an account that is being deleted. It fails if that would leave an organisation without an owner.
pub(crate) fn leave_all(change: &Change<'_>, account: AccountId) -> Result<()> {
    let memberships = roster::lock_all_of(change, account)?;
    memberships.iter().try_for_each(|member| machine::take(change, &Actor::Departure, member, Step::Remove))
}

/// For an account that is being taken over. The others in those organisations never chose to trust its new holder.
pub(crate) fn leave_unowned(change: &Change<'_>, account: AccountId) -> Result<()> {
    let mut unowned = roster::lock_all_of(change, account)?.into_iter().filter(|member| member.role != Role::Owner);
    unowned.try_for_each(|member| machine::take(change, &Actor::Departure, &member, Step::Remove))
}

impl Core {
    /// Open at any stage, so that nobody can be kept in an organisation.
    pub async fn leave_organization(&self, caller: &Caller, organization: OrganizationId) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            change.lock_organizations(&[organization].into())?;
            machine::take(
                change,
                &Actor::Member,
                &roster::load_own(change, organization, caller.account())?,
                Step::Remove,
            )
        })
        .await
    }
}
