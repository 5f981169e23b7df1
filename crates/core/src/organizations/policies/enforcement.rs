//! Where policies bite. They bind confirmed members who have consented, and never owners or admins, who must be able
//! to undo them.

use super::data::{PasswordRules, RecoveryOptions, SendOptions};
use super::{Policy, PolicyKind, find, is_enabled, load, policies_for};
use crate::access::{CONFIRMED, Role};
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::{Error, Result};
use crate::ids::{AccountId, OrganizationId};
use crate::organizations::Organization;
use crate::organizations::events::EventKind;
use crate::organizations::members::{Actor, Step, machine};
use crate::organizations::roster::{self, Member};
use crate::outbox::Letter;

/// The policies of one kind that bind an account.
fn binding(db: &Reader, account: AccountId, kind: PolicyKind) -> Result<Vec<Policy>> {
    let rest = format!(
        "JOIN members ON members.organization_id = policies.organization_id
         WHERE account_id = $1 AND kind = $2 AND enabled AND role > $3 AND consented AND {CONFIRMED}"
    );
    load(db, &rest, params![account, kind, Role::Admin])
}

pub(crate) fn require_personal_vault_allowed(db: &Reader, account: AccountId) -> Result<()> {
    let allowed = binding(db, account, PolicyKind::DATA_OWNERSHIP)?.is_empty();
    allowed
        .then_some(())
        .ok_or(Error::Refused("An organization's policy does not let you save items to your personal vault."))
}

pub(crate) fn require_sends_allowed(db: &Reader, account: AccountId, hides_email: bool) -> Result<()> {
    if !binding(db, account, PolicyKind::NO_SENDS)?.is_empty() {
        return Err(Error::Refused("An organization's policy lets you only delete Sends."));
    }
    for policy in binding(db, account, PolicyKind::SEND_OPTIONS)? {
        if hides_email && policy.options::<SendOptions>()?.disable_hide_email == Some(true) {
            return Err(Error::Refused(
                "An organization's policy does not let you hide your address from a Send's recipients.",
            ));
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

pub(in crate::organizations) fn require_recovery_on(db: &Reader, organization: OrganizationId) -> Result<()> {
    let is_on = is_enabled(db, organization, PolicyKind::ACCOUNT_RECOVERY)?;
    is_on.then_some(()).ok_or(Error::Refused("This organization has not turned account recovery on."))
}

pub(in crate::organizations) fn enrols_automatically(db: &Reader, organization: OrganizationId) -> Result<bool> {
    let policy = find(db, organization, PolicyKind::ACCOUNT_RECOVERY)?.filter(|policy| policy.enabled);
    Ok(policy
        .map(|policy| policy.options::<RecoveryOptions>())
        .transpose()?
        .is_some_and(|it| it.auto_enroll_enabled == Some(true)))
}

pub(in crate::organizations) fn require_free_to_join(
    db: &Reader,
    account: AccountId,
    joining: OrganizationId,
) -> Result<()> {
    let is_free =
        binding(db, account, PolicyKind::SINGLE_ORGANIZATION)?.iter().all(|policy| policy.organization == joining);
    is_free
        .then_some(())
        .ok_or(Error::Refused("Another organization's policy does not let this account belong to a second one."))
}

/// Why a member in this role does not meet one policy, if it were on.
fn breach(db: &Reader, member: &Member, role: Role, kind: PolicyKind) -> Result<Option<(&'static str, EventKind)>> {
    if role.is_owner_or_admin() || member.account.is_none() {
        return Ok(None);
    }
    let elsewhere = format!(
        "SELECT EXISTS (SELECT 1 FROM members WHERE account_id = $1 AND id <> $2 AND consented AND {CONFIRMED})"
    );
    Ok(match kind {
        PolicyKind::TWO_STEP_LOGIN if !member.has_second_factor => {
            Some(("This organization's policy requires two-step login.", EventKind::REVOKED_FOR_TWO_STEP))
        }
        PolicyKind::SINGLE_ORGANIZATION if db.one(&elsewhere, params![member.account, member.id])? => Some((
            "This organization's policy requires belonging to no other.",
            EventKind::REVOKED_FOR_SECOND_ORGANIZATION,
        )),
        _ => None,
    })
}

/// Asked at every step towards good standing: accepting, consenting, confirming, restoring, and losing an exempt role.
pub(in crate::organizations) fn require_compliance(db: &Reader, member: &Member, role: Role) -> Result<()> {
    for kind in [PolicyKind::TWO_STEP_LOGIN, PolicyKind::SINGLE_ORGANIZATION] {
        if is_enabled(db, member.organization, kind)?
            && let Some((reason, _)) = breach(db, member, role, kind)?
        {
            return Err(Error::Refused(reason));
        }
    }
    member.account.map_or(Ok(()), |account| require_free_to_join(db, account, member.organization))
}

fn revoke_if_in_breach(change: &Change<'_>, member: &Member, kind: PolicyKind) -> Result<()> {
    if member.is_confirmed()
        && let Some((reason, logged_as)) = breach(change, member, member.role, kind)?
    {
        machine::take_logging(change, &Actor::Safeguard, member, Step::Revoke, Some(logged_as))?;
        let organization = Organization::load(change, member.organization)?.name;
        change.mail(&member.email, Letter::RevokedByPolicy { organization, reason: reason.to_owned() })?;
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
    // Where else an account belongs is no business of an organisation that it has not agreed to, whose items are withheld.
    let mut members = roster::load_all(change, organization)?;
    members.retain(|member| member.consented || kind == PolicyKind::TWO_STEP_LOGIN);
    members.iter().try_for_each(|member| revoke_if_in_breach(change, member, kind))
}

/// For an account that may just have lost its last second factor. This takes only the organisation's own items away, so it
/// needs no consent.
pub(crate) fn enforce_two_step_policies(change: &Change<'_>, account: AccountId) -> Result<()> {
    for member in roster::lock_all_of(change, account)? {
        if is_enabled(change, member.organization, PolicyKind::TWO_STEP_LOGIN)? {
            revoke_if_in_breach(change, &member, PolicyKind::TWO_STEP_LOGIN)?;
        }
    }
    Ok(())
}
