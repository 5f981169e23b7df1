//! Where policies bite. They bind confirmed members who have consented, and never owners or admins, who must be able
//! to undo them.

use strongroom_db::{params, select, sql};

use super::super::Organization;
use super::super::members::{Actor, Step, machine};
use super::super::roster::{self, Member};
use super::data::{PasswordRules, RecoveryOptions, SendOptions};
use super::{Policy, PolicyKind, find, is_enabled, policies_for};
use crate::base::db::Reader;
use crate::base::error::{Error, Refusal, Result};
use crate::base::ids::{AccountId, OrganizationId};
use crate::identity::access::{CONFIRMED, Role};
use crate::runtime::change::Change;
use crate::runtime::messages::{Letter, PolicyBreach};
use crate::subjects::event_log::EventKind;

/// The policies of one kind that bind an account.
fn binding(db: &Reader, account: AccountId, kind: PolicyKind) -> Result<Vec<Policy>> {
    let sql = select!(
        Policy,
        "JOIN members ON members.organization_id = policies.organization_id
         WHERE account_id = $1 AND kind = $2 AND enabled AND role > $3 AND consented AND {CONFIRMED}"
    );
    db.all(sql, params![account, kind, Role::Admin])
}

pub(crate) fn require_personal_vault_allowed(db: &Reader, account: AccountId) -> Result<()> {
    let allowed = binding(db, account, PolicyKind::DATA_OWNERSHIP)?.is_empty();
    allowed.then_some(()).ok_or(Error::Refused(Refusal::PolicyForbidsPersonalItems))
}

pub(crate) fn require_sends_allowed(db: &Reader, account: AccountId, hides_email: bool) -> Result<()> {
    if !binding(db, account, PolicyKind::NO_SENDS)?.is_empty() {
        return Err(Error::Refused(Refusal::PolicyForbidsSends));
    }
    for policy in binding(db, account, PolicyKind::SEND_OPTIONS)? {
        if hides_email && policy.options::<SendOptions>()?.disable_hide_email == Some(true) {
            return Err(Error::Refused(Refusal::PolicyForbidsHiddenAddress));
        }
    }
    Ok(())
}

/// The server cannot see a master password, so it hands clients the strictest of the rules, which bind admins too.
pub(crate) fn password_rules_for(db: &Reader, account: AccountId) -> Result<PasswordRules> {
    let mut policies =
        policies_for(db, account)?.into_iter().filter(|policy| policy.kind == PolicyKind::MASTER_PASSWORD);
    policies.try_fold(PasswordRules::default(), |rules, policy| Ok(rules.and(&policy.options()?)))
}

pub(crate) fn require_recovery_on(db: &Reader, organization: OrganizationId) -> Result<()> {
    let is_on = is_enabled(db, organization, PolicyKind::ACCOUNT_RECOVERY)?;
    is_on.then_some(()).ok_or(Error::Refused(Refusal::RecoveryOff))
}

pub(crate) fn enrols_automatically(db: &Reader, organization: OrganizationId) -> Result<bool> {
    let policy = find(db, organization, PolicyKind::ACCOUNT_RECOVERY)?.filter(|policy| policy.enabled);
    Ok(policy
        .map(|policy| policy.options::<RecoveryOptions>())
        .transpose()?
        .is_some_and(|it| it.auto_enroll_enabled == Some(true)))
}

pub(crate) fn require_free_to_join(db: &Reader, account: AccountId, joining: OrganizationId) -> Result<()> {
    let is_free =
        binding(db, account, PolicyKind::SINGLE_ORGANIZATION)?.iter().all(|policy| policy.organization == joining);
    is_free.then_some(()).ok_or(Error::Refused(Refusal::OtherPolicyForbidsJoining))
}

/// Why a member in this role does not meet one policy, if it were on.
fn breach(db: &Reader, member: &Member, role: Role, kind: PolicyKind) -> Result<Option<(PolicyBreach, EventKind)>> {
    if role.is_owner_or_admin() || member.account.is_none() {
        return Ok(None);
    }
    let elsewhere =
        sql!("SELECT EXISTS (SELECT 1 FROM members WHERE account_id = $1 AND id <> $2 AND consented AND {CONFIRMED})");
    Ok(match kind {
        PolicyKind::TWO_STEP_LOGIN if !member.has_second_factor => {
            Some((PolicyBreach::NoSecondFactor, EventKind::REVOKED_FOR_TWO_STEP))
        }
        PolicyKind::SINGLE_ORGANIZATION if db.one(elsewhere, params![member.account, member.id])? => {
            Some((PolicyBreach::SecondOrganization, EventKind::REVOKED_FOR_SECOND_ORGANIZATION))
        }
        _ => None,
    })
}

/// Asked at every step towards good standing: accepting, consenting, confirming, restoring, and losing an exempt role.
pub(crate) fn require_compliance(db: &Reader, member: &Member, role: Role) -> Result<()> {
    for kind in [PolicyKind::TWO_STEP_LOGIN, PolicyKind::SINGLE_ORGANIZATION] {
        if is_enabled(db, member.organization, kind)?
            && let Some((reason, _)) = breach(db, member, role, kind)?
        {
            return Err(Error::Refused(reason.into()));
        }
    }
    member.account.map_or(Ok(()), |account| require_free_to_join(db, account, member.organization))
}

fn revoke_if_in_breach(change: &Change<'_>, member: &Member, kind: PolicyKind) -> Result<()> {
    if member.is_confirmed()
        && let Some((reason, logged_as)) = breach(change, member, member.role, kind)?
    {
        machine::apply_logging(change, &Actor::Safeguard, member, Step::Revoke, Some(logged_as))?;
        let organization = Organization::load(change, member.organization)?.name;
        change.mail(&member.email, Letter::RevokedByPolicy { organization, reason })?;
    }
    Ok(())
}

pub(super) fn revoke_the_noncompliant(
    change: &Change<'_>,
    organization: OrganizationId,
    kind: PolicyKind,
) -> Result<()> {
    if ![PolicyKind::TWO_STEP_LOGIN, PolicyKind::SINGLE_ORGANIZATION].contains(&kind) {
        return Ok(());
    }
    // Where else an account belongs is no business of an organisation that it has not agreed to, whose items are
    // withheld.
    let mut members = roster::load_all(change, organization)?;
    members.retain(|member| member.consented || kind == PolicyKind::TWO_STEP_LOGIN);
    members.iter().try_for_each(|member| revoke_if_in_breach(change, member, kind))
}

/// For an account that may just have lost its last second factor. This takes only the organisation's own items away, so
/// it needs no consent.
pub(crate) fn enforce_two_step_policies(change: &Change<'_>, account: AccountId) -> Result<()> {
    for member in roster::lock_all_of(change, account)? {
        if is_enabled(change, member.organization, PolicyKind::TWO_STEP_LOGIN)? {
            revoke_if_in_breach(change, &member, PolicyKind::TWO_STEP_LOGIN)?;
        }
    }
    Ok(())
}
