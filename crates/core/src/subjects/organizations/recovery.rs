//! Account recovery: an organisation resets the master password of a member who has enrolled.
//!
//! It reaches no further than that organisation. The account is revoked in every other, whose admins may restore it.

use std::collections::BTreeMap;

use strongroom_db::{params, select, sql};

use super::members::{self, Actor, Manager, Step, machine};
use super::roster::{self, Member};
use super::{Organization, consent, policies, standing_of};
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Refusal, Result, missing_from_rotation};
use crate::base::ids::{AccountId, MemberId, OrganizationId};
use crate::base::key_material::PublicKey;
use crate::base::text::{OrganizationName, WrappedKey};
use crate::base::time::Timestamp;
use crate::identity::access::{CONFIRMED, NOT_PERMITTED, Permission, Role, Standing};
use crate::identity::caller::Caller;
use crate::identity::proofs::KnowsPassword;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::messages::Letter;

/// The organisations that hold an account's user key, and that it can still see.
pub(crate) fn recovering_organizations(
    db: &Reader,
    account: AccountId,
) -> Result<Vec<(OrganizationId, OrganizationName, PublicKey)>> {
    let sql = select!(
        { organization_id: OrganizationId, name: OrganizationName, public_key: PublicKey },
        "FROM members JOIN organizations ON organizations.id = organization_id
         WHERE account_id = $1 AND recovery_key IS NOT NULL AND NOT revoked AND public_key IS NOT NULL"
    );
    db.map(sql, params![account], |it| Ok((it.organization_id, it.name, it.public_key)))
}

/// A revoked member's client knows nothing of the organisation, so that enrolment ends instead.
pub(crate) fn rotate_recovery_keys(
    change: &Change<'_>,
    account: AccountId,
    new: &BTreeMap<OrganizationId, WrappedKey>,
) -> Result<()> {
    let sql = sql!("SELECT organization_id FROM members WHERE account_id = $1 AND recovery_key IS NOT NULL");
    let enrolled = change.column(sql, params![account])?.into_iter().collect();
    change.lock_organizations(&enrolled)?;
    if let Some((id, ..)) = recovering_organizations(change, account)?.iter().find(|(id, ..)| !new.contains_key(id)) {
        return Err(missing_from_rotation("the recovery key for organization", id));
    }
    enrolled.iter().try_for_each(|&id| members::replace_recovery_key(change, id, account, new.get(&id)))
}

/// Says whether there were any.
pub(crate) fn end_enrolments_since(change: &Change<'_>, account: AccountId, since: Timestamp) -> Result<bool> {
    roster::lock_all_of(change, account)?;
    let sql = select!(Member, "WHERE account_id = $1 AND recovery_key IS NOT NULL AND enrolled_at >= $2");
    let enrolled = change.all(sql, params![account, since])?;
    enrolled.iter().try_for_each(|member| machine::apply(change, &Actor::Safeguard, member, Step::Enrol(None)))?;
    Ok(!enrolled.is_empty())
}

/// Recovering an account gives all that it can do, so the caller must hold at least as much.
fn recoverable(db: &Reader, caller: &Caller, standing: &Standing, id: MemberId) -> Result<(Member, AccountId)> {
    standing.require(Permission::ManageRecovery)?;
    let member = roster::load_one(db, standing.organization(), id)?;
    Manager::of(db, caller.account(), standing)?
        .require_covers(member.rank_with_groups())
        .map_err(|_| NOT_PERMITTED)?;
    if member.id == standing.member() {
        return Err(Error::Refused(Refusal::RecoveryOfSelf));
    }
    policies::require_recovery_on(db, member.organization)?;
    let account = member.account.filter(|_| member.is_confirmed() && member.enrolled_in_recovery);
    let account = account.ok_or(Error::Refused(Refusal::MemberNotRecoverable))?;
    // An owner who has not agreed may yet decline, and then nobody could restore this one.
    let sql = sql!(
        "SELECT EXISTS (SELECT 1 FROM members AS own
         WHERE account_id = $1 AND id <> $2 AND role = $3 AND stage = 2 AND consented AND NOT revoked AND NOT EXISTS (
             SELECT 1 FROM members WHERE organization_id = own.organization_id AND id <> own.id AND role = $3
             AND consented AND {CONFIRMED}))"
    );
    if db.one(sql, params![account, member.id, Role::Owner])? {
        return Err(Error::Refused(Refusal::SoleOwnerElsewhere));
    }
    Ok((member, account))
}

pub(crate) fn suspend_elsewhere(change: &Change<'_>, recovered: &Member, by: &Caller) -> Result<()> {
    let elsewhere = select!(Member, "WHERE account_id = $1 AND members.id <> $2");
    for member in change.all(elsewhere, params![recovered.account, recovered.id])? {
        machine::apply(change, &Actor::Safeguard, &member, Step::Suspend(by.account()))?;
        if member.revoked || !member.consented {
            continue;
        }
        let organization = Organization::load(change, member.organization)?.name;
        for admin in roster::load_admins(change, member.organization)? {
            let letter = Letter::RevokedByRecovery { organization: organization.clone(), member: member.email.clone() };
            change.mail(&admin.email, letter)?;
        }
    }
    Ok(())
}

/// Takes the locks of all the account's organisations at once, and then asks again.
pub(crate) fn lock_recoverable(
    change: &Change<'_>,
    caller: &Caller,
    account: AccountId,
    (organization, id): (OrganizationId, MemberId),
) -> Result<Member> {
    roster::lock_all_of(change, account)?;
    Ok(recoverable(change, caller, &standing_of(change, caller, organization)?, id)?.0)
}

impl Core {
    /// `key` is the caller's user key, under the organisation's public key. Enrolling is consent.
    pub async fn enrol_in_recovery(
        &self,
        proof: &KnowsPassword,
        organization: OrganizationId,
        key: WrappedKey,
    ) -> Result<()> {
        self.change_as(proof, move |change, caller| {
            let member = roster::lock_own(change, organization, caller)?;
            consent::give(change, &member)?;
            machine::apply(change, &Actor::Member, &member, Step::Enrol(Some(&key)))
        })
        .await
    }

    pub async fn withdraw_from_recovery(&self, caller: &Caller, organization: OrganizationId) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            machine::apply(change, &Actor::Member, &roster::lock_own(change, organization, caller)?, Step::Enrol(None))
        })
        .await
    }

    /// For a member at any stage, who must know before joining.
    pub async fn enrols_automatically(&self, caller: &Caller, organization: OrganizationId) -> Result<bool> {
        let account = caller.account();
        self.read_as(caller, move |db| {
            (!roster::load_own(db, organization, account)?.revoked)
                .then_some(())
                .ok_or(Error::NotFound(Entity::Organization))?;
            policies::enrols_automatically(db, organization)
        })
        .await
    }

    pub(crate) async fn account_to_recover(
        &self,
        caller: &Caller,
        (organization, id): (OrganizationId, MemberId),
    ) -> Result<AccountId> {
        let admin = caller.clone();
        self.read_organization(caller, organization, move |db, standing| Ok(recoverable(db, &admin, standing, id)?.1))
            .await
    }
}
