//! What those who manage members do to them. Every change to a membership goes through the [`machine`].

pub(crate) mod machine;
mod rules;
mod table;

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use self::rules::{Actor, Manager, Rank, Step};
pub(crate) use self::table::{MemberRow, new_token, replace_recovery_key, spend_token};
use super::grants::{self, Holder};
use super::roster::{self, Member};
use super::{Table, groups};
use crate::base::error::{Error, Refusal, Result};
use crate::base::ids::{CollectionId, GroupId, MemberId, OrganizationId};
use crate::base::text::WrappedKey;
use crate::identity::access::{Grant, Permission, Permissions, Role, Standing};
use crate::identity::caller::Caller;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;

/// A member's role and access. `None` leaves that part as it is.
pub struct MemberSettings {
    pub role: Role,
    pub permissions: Option<Permissions>,
    /// It means nothing for an owner or an admin, whose reach is the organisation's setting.
    pub access_all: Option<bool>,
    pub grants: Option<BTreeMap<CollectionId, Grant>>,
    pub groups: Option<BTreeSet<GroupId>>,
}

#[derive(Clone)]
pub enum MemberAction {
    /// With the organisation's key, under the member's public key.
    Confirm(WrappedKey),
    Revoke,
    Restore,
    Remove,
}

impl MemberAction {
    fn step(&self) -> Step<'_> {
        match self {
            Self::Confirm(key) => Step::Confirm(key),
            Self::Revoke => Step::Revoke,
            Self::Restore => Step::Restore,
            Self::Remove => Step::Remove,
        }
    }
}

/// One member's part in a bulk action. A refusal of one does not stop the others.
pub type MemberOutcome = (MemberId, Option<Refusal>);

impl MemberSettings {
    /// For someone who has `held`.
    pub(super) fn rank(&self, held: Rank) -> Rank {
        let role = self.role;
        let permissions =
            if role == Role::Custom { self.permissions.unwrap_or(held.permissions) } else { Permissions::default() };
        // That is how Vaultwarden's tools take it from a manager.
        let loses_any =
            held.permissions.has(Permission::EditAnyCollection) && !permissions.has(Permission::EditAnyCollection);
        let access_all = self.access_all.unwrap_or(held.access_all && !loses_any);
        match role {
            Role::Custom | Role::User => Rank { role, permissions, access_all },
            Role::Owner | Role::Admin => Rank::of_role(role),
        }
    }

    pub(super) fn give_access(
        &self,
        change: &Change<'_>,
        standing: &Standing,
        members: &BTreeSet<MemberId>,
    ) -> Result<()> {
        if let Some(grants) = &self.grants {
            let holders: Vec<_> = members.iter().copied().map(Holder::Member).collect();
            grants::set_for(change, standing, &holders, grants, Permission::ManageUsers)?;
        }
        if let Some(groups) = &self.groups {
            Table::Groups.require_all(change, standing.organization(), groups)?;
            groups::set_groups_of(change, standing, members, groups)?;
        }
        Ok(())
    }
}

/// Sorts a refusal, which a bulk action reports and survives, from every other failure.
pub(super) fn outcome_of(member: MemberId, result: Result<()>) -> Result<MemberOutcome> {
    match result {
        Ok(()) => Ok((member, None)),
        Err(Error::Refused(reason)) => Ok((member, Some(reason))),
        Err(error) => Err(error),
    }
}

/// `None` removes the member from the organisation.
pub(crate) fn set_role_or_remove(
    change: &Change<'_>,
    standing: &Standing,
    member: &Member,
    role: Option<Role>,
) -> Result<()> {
    let actor = Actor::manager(change, standing)?;
    match role {
        Some(role) if role == member.role => Ok(()),
        Some(role) => machine::apply(change, &actor, member, Step::Appoint(Rank::of_role(role))),
        None => machine::apply(change, &actor, member, Step::Remove),
    }
}

impl Core {
    pub async fn act_on_members(
        &self,
        caller: &Caller,
        organization: OrganizationId,
        actions: BTreeMap<MemberId, MemberAction>,
    ) -> Result<Vec<MemberOutcome>> {
        self.change_organization(caller, organization, move |change, standing| {
            let actor = Actor::manager(change, standing)?;
            let members = roster::load_named(change, organization, &actions.keys().copied().collect())?;
            let paired = members.iter().filter_map(|member| Some((member, actions.get(&member.id)?.step())));
            paired
                .map(|(member, step)| {
                    outcome_of(member.id, change.with_refund(|| machine::apply(change, &actor, member, step)))
                })
                .collect()
        })
        .await
    }

    pub async fn update_member(
        &self,
        caller: &Caller,
        (organization, id): (OrganizationId, MemberId),
        settings: MemberSettings,
    ) -> Result<()> {
        self.change_roster(caller, organization, move |change, standing| {
            let actor = Actor::manager(change, standing)?;
            let member = roster::load_one(change, organization, id)?;
            machine::apply(change, &actor, &member, Step::Appoint(settings.rank(member.rank())))?;
            settings.give_access(change, standing, &[id].into())
        })
        .await
    }
}
