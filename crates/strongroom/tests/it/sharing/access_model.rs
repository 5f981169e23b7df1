//! Random memberships and grants, against a model written for clarity alone.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::support::*;

const COLLECTIONS: usize = 3;
const GROUPS: usize = 2;
const FLAGS: [&[&str]; 5] = [&[], &["readOnly"], &["hidePasswords"], &["readOnly", "hidePasswords"], &["manage"]];

/// For each collection, no grant or one of `FLAGS`.
type Grants = [Option<&'static [&'static str]>; COLLECTIONS];

#[derive(Debug)]
struct Setup {
    role: u8,
    revoked: bool,
    admins_reach_all: bool,
    limit_item_deletion: bool,
    /// In person, and of each group.
    access_all: (bool, [bool; GROUPS]),
    direct: Grants,
    groups: [(bool, Grants); GROUPS],
}

fn setups() -> impl Strategy<Value = Setup> {
    let grants = || prop::array::uniform(prop::option::weighted(0.4, prop::sample::select(&FLAGS[..])));
    let role = prop::sample::select(&[USER, USER, USER, CUSTOM, ADMIN, OWNER][..]);
    let rarely = || prop::bool::weighted(0.15);
    let access_all = (rarely(), prop::array::uniform(rarely()));
    (role, rarely(), any::<[bool; 2]>(), access_all, grants(), prop::array::uniform((any::<bool>(), grants())))
        .prop_map(|(role, revoked, [admins_reach_all, limit_item_deletion], access_all, direct, groups)| Setup {
            role,
            revoked,
            admins_reach_all,
            limit_item_deletion,
            access_all,
            direct,
            groups,
        })
}

impl Setup {
    /// Edit, see the password, delete.
    fn rights(&self, collections: &[usize]) -> Option<[bool; 3]> {
        if self.revoked {
            return None;
        }
        if self.role <= ADMIN && self.admins_reach_all {
            return Some([true; 3]);
        }
        let (in_person, of_groups) = self.access_all;
        let by_group = self.groups.iter().zip(of_groups).any(|((is_in, _), has_all)| *is_in && has_all);
        let mut held = Vec::from_iter(((in_person && self.role > ADMIN) || by_group).then_some(FLAGS[0]));
        for &collection in collections {
            match self.direct[collection] {
                Some(direct) => held.push(direct),
                None => held.extend(
                    self.groups.iter().filter(|(is_in, _)| *is_in).filter_map(|(_, grants)| grants[collection]),
                ),
            }
        }
        let lacks = |flag| held.iter().any(|flags| !flags.contains(&flag));
        let manages = held.iter().any(|flags| flags.contains(&"manage"));
        let edit = lacks("readOnly");
        (!held.is_empty()).then_some([edit, lacks("hidePasswords"), manages || (edit && !self.limit_item_deletion)])
    }
}

fn rights_in(item: &Value) -> [bool; 3] {
    [&item["edit"], &item["viewPassword"], &item["permissions"]["delete"]].map(|flag| *flag == true)
}

#[tokio::test]
async fn sync_reads_writes_and_notices_all_agree_with_the_model() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let member = org.member(server.user("member").await, json!({})).await;
    let collections = [org.collection.clone(), org.new_collection().await, org.new_collection().await];
    let listed = |grants: &Grants| {
        grants.iter().zip(&collections).filter_map(|(flags, id)| Some(grant(id, (*flags)?))).collect::<Vec<_>>()
    };
    let (mut groups, mut items) = (Vec::new(), Vec::new());
    for _ in 0..GROUPS {
        groups.push(org.owner.post(&org.at("groups"), json!({"name": "Group"})).await.ok()["id"].clone());
    }
    for subset in 0..1 << COLLECTIONS {
        let within: Vec<_> = (0..COLLECTIONS).filter(|bit| subset >> bit & 1 == 1).collect();
        items.push((org.item_in(&within.iter().map(|&index| &collections[index]).collect::<Vec<_>>()).await, within));
    }

    let (setups, mut runner) = (setups(), TestRunner::deterministic());
    for _ in 0..40 {
        let setup = setups.new_tree(&mut runner).unwrap().current();
        let (sync_before, revision_before) = (member.sync().await, member.revision().await);
        for ((id, (_, grants)), has_all) in groups.iter().zip(&setup.groups).zip(setup.access_all.1) {
            org.owner
                .put(
                    &org.at(&format!("groups/{}", id.text())),
                    json!({"collections": listed(grants), "accessAll": has_all}),
                )
                .await
                .ok();
        }
        assert!(member.sync().await == sync_before || member.revision().await > revision_before);
        let joined: Vec<_> =
            groups.iter().zip(&setup.groups).filter(|(_, (is_in, _))| *is_in).map(|(id, _)| id).collect();
        org.owner
            .put(&member.path, json!({"type": setup.role, "collections": listed(&setup.direct), "groups": joined, "accessAll": setup.access_all.0}))
            .await
            .ok();
        org.owner
            .put(&format!("{}/{}", member.path, if setup.revoked { "revoke" } else { "restore" }), Value::Null)
            .await;

        // Who hears of an edit is checked while the owner can still make one to every item.
        let mut notified = BTreeSet::new();
        for (path, _) in items.iter().filter(|_| setup.admins_reach_all || setup.role > ADMIN) {
            let revision = member.revision().await;
            org.owner.put(path, org.item()).await.ok();
            notified.extend((member.revision().await > revision).then_some(path));
        }
        org.set_rules(json!({"allowAdminAccessToAllCollectionItems": setup.admins_reach_all, "limitItemDeletion": setup.limit_item_deletion})).await;

        let synced: BTreeMap<_, _> = member
            .items()
            .await
            .iter()
            .map(|item| (format!("/api/ciphers/{}", item["id"].text()), rights_in(item)))
            .collect();
        assert_eq!(member.get("/api/ciphers").await.ok()["data"].list().len(), synced.len());
        for (path, within) in &items {
            let expected = setup.rights(within);
            let [edit, _, delete] = expected.unwrap_or_default();
            let (by_id, ids) = (member.get(path).await, json!({"ids": [path.rsplit('/').next()]}));
            assert_eq!(synced.get(path).copied(), expected, "{within:?} {setup:?}");
            assert_eq!((by_id.status == 200).then(|| rights_in(&by_id.json)), expected);
            assert_eq!(member.put("/api/ciphers/unarchive", ids.clone()).await.status == 200, expected.is_some());
            assert_eq!(member.put(path, org.item()).await.status == 200, edit);
            assert_eq!(member.put("/api/ciphers/restore", ids).await.status == 200, delete);
            assert!(notified.contains(path) == expected.is_some() || !(setup.admins_reach_all || setup.role > ADMIN));
        }
        org.set_rules(json!({"allowAdminAccessToAllCollectionItems": true})).await;
    }
}
