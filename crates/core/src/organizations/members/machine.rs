//! The one place where a membership begins, changes and ends, whoever acts.
//!
//! Every refusal of a step comes before its first write, so that a bulk action can go on past one.

use std::collections::{BTreeMap, BTreeSet};

use super::rules::{Actor, Manager, Rank, State, Step};
use crate::access::{CONFIRMED, Role, Standing};
use crate::budget::Work;
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::{Error, Result};
use crate::ids::{AccountId, MemberId, OrganizationId};
use crate::login::RandomToken;
use crate::notices::Event;
use crate::organizations::events::{EventKind, record};
use crate::organizations::invitations::BAD_INVITATION;
use crate::organizations::policies::{self, PolicyKind};
use crate::organizations::{ExternalId, Member, Organization, Stage};
use crate::outbox::Letter;
use crate::text::{Email, WrappedKey};
use crate::time::Timestamp;

impl Manager {
    /// By their role alone, as if their login had proved nothing more.
    pub(in crate::organizations) fn of(db: &Reader, account: AccountId, standing: &Standing) -> Result<Self> {
        let organization = standing.organization();
        let sql = "SELECT EXISTS (SELECT 1 FROM members WHERE organization_id = $1 AND recovery_key IS NOT NULL)";
        let recovery_in_use = policies::is_enabled(db, organization, PolicyKind::ACCOUNT_RECOVERY)?
            || db.one(sql, params![organization])?;
        let (member, role, permissions) = (standing.member(), standing.role(), standing.permissions());
        Ok(Self { account, member, role, permissions, has_recent_password: false, recovery_in_use })
    }

    /// Whether an invitation to this rank may hang on them.
    pub(in crate::organizations) fn answers_for(&self, rank: Rank) -> bool {
        self.require_manages_members().and_then(|()| self.require_covers(rank)).is_ok()
    }
}

impl Actor {
    /// Whoever is making this change, who must have the right to manage members.
    pub(in crate::organizations) fn manager(change: &Change<'_>, standing: &Standing) -> Result<Self> {
        let caller = change.actor().ok_or(Error::SessionEnded)?;
        let manager = Manager::of(change, caller.account(), standing)?;
        manager.require_manages_members()?;
        Ok(Self::Manager(Manager { has_recent_password: caller.has_recent_password(change.now), ..manager }))
    }

    fn answering_for(&self, rank: Rank) -> Option<AccountId> {
        match self {
            Self::Manager(manager) if manager.answers_for(rank) => Some(manager.account),
            _ => None,
        }
    }
}

impl Member {
    pub(in crate::organizations) fn rank(&self) -> Rank {
        Rank { role: self.role, permissions: self.permissions }
    }

    fn state(&self) -> State {
        State { id: self.id, stage: self.stage, revoked: self.revoked, rank: self.rank() }
    }
}

/// The first owner, who needs nobody's leave.
pub(in crate::organizations) fn add_founder(
    change: &Change<'_>,
    organization: OrganizationId,
    account: AccountId,
    key: &WrappedKey,
) -> Result<MemberId> {
    let (id, rank) = (MemberId::generate(), Rank::of_role(Role::Owner));
    change.spend(Work::Member, 1)?;
    change.execute(
        "INSERT INTO members (id, organization_id, account_id, stage, role, permissions, organization_key, created_at,
                              consented)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, TRUE)",
        params![id, organization, account, Stage::Confirmed, rank.role, rank.permissions, key, change.now],
    )?;
    Ok(id)
}

/// A membership at its first stage, with no link yet. The caller has paid for it, and knows that the address is new.
pub(in crate::organizations) fn add(
    change: &Change<'_>,
    actor: &Actor,
    organization: OrganizationId,
    (email, rank): (Email, Rank),
    external_id: Option<&ExternalId>,
) -> Result<Member> {
    actor.require_may_invite(rank)?;
    let (id, Rank { role, permissions }) = (MemberId::generate(), rank);
    change.execute(
        "INSERT INTO members (id, organization_id, invited_email, stage, role, permissions, external_id, created_at,
                              invited_by, consented)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, FALSE)",
        params![
            id,
            organization,
            email,
            Stage::Invited,
            role,
            permissions,
            external_id,
            change.now,
            actor.answering_for(rank)
        ],
    )?;
    record(change, organization, EventKind::MEMBER_INVITED, &id)?;
    take_on_quota(change, actor, organization)?;
    Ok(Member {
        id,
        organization,
        account: None,
        email,
        name: None,
        avatar_color: None,
        public_key: None,
        has_second_factor: false,
        stage: Stage::Invited,
        revoked: false,
        consented: false,
        withheld: false,
        role,
        permissions,
        enrolled_in_recovery: false,
        external_id: external_id.cloned(),
        created_at: change.now,
        grants: BTreeMap::new(),
        groups: BTreeSet::new(),
    })
}

