//! An account can be made a member without being asked. The organisation has no power over it until it agrees.

use strongroom_db::{params, select};

use super::Organization;
use super::members::{Actor, Step, machine};
use super::policies::{self, PolicyKind};
use super::roster::{self, Member};
use crate::base::db::Reader;
use crate::base::error::{Error, Refusal, Result};
use crate::base::ids::OrganizationId;
use crate::base::text::{Email, OrganizationName};
use crate::identity::access::Role;
use crate::identity::caller::Caller;
use crate::identity::proofs::Interactive;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;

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
    let sql = select!(
        Member,
        "WHERE organization_id = $1 AND role = $2 AND consented AND NOT revoked ORDER BY members.created_at LIMIT $3"
    );
    let owners = db.all(sql, params![organization, Role::Owner, MAX_OWNERS_NAMED])?;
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
    if member.consented { Ok(()) } else { machine::apply(change, &Actor::Member, member, Step::Consent) }
}

impl Core {
    /// Those whose items are withheld come first, and then the oldest.
    pub async fn consent_requests(&self, caller: &Caller) -> Result<Vec<ConsentRequest>> {
        let account = caller.account();
        self.read_as(caller, move |db| {
            let mut members =
                db.all(select!(Member, "WHERE account_id = $1 AND NOT consented AND NOT revoked"), params![account])?;
            members.sort_by_key(|member| (!member.withheld, member.created_at));
            members.iter().take(MAX_LISTED).map(|member| db.with_refund(|| describe(db, member))).collect()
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
                return Err(Error::Refused(Refusal::AlreadyConsented));
            }
            machine::apply(change, &Actor::Departure, &member, Step::Remove)
        })
        .await
    }
}
