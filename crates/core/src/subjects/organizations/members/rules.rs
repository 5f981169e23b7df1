//! Who may take which step with a membership. These are pure functions, and [`machine`](super::machine) asks them
//! first.

use super::super::ExternalId;
use super::super::roster::Stage;
use crate::base::error::{Error, Refusal, Result};
use crate::base::ids::{AccountId, MemberId};
use crate::base::text::WrappedKey;
use crate::identity::access::{NOT_PERMITTED, Permission, Permissions, Role};

const OUTRANKED: Error = Error::Refused(Refusal::Outranked);
const EXCEEDED: Error = Error::Refused(Refusal::PermissionNotHeld);

/// A role, with the permissions of a custom one, and any access to all collections.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Rank {
    pub(crate) role: Role,
    pub(crate) permissions: Permissions,
    pub(crate) access_all: bool,
}

impl Rank {
    pub(crate) fn of_role(role: Role) -> Self {
        Self { role, permissions: Permissions::default(), access_all: false }
    }
}

/// What the rules need to know of a membership.
#[derive(Debug, Clone, Copy)]
pub(super) struct State {
    pub(super) id: MemberId,
    pub(super) stage: Stage,
    pub(super) revoked: bool,
    pub(super) rank: Rank,
    pub(super) rank_with_groups: Rank,
}

