//! Account recovery: an organisation resets the master password of a member who has enrolled.
//!
//! It reaches no further than that organisation. The account is revoked in every other, whose admins may restore it.

use std::collections::BTreeMap;

use crate::time::Timestamp;
use strongroom_crypto::Kdf;

use super::events::{EventKind, record};
use super::members::{Actor, Manager, Step, machine};
use super::policies;
use super::roster::{self, Member};
use super::{Organization, OrganizationName, consent, standing_of};
use crate::Core;
use crate::access::{CONFIRMED, NOT_PERMITTED, Permission, Role, Standing};
use crate::accounts::{
    Account, Handover, NewPassword, PrivateKey, PublicKey, hand_over, missing_from_rotation, note_key_fetched,
};
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::{Error, Result};
use crate::ids::{AccountId, MemberId, OrganizationId};
use crate::login::{Caller, Interactive, KnowsPassword, RecentPassword};
use crate::outbox::Letter;
use crate::text::WrappedKey;

/// What it takes to open a member's key and wrap it under a new password.
pub struct RecoveryDetails {
    pub member: MemberId,
    pub kdf: Kdf,
    pub salt: String,
    pub recovery_key: WrappedKey,
    pub organization_private_key: PrivateKey,
}

/// The organisations that hold an account's user key, and that it can still see.
pub(crate) fn recovering_organizations(
    db: &Reader,
    account: AccountId,
) -> Result<Vec<(OrganizationId, OrganizationName, PublicKey)>> {
    let sql =
        "SELECT organization_id, name, public_key FROM members JOIN organizations ON organizations.id = organization_id
               WHERE account_id = $1 AND recovery_key IS NOT NULL AND NOT revoked AND public_key IS NOT NULL";
    db.all(sql, params![account], |row| Ok((row.next()?, row.next()?, row.next()?)))
}

/// A revoked member's client knows nothing of the organisation, so that enrolment ends instead.
pub(crate) fn rotate_recovery_keys(
    change: &Change<'_>,
    account: AccountId,
    new: &BTreeMap<OrganizationId, WrappedKey>,
) -> Result<()> {
    let sql = "SELECT organization_id FROM members WHERE account_id = $1 AND recovery_key IS NOT NULL";
    let enrolled = change.column(sql, params![account])?.into_iter().collect();
    change.lock_organizations(&enrolled)?;
    if let Some((id, ..)) = recovering_organizations(change, account)?.iter().find(|(id, ..)| !new.contains_key(id)) {
        return Err(missing_from_rotation("the recovery key for organization", id));
    }
    let sql = "UPDATE members SET recovery_key = $3 WHERE account_id = $1 AND organization_id = $2";
    enrolled.iter().try_for_each(|id| change.execute(sql, params![account, id, new.get(id)]).map(drop))
}

/// Says whether there were any.
pub(crate) fn end_enrolments_since(change: &Change<'_>, account: AccountId, since: Timestamp) -> Result<bool> {
    roster::lock_all_of(change, account)?;
    let condition = "account_id = $1 AND recovery_key IS NOT NULL AND enrolled_at >= $2";
    let enrolled = roster::load_where(change, condition, params![account, since])?;
    enrolled.iter().try_for_each(|member| machine::take(change, &Actor::Safeguard, member, Step::Enrol(None)))?;
    Ok(!enrolled.is_empty())
}

