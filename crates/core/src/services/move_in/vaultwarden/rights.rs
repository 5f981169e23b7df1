//! Vaultwarden's rights on collections, restated as our grants so that each member can do just what they could.
//!
//! The two differ in two ways. There, the flag to manage counts only for a manager; and a manager whose group has
//! access to all manages every collection.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::ids::{CollectionId, GroupId, MemberId};
use crate::identity::access::Grant;

pub(super) type Grants = BTreeMap<CollectionId, Grant>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Rank {
    /// Owners and admins, who need no grant on either server.
    Admin,
    Manager,
    User,
}

#[derive(Debug, Clone)]
pub(super) struct Member {
    pub(super) rank: Rank,
    pub(super) access_all: bool,
    pub(super) groups: BTreeSet<GroupId>,
    pub(super) grants: Grants,
}

#[derive(Debug, Clone)]
pub(super) struct Group {
    pub(super) access_all: bool,
    pub(super) grants: Grants,
}

/// One organisation's.
#[derive(Debug, Clone, Default)]
pub(super) struct Rights {
    pub(super) members: BTreeMap<MemberId, Member>,
    pub(super) groups: BTreeMap<GroupId, Group>,
}

/// Here, managing goes only with full access.
fn limited(grant: Grant, may_manage: bool) -> Grant {
    Grant { manage: may_manage && grant == Grant::MANAGE, ..grant }
}

fn merged<'a>(all: impl Iterator<Item = &'a Grants>) -> Grants {
    let mut merged = Grants::new();
    for (&collection, &grant) in all.flatten() {
        merged.entry(collection).and_modify(|held| *held = held.or(grant)).or_insert(grant);
    }
    merged
}

impl Rights {
    fn groups_of<'a>(&'a self, member: &'a Member) -> impl Iterator<Item = &'a Group> {
        member.groups.iter().filter_map(|id| self.groups.get(id))
    }

    fn reaches_all(&self, member: &Member) -> bool {
        member.access_all || self.groups_of(member).any(|group| group.access_all)
    }

    /// What a member's grants let them do in Vaultwarden.
    fn effective(&self, member: &Member) -> Grants {
        let mut held = merged(self.groups_of(member).map(|group| &group.grants));
        // A member's own grant replaces their groups', except that managing by a group still counts.
        for (&collection, &own) in &member.grants {
            let manage = own.manage || held.get(&collection).is_some_and(|grant| grant.manage);
            held.insert(collection, Grant { manage, ..own });
        }
        held.into_iter().map(|(id, grant)| (id, limited(grant, member.rank != Rank::User))).collect()
    }

    /// The same members and groups, with grants that mean here what theirs meant there.
    pub(super) fn restated(&self, collections: &BTreeSet<CollectionId>) -> Self {
        let users = self.members.values().filter(|member| member.rank == Rank::User);
        let with_users: BTreeSet<_> = users.flat_map(|user| &user.groups).collect();
        let restate_group = |(id, group): (&GroupId, &Group)| {
            let may_manage = !with_users.contains(id);
            let grants = group.grants.iter().map(|(&collection, &grant)| (collection, limited(grant, may_manage)));
            (*id, Group { grants: grants.collect(), ..*group })
        };
        let mut ours = Self { groups: self.groups.iter().map(restate_group).collect(), members: BTreeMap::new() };

        for (&id, member) in &self.members {
            let grants = match member.rank {
                Rank::Admin => {
                    member.grants.iter().map(|(&collection, &grant)| (collection, limited(grant, true))).collect()
                }
                // One who has it in person gets the permissions that say the same.
                Rank::Manager if self.reaches_all(member) && !member.access_all => {
                    collections.iter().map(|&collection| (collection, Grant::MANAGE)).collect()
                }
                Rank::Manager | Rank::User => {
                    let by_groups = merged(ours.groups_of(member).map(|group| &group.grants));
                    let mut held = self.effective(member);
                    held.retain(|id, grant| member.grants.contains_key(id) || by_groups.get(id) != Some(grant));
                    held
                }
            };
            ours.members.insert(id, Member { grants, groups: member.groups.clone(), ..*member });
        }
        ours
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::{btree_map, btree_set};
    use proptest::prelude::*;

    use super::*;
    use crate::base;

    fn collection(number: u8) -> CollectionId {
        CollectionId::from_bytes([number; 16])
    }

    fn grants() -> impl Strategy<Value = Grants> {
        let grant = any::<[bool; 3]>().prop_map(|[read_only, hide_passwords, manage]| Grant {
            read_only,
            hide_passwords,
            manage,
        });
        btree_map((0..3_u8).prop_map(collection), prop_oneof![grant, Just(Grant::MANAGE)], 0..3)
    }

    fn rights() -> impl Strategy<Value = Rights> {
        let (group_id, rarely) =
            (|| (0..3_u8).prop_map(|n| GroupId::from_bytes([n; 16])), || prop::bool::weighted(0.15));
        let member =
            (prop::sample::select(vec![Rank::Manager, Rank::User]), rarely(), btree_set(group_id(), 0..3), grants())
                .prop_map(|(rank, access_all, groups, grants)| Member { rank, access_all, groups, grants });
        let group = (rarely(), grants()).prop_map(|(access_all, grants)| Group { access_all, grants });
        (btree_map(any::<[u8; 16]>().prop_map(MemberId::from_bytes), member, 1..4), btree_map(group_id(), group, 0..4))
            .prop_map(|(members, groups)| Rights { members, groups })
    }

    /// Own grant first, else the most generous of the groups'. Both servers do this.
    fn held(rights: &Rights, member: &Member, id: CollectionId) -> Option<Grant> {
        let by_groups = rights.groups_of(member).filter_map(|group| group.grants.get(&id).copied());
        member.grants.get(&id).copied().or(by_groups.reduce(Grant::or))
    }

    proptest! {
        #![proptest_config(base::seeded())]

        #[test]
        fn nobody_gains_or_loses(theirs in rights()) {
            let collections = (0..3).map(collection).collect();
            let ours = theirs.restated(&collections);
            for (member, &id) in theirs.members.iter().flat_map(|member| collections.iter().map(move |id| (member, id))) {
                let (restated, member) = (&ours.members[member.0], member.1);
                let edits_any = member.rank == Rank::Manager && restated.access_all;
                let on_all = ours.reaches_all(restated).then_some(if edits_any { Grant::MANAGE } else { Grant::EDIT });
                let after = held(&ours, restated, id).into_iter().chain(on_all).reduce(Grant::or);
                prop_assert_eq!(ours.reaches_all(restated), theirs.reaches_all(member));
                let before = if theirs.reaches_all(member) { Some(Grant::MANAGE) } else { held(&theirs, member, id) };
                let any_manages = theirs.groups_of(member).any(|it| it.grants.get(&id).is_some_and(|it| it.manage));
                let expected = before.map(|it| Grant {
                    manage: member.rank == Rank::Manager && (it.manage || any_manages) && !it.read_only && !it.hide_passwords,
                    ..it
                });
                prop_assert_eq!(after, expected);
            }
        }
    }
}