/// A member in good standing, acting by their role.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Manager {
    pub(crate) account: AccountId,
    pub(super) member: MemberId,
    pub(super) role: Role,
    /// All that they hold, by role or one by one.
    pub(super) permissions: Permissions,
    pub(super) has_recent_password: bool,
    /// Account recovery is on, or somebody is still enrolled.
    pub(super) recovery_in_use: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Actor {
    /// In an app or through a script.
    Manager(Manager),
    /// The account whose membership it is.
    Member,
    /// The organisation's directory connector.
    Directory,
    /// One of the organisation's policies, or what follows from the account's being recovered.
    Safeguard,
    /// The account is being deleted, or taken over.
    Departure,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Step<'a> {
    /// Replaces the link, which may be shown to the actor.
    Reinvite {
        shows_link: bool,
    },
    /// Ties an invitation to an account. Only the account's own doing is consent.
    Accept(AccountId),
    Consent,
    /// With the organisation's key, under the member's public key.
    Confirm(&'a WrappedKey),
    Appoint(Rank),
    Identify(&'a ExternalId),
    /// `None` withdraws from account recovery.
    Enrol(Option<&'a WrappedKey>),
    Revoke,
    /// Revokes, because this account has recovered the member's through another organisation. It also marks a member
    /// who is revoked already, or the recoverer could revoke first and restore afterwards.
    Suspend(AccountId),
    Restore,
    Remove,
}

impl Manager {
    fn outranks_or_equals(&self, role: Role) -> bool {
        match role {
            Role::Owner => self.role == Role::Owner,
            Role::Admin => self.role.is_owner_or_admin(),
            Role::User | Role::Custom => true,
        }
    }

    /// Someone of this rank can do nothing that the manager cannot.
    pub(crate) fn require_covers(&self, rank: Rank) -> Result<()> {
        if !self.outranks_or_equals(rank.role) {
            return Err(OUTRANKED);
        }
        if rank.access_all && !self.permissions.may_give_access_to_all(self.role) {
            return Err(Error::Refused(Refusal::AccessToAllNotGivable));
        }
        (self.role == Role::Owner || rank.permissions.beyond(self.permissions).is_empty()).then_some(()).ok_or(EXCEEDED)
    }

    /// Whoever is given a rank uses it with a password of their own. So a rank that can delete the organisation or
    /// reset a password is given only with the proof that doing so would take.
    fn require_may_give(&self, rank: Rank) -> Result<()> {
        self.require_covers(rank)?;
        let may_recover = rank.role == Role::Admin || rank.permissions.has(Permission::ManageRecovery);
        let needs_password = rank.role == Role::Owner || (may_recover && self.recovery_in_use);
        if needs_password && !self.has_recent_password { Err(Error::RecentPasswordRequired) } else { Ok(()) }
    }

    pub(super) fn require_manages_members(&self) -> Result<()> {
        self.permissions.has(Permission::ManageUsers).then_some(()).ok_or(NOT_PERMITTED)
    }

    fn check(&self, member: State, step: Step<'_>) -> Result<()> {
        self.require_manages_members()?;
        if !self.outranks_or_equals(member.rank.role) {
            return Err(OUTRANKED);
        }
        match step {
            Step::Revoke | Step::Remove if member.id == self.member => Err(Error::Refused(Refusal::ActionOnSelf)),
            Step::Revoke | Step::Remove | Step::Reinvite { shows_link: false } => Ok(()),
            // Each of these decides who gets the rank, as inviting does.
            Step::Reinvite { shows_link: true } | Step::Accept(_) | Step::Restore => {
                self.require_may_give(member.rank_with_groups)
            }
            // Whoever invited or appointed this member has made that choice already.
            Step::Confirm(_) => self.require_covers(member.rank_with_groups),
            Step::Appoint(rank) => self.require_may_give(gain(member.rank, rank)),
            Step::Consent | Step::Enrol(_) | Step::Identify(_) | Step::Suspend(_) => Err(NOT_PERMITTED),
        }
    }
}

/// What `after` has that `before` had not.
fn gain(before: Rank, after: Rank) -> Rank {
    let is_promotion = after.role != before.role && before.role != Role::Owner;
    Rank {
        role: if is_promotion { after.role } else { Role::User },
        permissions: after.permissions.beyond(before.permissions),
        access_all: after.access_all && !before.access_all,
    }
}

impl Actor {
    pub(super) fn require_may_invite(&self, rank: Rank) -> Result<()> {
        match self {
            Self::Manager(manager) => manager.require_manages_members().and_then(|()| manager.require_may_give(rank)),
            Self::Directory if rank == Rank::of_role(Role::User) => Ok(()),
            _ => Err(NOT_PERMITTED),
        }
    }

    /// Whether this actor may take this step, and then whether the membership is at a stage for it.
    pub(super) fn check(&self, member: State, step: Step<'_>) -> Result<()> {
        let is_allowed = match (self, step) {
            (Self::Manager(manager), _) => manager.check(member, step).map(|()| true)?,
            (Self::Member, Step::Accept(_) | Step::Consent | Step::Enrol(_) | Step::Remove)
            | (Self::Directory, Step::Identify(_))
            | (Self::Safeguard, Step::Revoke | Step::Suspend(_) | Step::Enrol(None))
            | (Self::Departure, Step::Remove) => true,
            (Self::Directory, Step::Accept(_)) => member.rank == Rank::of_role(Role::User),
            (Self::Directory, Step::Revoke | Step::Remove) => member.rank.role != Role::Owner,
            _ => false,
        };
        if is_allowed { require_stage(member, step) } else { Err(NOT_PERMITTED) }
    }
}

fn require_stage(State { stage, revoked, .. }: State, step: Step<'_>) -> Result<()> {
    let (is_open, otherwise) = match step {
        Step::Reinvite { .. } | Step::Accept(_) => (stage == Stage::Invited && !revoked, Refusal::MemberNotInvited),
        Step::Consent | Step::Enrol(Some(_)) => (stage != Stage::Invited && !revoked, Refusal::MembershipRevoked),
        Step::Confirm(_) => (stage == Stage::Accepted && !revoked, Refusal::MemberNotAccepted),
        Step::Revoke => (!revoked, Refusal::MemberAlreadyRevoked),
        Step::Restore => (revoked, Refusal::MemberNotRevoked),
        Step::Appoint(_) | Step::Identify(_) | Step::Enrol(None) | Step::Suspend(_) | Step::Remove => return Ok(()),
    };
    is_open.then_some(()).ok_or(Error::Refused(otherwise))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::{select, subsequence};

    use super::*;

    const PERMISSIONS: [Permission; 4] = [
        Permission::ManageUsers,
        Permission::ManageRecovery,
        Permission::AccessImportExport,
        Permission::EditAnyCollection,
    ];

    fn ranks() -> impl Strategy<Value = Rank> {
        let custom = subsequence(&PERMISSIONS[..], 0..=4)
            .prop_map(|held| Rank { permissions: held.into_iter().collect(), ..Rank::of_role(Role::Custom) });
        let rank = prop_oneof![select(&[Role::Owner, Role::Admin, Role::User][..]).prop_map(Rank::of_role), custom];
        (rank, any::<bool>()).prop_map(|(rank, all)| Rank { access_all: all && !rank.role.is_owner_or_admin(), ..rank })
    }

    /// What a rank can do, said without the rules' own words. The last two are deleting the organisation, and
    /// having every item in one's vault.
    fn powers(rank: Rank) -> [bool; 6] {
        let [users, recovery, export, edit] =
            PERMISSIONS.map(|it| rank.role.is_owner_or_admin() || rank.permissions.has(it));
        [users, recovery, export, edit, rank.role == Role::Owner, rank.access_all]
    }

    fn state(rank: Rank, stage: Stage, revoked: bool) -> State {
        State { id: MemberId::generate(), stage, revoked, rank, rank_with_groups: rank }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2_000, ..crate::base::seeded() })]

        #[test]
        fn nobody_is_given_a_power_that_the_manager_could_not_use(
            own in ranks(), before in ranks(), after in ranks(), has_recent_password: bool,
        ) {
            let permissions = PERMISSIONS.into_iter().zip(powers(own)).filter_map(|(it, held)| held.then_some(it)).collect();
            let (account, member) = (AccountId::generate(), MemberId::generate());
            let manager = Manager { account, member, role: own.role, permissions, has_recent_password, recovery_in_use: true };
            let (actor, nothing) = (Actor::Manager(manager), Rank::of_role(Role::User));
            // Having every collection is no right to hand them out.
            let [users, recovery, export, edit, deletion, _] = powers(own);
            let usable = [users, recovery && has_recent_password, export, edit, deletion && has_recent_password, edit];
            let invited = state(after, Stage::Invited, false);
            for (had, outcome) in [
                (nothing, actor.require_may_invite(after)),
                (nothing, actor.check(invited, Step::Reinvite { shows_link: true })),
                (nothing, actor.check(invited, Step::Accept(account))),
                (nothing, actor.check(state(after, Stage::Confirmed, true), Step::Restore)),
                (before, actor.check(state(before, Stage::Confirmed, false), Step::Appoint(after))),
            ] {
                let grows = (0..6).any(|power| powers(after)[power] && !powers(had)[power] && !usable[power]);
                prop_assert!(outcome.is_err() || (users && !grows));
            }
        }

        #[test]
        fn only_a_manager_raises_a_membership_and_only_its_account_consents(rank in ranks(), revoked: bool) {
            let key: WrappedKey = format!("4.{}==", "A".repeat(342)).parse().unwrap();
            for stage in [Stage::Invited, Stage::Accepted, Stage::Confirmed] {
                let member = state(rank, stage, revoked);
                for actor in [Actor::Member, Actor::Directory, Actor::Safeguard, Actor::Departure] {
                    for step in [Step::Confirm(&key), Step::Appoint(rank), Step::Restore] {
                        prop_assert!(actor.check(member, step).is_err());
                    }
                    for step in [Step::Consent, Step::Enrol(Some(&key))] {
                        let is_open = matches!(actor, Actor::Member) && stage != Stage::Invited && !revoked;
                        prop_assert_eq!(actor.check(member, step).is_ok(), is_open);
                    }
                }
            }
        }
    }
}
