//! The one place where a membership begins, changes and ends, whoever acts.
//!
//! Every refusal of a step comes before its first write, so that a bulk action can go on past one.

use std::collections::{BTreeMap, BTreeSet};

use strongroom_db::{params, sql};

use super::super::ExternalId;
use super::super::policies::{self, PolicyKind};
use super::super::roster::{Member, Stage};
use super::super::table::charge_to;
use super::rules::{Actor, Manager, Rank, State, Step};
use super::table::{self, MemberRow};
use crate::base::db::Reader;
use crate::base::error::{Error, Refusal, Result, Work};
use crate::base::ids::{AccountId, MemberId, OrganizationId};
use crate::base::text::{Email, WrappedKey};
use crate::identity::access::{CONFIRMED, Permissions, Role, Standing};
use crate::runtime::change::Change;
use crate::runtime::notices::Event;
use crate::subjects::event_log::{EventKind, record};

impl Manager {
    /// By their role alone, as if their login had proved nothing more.
    pub(crate) fn of(db: &Reader, account: AccountId, standing: &Standing) -> Result<Self> {
        let organization = standing.organization();
        let sql = sql!("SELECT EXISTS (SELECT 1 FROM members WHERE organization_id = $1 AND recovery_key IS NOT NULL)");
        let recovery_in_use = policies::is_enabled(db, organization, PolicyKind::ACCOUNT_RECOVERY)?
            || db.one(sql, params![organization])?;
        let (member, role, permissions) = (standing.member(), standing.role(), standing.permissions());
        Ok(Self { account, member, role, permissions, has_recent_password: false, recovery_in_use })
    }

    /// Whether an invitation to this rank may stand on their authority.
    pub(crate) fn answers_for(&self, rank: Rank) -> bool {
        self.require_manages_members().and_then(|()| self.require_covers(rank)).is_ok()
    }
}

impl Actor {
    /// Whoever is making this change, who must have the right to manage members.
    pub(crate) fn manager(change: &Change<'_>, standing: &Standing) -> Result<Self> {
        let author = change.author().ok_or(Error::SessionEnded)?;
        let manager = Manager::of(change, author.account, standing)?;
        manager.require_manages_members()?;
        Ok(Self::Manager(Manager { has_recent_password: Some(change.now) < author.password_recent_until, ..manager }))
    }

    pub(super) fn answering_for(&self, rank: Rank) -> Option<AccountId> {
        match self {
            Self::Manager(manager) if manager.answers_for(rank) => Some(manager.account),
            _ => None,
        }
    }
}

impl Member {
    pub(crate) fn rank(&self) -> Rank {
        Rank { role: self.role, permissions: self.permissions, access_all: self.access_all }
    }

    /// All that whoever gets hold of this membership would have.
    pub(crate) fn rank_with_groups(&self) -> Rank {
        Rank { access_all: self.has_access_to_all, ..self.rank() }
    }

    fn state(&self) -> State {
        State {
            id: self.id,
            stage: self.stage,
            revoked: self.revoked,
            rank: self.rank(),
            rank_with_groups: self.rank_with_groups(),
        }
    }
}

/// The first owner, who needs nobody's leave.
pub(crate) fn add_founder(
    change: &Change<'_>,
    organization: OrganizationId,
    account: AccountId,
    key: &WrappedKey,
) -> Result<MemberId> {
    let id = MemberId::generate();
    change.spend(Work::Member, 1)?;
    change.insert(&MemberRow {
        id,
        organization_id: organization,
        account_id: Some(account),
        invited_email: None,
        invited_by: None,
        stage: Stage::Confirmed,
        consented: true,
        revoked: false,
        role: Role::Owner,
        permissions: Permissions::default(),
        access_all: false,
        organization_key: Some(key),
        recovery_key: None,
        external_id: None,
        created_at: change.now,
    })?;
    Ok(id)
}

/// A membership at its first stage, with no link yet. The caller has paid for it, and knows that the address is new.
pub(crate) fn add(
    change: &Change<'_>,
    actor: &Actor,
    organization: OrganizationId,
    (email, rank): (Email, Rank),
    external_id: Option<&ExternalId>,
) -> Result<Member> {
    actor.require_may_invite(rank)?;
    let (id, Rank { role, permissions, access_all }) = (MemberId::generate(), rank);
    change.insert(&MemberRow {
        id,
        organization_id: organization,
        account_id: None,
        invited_email: Some(&email),
        invited_by: actor.answering_for(rank),
        stage: Stage::Invited,
        consented: false,
        revoked: false,
        role,
        permissions,
        access_all,
        organization_key: None,
        recovery_key: None,
        external_id,
        created_at: change.now,
    })?;
    record(change, organization, EventKind::MEMBER_INVITED, &id)?;
    transfer_quota(change, actor, organization)?;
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
        access_all,
        has_access_to_all: access_all,
        enrolled_in_recovery: false,
        external_id: external_id.cloned(),
        created_at: change.now,
        grants: BTreeMap::new(),
        groups: BTreeSet::new(),
    })
}

pub(crate) fn apply(change: &Change<'_>, actor: &Actor, member: &Member, step: Step<'_>) -> Result<()> {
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
    apply_logging(change, actor, member, step, logged_as)
}

/// As [`apply`], with a particular entry in the event log.
pub(crate) fn apply_logging(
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
    table::write(change, actor, member, step)?;
    if matches!(step, Step::Reinvite { .. } | Step::Identify(_)) {
        return Ok(());
    }
    let account = if let Step::Accept(account) = step { Some(account) } else { member.account };
    change.announce_to(account, &Event::Membership);
    transfer_quota(change, actor, member.organization)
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
            Err(Error::Refused(Refusal::PolicyForbidsWithdrawal))
        }
        Step::Enrol(None) | Step::Consent | Step::Reinvite { .. } | Step::Accept(_) | Step::Identify(_) => Ok(()),
    }
}

fn is_last_owner(db: &Reader, member: &Member) -> Result<bool> {
    let sql = sql!(
        "SELECT EXISTS (SELECT 1 FROM members WHERE organization_id = $1 AND id <> $2 AND role = $3 AND {CONFIRMED})"
    );
    Ok(member.role == Role::Owner
        && member.is_confirmed()
        && !db.one::<bool>(sql, params![member.organization, member.id, Role::Owner])?)
}

fn require_another_owner(db: &Reader, member: &Member) -> Result<()> {
    if is_last_owner(db, member)? {
        return Err(Error::Refused(Refusal::LastOwner));
    }
    Ok(())
}

/// Whoever recovered the account knows its password, and would gain all that it holds here. An owner has that already.
fn require_other_than_recoverer(db: &Reader, actor: &Actor, member: &Member) -> Result<()> {
    let recoverer: Option<AccountId> =
        db.one(sql!("SELECT suspended_by FROM members WHERE id = $1"), params![member.id])?;
    match actor {
        Actor::Manager(manager) if manager.role != Role::Owner && recoverer == Some(manager.account) => {
            Err(Error::Refused(Refusal::RestorerIsRecoverer))
        }
        _ => Ok(()),
    }
}

/// Anyone can be made an owner, so the quota of one who is gone passes only to an owner who acts as one.
fn transfer_quota(change: &Change<'_>, actor: &Actor, organization: OrganizationId) -> Result<()> {
    let Actor::Manager(Manager { account: owner, role: Role::Owner, .. }) = actor else { return Ok(()) };
    charge_to(change, organization, *owner)
}
