//! Access to all collections: what it gives, who hears of it, and who may give it.

use proptest::prelude::*;
use proptest::sample::subsequence;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::support::*;

const NOT_GIVABLE: &str = "Giving access to all collections needs";

async fn new_group(org: &Org, terms: Value) -> (Value, String) {
    let id = org.owner.post(&org.at("groups"), json!({"name": "Group"}).with(terms)).await.ok()["id"].clone();
    (id.clone(), org.at(&format!("groups/{}", id.text())))
}

#[tokio::test]
async fn a_collection_that_is_made_later_reaches_those_who_have_all_and_they_are_told() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let (group, _) = new_group(&org, json!({"accessAll": true})).await;
    let in_person = org.member(server.user("a").await, json!({"accessAll": true})).await;
    let by_group = org.member(server.user("b").await, json!({"groups": [group]})).await;
    let other = org.member(server.user("c").await, org.granting(&[])).await;
    let imported = json!({"ciphers": [], "collections": [{"name": encrypt("imported")}]});
    let import = format!("/api/ciphers/import-organization?organizationId={}", org.id);

    for (count, path, body) in [(2, org.at("collections"), json!({"name": encrypt("later")})), (3, import, imported)] {
        let mut watching = Vec::new();
        for member in [&in_person, &by_group] {
            watching.push((member, member.revision().await, Hub::connect(member).await));
        }
        let untold = other.revision().await;
        org.owner.post(&path, body).await.ok();
        for (member, revision, mut hub) in watching {
            assert_eq!(hub.next().await["Type"], 5);
            assert!(member.revision().await > revision);
            let collections = member.sync().await["collections"].clone();
            assert_eq!(collections.list().len(), count);
            assert!(collections.list().iter().all(|it| it["readOnly"] == false && it["manage"] == false));
        }
        assert_eq!((other.revision().await, other.sync().await["collections"].list().len()), (untold, 1));
    }

    // What they make themselves, they manage.
    org.set_rules(json!({"limitCollectionCreation": false})).await;
    assert_eq!(by_group.post(&org.at("collections"), json!({"name": encrypt("own")})).await.ok()["manage"], true);
}

#[tokio::test]
async fn it_stays_until_a_request_says_otherwise_and_does_not_outlast_a_promotion() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    org.item_in(&[&org.collection]).await;
    let member = org.member(server.user("a").await, json!({"accessAll": true})).await;
    for (terms, has_all) in [
        (json!({"type": USER, "collections": [], "groups": []}), true),
        (json!({"type": CUSTOM, "accessAll": null}), true),
        (json!({"type": USER, "accessAll": false}), false),
        (json!({"type": 3, "accessAll": true}), true),
        (json!({"type": USER}), false),
        (json!({"type": 3, "accessAll": true}), true),
    ] {
        org.owner.put(&member.path, terms.clone()).await.ok();
        let shown =
            [&org.listed(&member.id).await, &org.owner.get(&member.path).await.ok()].map(|it| it["accessAll"] == true);
        assert_eq!((shown, member.items().await.len()), ([has_all; 2], usize::from(has_all)), "{terms}");
    }

    org.owner.put(&member.path, json!({"type": ADMIN})).await.ok();
    let sent_back = org.owner.get(&member.path).await.ok().with(json!({"type": USER}));
    org.owner.put(&member.path, sent_back).await.ok();
    assert!(member.items().await.is_empty());

    let (_, path) = new_group(&org, json!({"users": [member.id]})).await;
    for (terms, has_all) in [
        (json!({"accessAll": true}), true),
        (json!({"name": "Renamed", "collections": [], "users": [member.id]}), true),
        (json!({"accessAll": false}), false),
    ] {
        let revision = member.revision().await;
        assert_eq!(org.owner.put(&path, terms.clone()).await.ok()["accessAll"], has_all);
        assert!(member.revision().await > revision);
        assert_eq!(member.items().await.len(), usize::from(has_all), "{terms}");
    }
}

#[tokio::test]
async fn the_link_of_one_who_will_have_all_is_shown_only_to_those_who_may_give_it() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let (group, _) = new_group(&org, json!({"accessAll": true})).await;
    let manager = org.member(server.user("manager").await, custom(&["manageUsers"])).await;
    for (email, terms) in [("a@example.com", json!({"accessAll": true})), ("b@example.com", json!({"groups": [group]}))]
    {
        let (id, _) = org.invite(email, terms.clone()).await;
        let path = org.at(&format!("users/{id}"));
        manager.post(&format!("{path}/reinvite"), Value::Null).await.refused(400, "cannot give");
        // Sending back what a member has gives nothing.
        manager.put(&path, terms.with(json!({"type": USER}))).await.ok();
    }
}