/// Recovering an account gives all that it can do, so the caller must hold at least as much.
fn recoverable(db: &Reader, caller: &Caller, standing: &Standing, id: MemberId) -> Result<(Member, AccountId)> {
    standing.require(Permission::ManageRecovery)?;
    let member = roster::load_one(db, standing.organization(), id)?;
    Manager::of(db, caller.account(), standing)?.require_covers(member.rank()).map_err(|_| NOT_PERMITTED)?;
    if member.id == standing.member() {
        return Err(Error::Refused("You cannot recover your own account. Change your master password instead."));
    }
    policies::require_recovery_on(db, member.organization)?;
    let account = member.account.filter(|_| member.is_confirmed() && member.enrolled_in_recovery);
    let account =
        account.ok_or(Error::Refused("This member is not confirmed, or not enrolled in account recovery."))?;
    // An owner who has not agreed may yet decline, and then nobody could restore this one.
    let sql = format!(
        "SELECT EXISTS (SELECT 1 FROM members AS own
             WHERE account_id = $1 AND id <> $2 AND role = $3 AND stage = 2 AND consented AND NOT revoked AND NOT EXISTS (
                 SELECT 1 FROM members WHERE organization_id = own.organization_id AND id <> own.id AND role = $3
                 AND consented AND {CONFIRMED}))"
    );
    if db.one(&sql, params![account, member.id, Role::Owner])? {
        return Err(Error::Refused(
            "This member is the only owner of another organization, which recovering the account would hand over. \
             That organization needs a second owner who has agreed, or the server's operator must delete it.",
        ));
    }
    Ok((member, account))
}

fn suspend_elsewhere(change: &Change<'_>, recovered: &Member, by: &Caller) -> Result<()> {
    let elsewhere = "account_id = $1 AND members.id <> $2";
    for member in roster::load_where(change, elsewhere, params![recovered.account, recovered.id])? {
        machine::take(change, &Actor::Safeguard, &member, Step::Suspend(by.account()))?;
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
fn lock_recoverable(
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
            machine::take(change, &Actor::Member, &member, Step::Enrol(Some(&key)))
        })
        .await
    }

    pub async fn withdraw_from_recovery(&self, caller: &Caller, organization: OrganizationId) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            machine::take(change, &Actor::Member, &roster::lock_own(change, organization, caller)?, Step::Enrol(None))
        })
        .await
    }

    /// For a member at any stage, who must know before joining.
    pub async fn enrols_automatically(&self, caller: &Caller, organization: OrganizationId) -> Result<bool> {
        let account = caller.account();
        self.read_as(caller, move |db| {
            (!roster::load_own(db, organization, account)?.revoked)
                .then_some(())
                .ok_or(Error::NotFound("Organization"))?;
            policies::enrols_automatically(db, organization)
        })
        .await
    }

    pub async fn recovery_details(
        &self,
        caller: &Interactive,
        target: (OrganizationId, MemberId),
    ) -> Result<RecoveryDetails> {
        let account = self.account_to_recover(caller, target).await?;
        self.change_other(caller, account, move |change, caller| {
            let member = lock_recoverable(change, caller, account, target)?;
            let Account { kdf, kdf_salt: salt, .. } = Account::load(change, account)?;
            let pair =
                Organization::load(change, member.organization)?.key_pair.ok_or(Error::NotFound("Organization key"))?;
            let recovery_key = change.one("SELECT recovery_key FROM members WHERE id = $1", params![member.id])?;
            note_key_fetched(change, account, caller)?;
            Ok(RecoveryDetails {
                member: member.id,
                kdf,
                salt,
                recovery_key,
                organization_private_key: pair.private_key,
            })
        })
        .await
    }

    /// The member is logged out everywhere, and must choose a password of their own at the next login.
    pub async fn recover_account(
        &self,
        caller: &RecentPassword,
        target: (OrganizationId, MemberId),
        password: NewPassword,
    ) -> Result<()> {
        let account = self.account_to_recover(caller, target).await?;
        let hash = self.hash_for(caller.payer(), &password.login_hash).await?;
        self.change_other(caller, account, move |change, caller| {
            let member = lock_recoverable(change, caller, account, target)?;
            suspend_elsewhere(change, &member, caller)?;
            hand_over(
                change,
                Handover::AccountRecovery,
                (&Account::load(change, account)?, caller),
                (&password, &hash),
            )?;
            let organization = Organization::load(change, member.organization)?.name;
            change.mail(&member.email, Letter::AccountRecovered { organization })?;
            record(change, member.organization, EventKind::ACCOUNT_RECOVERED, &member.id)
        })
        .await
    }

    async fn account_to_recover(
        &self,
        caller: &Caller,
        (organization, id): (OrganizationId, MemberId),
    ) -> Result<AccountId> {
        let admin = caller.clone();
        self.read_organization(caller, organization, move |db, standing| Ok(recoverable(db, &admin, standing, id)?.1))
            .await
    }
}