/// Replaces any earlier link of a member whom the actor has just added or reinvited.
pub(in crate::organizations) fn new_token(
    change: &Change<'_>,
    member: &Member,
    until: Timestamp,
) -> Result<RandomToken> {
    let token = RandomToken::generate();
    let sql = "UPDATE members SET invite_hash = $2, invite_expires_at = $3 WHERE id = $1";
    change.execute(sql, params![member.id, token.hash(), until]).map(|_| token)
}

/// Says whether a member who has accepted still had this token, which they can then never show again.
pub(in crate::organizations) fn spend_token(change: &Change<'_>, member: &Member, token: &RandomToken) -> Result<bool> {
    let sql = "UPDATE members SET invite_hash = NULL, invite_expires_at = NULL
               WHERE id = $1 AND invite_hash = $2 AND invite_expires_at > $3";
    Ok(change.execute(sql, params![member.id, token.hash(), change.now])? == 1)
}

pub(in crate::organizations) fn take(
    change: &Change<'_>,
    actor: &Actor,
    member: &Member,
    step: Step<'_>,
) -> Result<()> {
    let logged_as = match (step, actor) {
        (Step::Confirm(_), _) => Some(EventKind::MEMBER_CONFIRMED),
        (Step::Appoint(_), _) => Some(EventKind::MEMBER_UPDATED),
        (Step::Enrol(Some(_)), _) => Some(EventKind::RECOVERY_ENROLLED),
        (Step::Enrol(None), _) => Some(EventKind::RECOVERY_WITHDRAWN),
        (Step::Suspend(_), _) if member.revoked => None,
        (Step::Revoke | Step::Suspend(_), _) => Some(EventKind::MEMBER_REVOKED),
        (Step::Restore, _) => Some(EventKind::MEMBER_RESTORED),
        (Step::Remove, Actor::Member | Actor::Departure) => Some(EventKind::MEMBER_LEFT),
        (Step::Remove, _) => Some(EventKind::MEMBER_REMOVED),
        (Step::Reinvite { .. } | Step::Accept(_) | Step::Consent | Step::Identify(_), _) => None,
    };
    take_logging(change, actor, member, step, logged_as)
}

/// As [`take`], with a particular entry in the event log.
pub(in crate::organizations) fn take_logging(
    change: &Change<'_>,
    actor: &Actor,
    member: &Member,
    step: Step<'_>,
    logged_as: Option<EventKind>,
) -> Result<()> {
    actor.check(member.state(), step)?;
    require_organization_allows(change, actor, member, step)?;
    // First, since whether the entry may say where its actor was depends on the membership as it still is.
    logged_as.map(|kind| record(change, member.organization, kind, &member.id)).transpose()?;
    write(change, actor, member, step)?;
    if matches!(step, Step::Reinvite { .. } | Step::Identify(_)) {
        return Ok(());
    }
    let account = if let Step::Accept(account) = step { Some(account) } else { member.account };
    change.announce_to(account, &Event::Membership);
    take_on_quota(change, actor, member.organization)
}

/// Its need of an owner, and its policies.
fn require_organization_allows(db: &Reader, actor: &Actor, member: &Member, step: Step<'_>) -> Result<()> {
    match step {
        // An ownership that was never asked for must not keep an account from being deleted or recovered.
        Step::Remove if matches!(actor, Actor::Departure) && !member.consented => Ok(()),
        Step::Suspend(_) if !member.consented => Ok(()),
        Step::Revoke | Step::Suspend(_) | Step::Remove => require_another_owner(db, member),
        Step::Restore => {
            require_other_than_recoverer(db, actor, member)?;
            policies::require_compliance(db, member, member.role)
        }
        Step::Confirm(_) => policies::require_compliance(db, member, member.role),
        Step::Consent if member.is_confirmed() => policies::require_compliance(db, member, member.role),
        Step::Appoint(Rank { role, .. }) => {
            if role != Role::Owner {
                require_another_owner(db, member)?;
            }
            let loses_exemption = member.role.is_owner_or_admin() && !role.is_owner_or_admin();
            if loses_exemption && member.is_confirmed() {
                policies::require_compliance(db, member, role)
            } else {
                Ok(())
            }
        }
        Step::Enrol(Some(_)) => policies::require_recovery_on(db, member.organization),
        Step::Enrol(None)
            if matches!(actor, Actor::Member) && policies::enrols_automatically(db, member.organization)? =>
        {
            Err(Error::Refused("This organization's policy does not let members withdraw from account recovery."))
        }
        Step::Enrol(None) | Step::Consent | Step::Reinvite { .. } | Step::Accept(_) | Step::Identify(_) => Ok(()),
    }
}

fn is_last_owner(db: &Reader, member: &Member) -> Result<bool> {
    let sql = format!(
        "SELECT EXISTS (SELECT 1 FROM members WHERE organization_id = $1 AND id <> $2 AND role = $3 AND {CONFIRMED})"
    );
    Ok(member.role == Role::Owner
        && member.is_confirmed()
        && !db.one::<bool>(&sql, params![member.organization, member.id, Role::Owner])?)
}

