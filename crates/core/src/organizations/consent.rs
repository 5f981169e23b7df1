//! An account can be made a member without being asked. The organisation has no power over it until it agrees.

use super::members::{Actor, Step, machine};
use super::policies::{self, PolicyKind};
use super::{Member, Organization, OrganizationName, roster};
use crate::Core;
use crate::access::Role;
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::{Error, Result};
use crate::ids::OrganizationId;
use crate::login::{Caller, Interactive};
use crate::text::Email;

const MAX_LISTED: usize = 100;
const MAX_OWNERS_NAMED: usize = 5;

/// A membership that its account has not agreed to, with what the account needs in order to decide.
pub struct ConsentRequest {
    pub organization: OrganizationId,
    pub name: OrganizationName,
    /// Anyone can give an organisation any name, so these say whose it is.
    pub owners: Vec<Email>,
    pub role: Role,
    pub is_confirmed: bool,
    /// Its items are kept back until the account agrees.
    pub withheld: bool,
    /// Those that are on.
    pub policies: Vec<PolicyKind>,
}

fn describe(db: &Reader, member: &Member) -> Result<ConsentRequest> {
    let organization = member.organization;
    let condition =
        "organization_id = $1 AND role = $2 AND consented AND NOT revoked ORDER BY members.created_at LIMIT $3";
    let owners = roster::load_where(db, condition, params![organization, Role::Owner, MAX_OWNERS_NAMED])?;
    Ok(ConsentRequest {
        organization,
        name: Organization::load(db, organization)?.name,
        owners: owners.into_iter().map(|owner| owner.email).collect(),
        role: member.role,
        is_confirmed: member.is_confirmed(),
        withheld: member.withheld,
        policies: policies::load_all(db, organization)?.iter().filter(|it| it.enabled).map(|it| it.kind).collect(),
    })
}

/// For an act of the account's own that means yes. Saying so again changes nothing.
pub(super) fn give(change: &Change<'_>, member: &Member) -> Result<()> {
    if member.consented { Ok(()) } else { machine::take(change, &Actor::Member, member, Step::Consent) }
}

impl Core {
    /// Those whose items are withheld come first, and then the oldest.
    pub async fn consent_requests(&self, caller: &Caller) -> Result<Vec<ConsentRequest>> {
        let account = caller.account();
        self.read_as(caller, move |db| {
            let mut members =
                roster::load_where(db, "account_id = $1 AND NOT consented AND NOT revoked", params![account])?;
            members.sort_by_key(|member| (!member.withheld, member.created_at));
            members.iter().take(MAX_LISTED).map(|member| db.briefly(|| describe(db, member))).collect()
        })
        .await
    }

    pub async fn give_consent(&self, caller: &Interactive, organization: OrganizationId) -> Result<()> {
        self.change_as(caller, move |change, caller| give(change, &roster::lock_own(change, organization, caller)?))
            .await
    }

    /// Unlike leaving, this is open even to a last owner, who never asked to be one.
    pub async fn refuse_consent(&self, caller: &Interactive, organization: OrganizationId) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            let member = roster::lock_own(change, organization, caller)?;
            if member.consented {
                return Err(Error::Refused(
                    "You have agreed to this membership already. Leave the organization instead.",
                ));
            }
            machine::take(change, &Actor::Departure, &member, Step::Remove)
        })
        .await
    }
}