#[tokio::test]
async fn what_comes_through_a_group_is_guarded_as_what_is_given_in_person() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let (group, path) = new_group(&org, json!({"accessAll": true})).await;
    let manager = org.member(server.user("manager").await, custom(&["manageUsers", "manageGroups"])).await;
    manager.put(&path, json!({"externalId": "staff"})).await.refused(400, NOT_GIVABLE);

    let member = org.accepted(server.user("a").await, json!({"groups": [group]})).await;
    manager.post(&format!("{}/confirm", member.path), json!({"key": wrapped_key()})).await.refused(400, NOT_GIVABLE);
    manager.put(&member.path, json!({"type": USER, "accessAll": true})).await.refused(400, NOT_GIVABLE);
    manager.put(&format!("{}/revoke", member.path), Value::Null).await.ok();
    manager.put(&format!("{}/restore", member.path), Value::Null).await.refused(400, NOT_GIVABLE);
}

/// Each way of giving it, to another and to oneself, by random managers.
#[tokio::test]
async fn only_one_whose_rights_reach_every_collection_gives_it() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    org.item_in(&[]).await;
    let (giver, taker) =
        (org.member(server.user("a").await, json!({})).await, org.member(server.user("b").await, json!({})).await);
    let ((all, all_path), (_, plain_path)) =
        (new_group(&org, json!({"accessAll": true})).await, new_group(&org, json!({})).await);
    let extras = subsequence(&["editAnyCollection", "deleteAnyCollection", "accessImportExport"][..], 0..=3);
    let role = prop::sample::select(&[CUSTOM, CUSTOM, ADMIN, OWNER][..]);
    let (setups, mut runner) = ((role, extras, any::<[bool; 2]>()), TestRunner::deterministic());
    let mut outcomes = std::collections::BTreeSet::new();

    for round in 0..16 {
        let (role, extras, [admins_reach_all, to_self]) = setups.new_tree(&mut runner).unwrap().current();
        let rank = custom(&[&["manageUsers", "manageGroups"], &extras[..]].concat()).with(json!({"type": role}));
        org.set_rules(json!({"allowAdminAccessToAllCollectionItems": admins_reach_all})).await;
        let edits_any = if role == CUSTOM { extras.contains(&"editAnyCollection") } else { admins_reach_all };
        // An owner or an admin has it only through a group.
        let (target, terms) = if to_self { (&giver, rank.clone()) } else { (&taker, json!({"type": USER})) };
        let in_person = (!to_self || role == CUSTOM).then(|| (&target.path, terms.with(json!({"accessAll": true}))));
        let through_groups = [
            (&target.path, terms.with(json!({"groups": [all]}))),
            (&all_path, json!({"users": [target.id]})),
            (&plain_path, json!({"users": [target.id], "accessAll": true})),
        ];
        let may_give = edits_any || (role == OWNER && !to_self);
        for (path, request) in in_person.into_iter().chain(through_groups) {
            let nothing = json!({"accessAll": false, "groups": []});
            org.owner.put(&giver.path, rank.with(nothing.clone())).await.ok();
            org.owner.put(&taker.path, nothing.with(json!({"type": USER}))).await.ok();
            org.owner.put(&plain_path, nothing).await.ok();
            let reply = giver.put(path, request.clone()).await;
            let found = (reply.status == 200, target.items().await.len());
            assert_eq!(found, (may_give, usize::from(may_give)), "{rank} {admins_reach_all} {request}");
        }
        let invitation = json!({"emails": [format!("{round}@example.com")], "type": USER});
        for terms in [json!({"accessAll": true}), json!({"groups": [all]})] {
            let reply = giver.post(&org.at("users/invite"), invitation.with(terms)).await;
            if edits_any || role == OWNER {
                org.owner.delete(&org.at(&format!("users/{}", reply.ok()["data"][0]["id"].text()))).await.ok();
            } else {
                reply.refused(400, NOT_GIVABLE);
            }
        }
        outcomes.insert((may_give, to_self));
    }
    assert_eq!(outcomes.len(), 4);
}