fn require_another_owner(db: &Reader, member: &Member) -> Result<()> {
    if is_last_owner(db, member)? {
        return Err(Error::Refused(
            "An organization must keep a confirmed owner. Appoint another, or delete the organization.",
        ));
    }
    Ok(())
}

/// Whoever recovered the account knows its password, and would gain all that it holds here. An owner has that already.
fn require_other_than_recoverer(db: &Reader, actor: &Actor, member: &Member) -> Result<()> {
    let recoverer: Option<AccountId> = db.one("SELECT suspended_by FROM members WHERE id = $1", params![member.id])?;
    match actor {
        Actor::Manager(manager) if manager.role != Role::Owner && recoverer == Some(manager.account) => {
            Err(Error::Refused("You recovered this member's account, so someone else must restore them."))
        }
        _ => Ok(()),
    }
}

fn write(change: &Change<'_>, actor: &Actor, member: &Member, step: Step<'_>) -> Result<()> {
    let id = member.id;
    let run = |sql, params: &[_]| change.execute(sql, params).map(drop);
    match step {
        Step::Reinvite { .. } => hang_invitation_on(change, actor, id, member.rank()),
        Step::Accept(account) => accept(change, id, account, matches!(actor, Actor::Member)),
        Step::Consent => run("UPDATE members SET consented = TRUE WHERE id = $1", params![id]),
        Step::Confirm(key) => {
            let sql =
                "UPDATE members SET stage = $2, organization_key = $3, invite_hash = NULL, invite_expires_at = NULL
                       WHERE id = $1";
            change.execute(sql, params![id, Stage::Confirmed, key])?;
            let organization = Organization::load(change, member.organization)?.name;
            change.mail(&member.email, Letter::MemberConfirmed { organization })
        }
        Step::Appoint(rank) => {
            let sql = "UPDATE members SET role = $2, permissions = $3 WHERE id = $1";
            change.execute(sql, params![id, rank.role, rank.permissions])?;
            // A link that its inviter was shown stays theirs, and ends if it now leads above them.
            if change.core.config().mail { hang_invitation_on(change, actor, id, rank) } else { Ok(()) }
        }
        Step::Identify(external_id) => {
            run("UPDATE members SET external_id = $2 WHERE id = $1", params![id, external_id])
        }
        Step::Enrol(key) => run(
            "UPDATE members SET recovery_key = $2, enrolled_at = $3 WHERE id = $1",
            params![id, key, key.map(|_| change.now)],
        ),
        Step::Revoke => run("UPDATE members SET revoked = TRUE WHERE id = $1", params![id]),
        Step::Suspend(by) => run("UPDATE members SET revoked = TRUE, suspended_by = $2 WHERE id = $1", params![id, by]),
        Step::Restore => run("UPDATE members SET revoked = FALSE, suspended_by = NULL WHERE id = $1", params![id]),
        Step::Remove => {
            change.execute("DELETE FROM members WHERE id = $1", params![id])?;
            let sql = "DELETE FROM placements WHERE account_id = $1
                       AND EXISTS (SELECT 1 FROM items WHERE id = item_id AND organization_id = $2)";
            change.execute(sql, params![member.account, member.organization]).map(drop)
        }
    }
}

fn hang_invitation_on(change: &Change<'_>, actor: &Actor, id: MemberId, rank: Rank) -> Result<()> {
    let sql = "UPDATE members SET invited_by = coalesce($2, invited_by) WHERE id = $1 AND stage = $3";
    change.execute(sql, params![id, actor.answering_for(rank), Stage::Invited]).map(drop)
}

/// A token that its account has used is kept, since clients show it again to enrol in account recovery.
fn accept(change: &Change<'_>, id: MemberId, account: AccountId, by_link: bool) -> Result<()> {
    let sql = "UPDATE members SET account_id = $2, stage = $3, consented = $4, invited_email = NULL, invited_by = NULL,
                   invite_hash = CASE WHEN $4 THEN invite_hash END, invite_expires_at = CASE WHEN $4 THEN invite_expires_at END
               WHERE id = $1 AND account_id IS NULL AND NOT revoked AND NOT EXISTS (
                   SELECT 1 FROM members AS other WHERE other.account_id = $2 AND other.organization_id = members.organization_id)";
    if change.execute(sql, params![id, account, Stage::Accepted, by_link])? == 1 { Ok(()) } else { Err(BAD_INVITATION) }
}

/// Anyone can be made an owner, so the quota of one who is gone passes only to an owner who acts as one.
fn take_on_quota(change: &Change<'_>, actor: &Actor, organization: OrganizationId) -> Result<()> {
    let Actor::Manager(Manager { account: owner, role: Role::Owner, .. }) = actor else { return Ok(()) };
    let sql = format!(
        "UPDATE organizations SET charged_to = $2 WHERE id = $1 AND charged_to <> $2 AND NOT EXISTS (
             SELECT 1 FROM members WHERE organization_id = $1 AND account_id = charged_to AND role = $3 AND {CONFIRMED})"
    );
    change.execute(&sql, params![organization, owner, Role::Owner]).map(drop)
}
