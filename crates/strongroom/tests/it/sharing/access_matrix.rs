//! Every organisation and item route, from the router's own table, tried by everyone who should be refused.

use strongroom_bitwarden::{Audience, Route, routes};

use crate::support::*;

/// What a member may do by virtue of being one, or of holding the grant that is named.
const FOR_ANY_MEMBER: &[&str] = &[
    "GET /api/organizations/{org}/collections",
    "GET /api/organizations/{org}/collections/details",
    "GET /api/organizations/{org}/collections/{collection}",
    "GET /api/organizations/{org}/collections/{collection}/details",
    "GET /api/organizations/{org}/collections/{collection}/users",
    "GET /api/organizations/{org}/groups",
    "GET /api/organizations/{org}/policies",
    "GET /api/organizations/{org}/policies/master-password",
    "GET /api/organizations/{org}/policies/{policy}",
    "GET /api/organizations/{org}/users/mini-details",
    "GET /api/ciphers/organization-details/assigned",
    "GET /api/ciphers/{id}",
    "GET /api/ciphers/{id}/admin",
    "GET /api/ciphers/{id}/details",
    "GET /api/ciphers/{id}/full-details",
    "GET /api/ciphers/{id}/attachment/{file}",
    "GET /api/ciphers/{id}/attachment/{file}/admin",
];
const ONES_OWN_FILING: &[&str] = &["/partial", "/move", "/archive", "/unarchive"];
const BEFORE_CONFIRMATION: &[&str] = &[
    "GET /api/organizations/{org}/keys",
    "GET /api/organizations/{org}/public-key",
    "GET /api/organizations/{org}/auto-enroll-status",
];

struct World {
    org: Org,
    item: Value,
    file: String,
    group: Value,
    member: Member,
    ciphertexts: Vec<String>,
}

impl World {
    async fn new(server: &TestServer, name: &str) -> Self {
        let org = Org::of(server.user(name).await).await;
        org.set_policy(8, true, Value::Null).await;
        let path = org.item_in(&[&org.collection]).await;
        let file = org.owner.attach(&path, b"file").await.rsplit('/').next().unwrap().to_owned();
        let member = org.member(server.user(&format!("{name}-member")).await, json!({})).await;
        let enrolment = proof().with(json!({"resetPasswordKey": wrapped_key()}));
        member
            .put(&org.at(&format!("users/{}/reset-password-enrollment", member.user.id)), enrolment.clone())
            .await
            .ok();
        let group = json!({"name": "Group", "users": [member.id], "collections": [grant(&org.collection, &["readOnly", "hidePasswords"])]});
        let group = org.owner.post(&org.at("groups"), group).await.ok()["id"].clone();

        let (item, sync) = (org.owner.get(&path).await.ok(), org.owner.sync().await);
        let secrets = [
            &item["name"],
            &item["attachments"][0]["key"],
            &sync["collections"][0]["name"],
            &enrolment["resetPasswordKey"],
        ];
        Self { ciphertexts: secrets.map(|text| text.text().to_owned()).into(), org, item, file, group, member }
    }

    /// A request that the owner could make, with this world's ids in every slot but the organisation's.
    fn request(&self, route: &Route, organization: &str) -> (String, Value) {
        let (item, collection, member) = (&self.item["id"], &self.org.collection, json!(self.member.id));
        let slots = [
            ("{org}", organization),
            ("{id}", item.text()),
            ("{file}", &self.file),
            ("{collection}", collection.text()),
            ("{group}", self.group.text()),
            ("{member}", &self.member.id),
            ("{policy}", "0"),
        ];
        let path = slots.iter().fold(route.path.to_owned(), |path, (slot, id)| path.replace(slot, id));
        let ids = [("/users", &member), ("/collections", collection), ("/groups", &self.group), ("", item)];
        let ids = [ids
            .into_iter()
            .find(|(area, _)| {
                route.path.starts_with("/api/organizations") != area.is_empty() && route.path.contains(area)
            })
            .map(|(_, id)| id)];

        let cipher = login_item().with(json!({"id": item, "organizationId": organization}));
        let mut body = cipher.with(proof()).with(key_pair()).with(json!({
            "ids": ids, "cipherIds": [item], "collectionIds": [collection], "cipher": cipher, "ciphers": [cipher],
            "fileName": encrypt("file"), "fileSize": 4, "enabled": true, "allowed": true, "emails": [format!("{}@example.com", uuid())], "token": "x",
            "users": [grant(&member, &[])], "collections": [grant(collection, &[])], "newMasterPasswordHash": "new",
        }));
        if route.path.starts_with("/api/organizations") {
            body = body.with(json!({"type": if route.path.contains("policies") || route.path.ends_with("api-key") { 0 } else { USER }, "keys": [{"id": member, "key": wrapped_key()}]}));
            body["key"] = if route.path.ends_with("confirm") { wrapped_key() } else { json!(encrypt("key")) };
            if !route.path.contains("/collections") {
                body = body.with(json!({"name": "Name", "users": [member]}));
            }
        } else if route.path.ends_with("import-organization") {
            body["collections"] = json!([{"id": collection, "name": encrypt("collection")}]);
            body["collectionRelationships"] = json!([{"key": 0, "value": 0}]);
        }
        let body = match route.path {
            path if path.ends_with("{group}/users") => json!([member]),
            path if path.ends_with("{collection}/users") => json!([grant(&member, &[])]),
            _ => body,
        };
        (format!("{path}?organizationId={organization}"), body)
    }

    async fn assert_refused(&self, user: &User, route: &Route, organization: &str) {
        let (path, body) = self.request(route, organization);
        let reply = user.call(route.method.clone(), &path, body).await;
        let (who, text) = (format!("{} {} as {}", route.method, route.path, user.email), reply.text());
        assert!([400, 404].contains(&reply.status), "{who}: {} {text}", reply.status);
        assert!(!self.ciphertexts.iter().any(|secret| text.contains(secret)), "{who} leaks");
        let is_about_rights = ["not found", "permission", "invitation is not for you", "already belongs"]
            .iter()
            .any(|it| text.contains(it));
        assert!(is_about_rights || route.path.ends_with("/share"), "{who} was refused for another reason: {text}");
    }
}

fn routes_under_test() -> Vec<Route> {
    let concerns_sharing = |route: &Route| route.path.contains("{org}") || route.path.starts_with("/api/ciphers");
    let is_personal = |route: &Route| route.method == Method::GET && route.path == "/api/ciphers";
    let is_own_affair = |route: &Route| route.path.ends_with("/leave") || route.path.ends_with("/consent");
    let is_elsewhere = |route: &Route| route.path == "/api/ciphers/import" || is_own_affair(route);
    routes()
        .into_iter()
        .filter(|it| it.audience == Audience::User && concerns_sharing(it) && !is_personal(it) && !is_elsewhere(it))
        .collect()
}

#[tokio::test]
async fn every_route_refuses_everyone_without_the_right_and_changes_nothing() {
    let server = TestServer::start().await;
    let world = World::new(&server, "owner").await;
    let org = &world.org;
    // Those who are not in good standing keep every role and grant that could mislead a check.
    let all = org.owner.post(&org.at("groups"), json!({"name": "All", "accessAll": true})).await.ok()["id"].clone();
    let mighty =
        json!({"type": OWNER, "collections": [grant(&org.collection, &["manage"])], "groups": [world.group, all]});
    org.invite("invited@example.com", mighty.clone()).await;
    let (invited, accepted) =
        (server.user("invited").await, org.accepted(server.user("accepted").await, mighty.clone()).await);
    let revoked = org.member(server.user("revoked").await, mighty).await;
    org.owner.put(&format!("{}/revoke", revoked.path), Value::Null).await.ok();
    let read_only = org.member(server.user("read-only").await, org.granting(&["readOnly"])).await;
    let hidden = org.member(server.user("hidden").await, org.granting(&["hidePasswords"])).await;
    let with_all = org.member(server.user("all").await, json!({"accessAll": true})).await;
    let (outsider, rival) = (server.user("outsider").await, Org::of(server.user("rival").await).await);

    let (before, routes) = (server.installation.dump().await, routes_under_test());
    assert!(routes.len() > 120);
    for route in &routes {
        let name = format!("{} {}", route.method, route.path);
        let is_early = BEFORE_CONFIRMATION.contains(&name.as_str());
        let is_for_members = is_early
            || FOR_ANY_MEMBER.contains(&name.as_str())
            || ONES_OWN_FILING.iter().any(|end| name.ends_with(end));
        let is_for_editors = route.path.starts_with("/api/ciphers")
            && !["collections", "share", "events", "purge", "organization-details"]
                .iter()
                .any(|word| route.path.contains(word));
        let is_administration =
            ["/purge", "/events", "/organization-details"].iter().any(|end| route.path.ends_with(end));
        for (user, is_allowed) in [
            (&outsider, false),
            (&rival.owner, false),
            (&revoked.user, false),
            (&invited, is_early),
            (&accepted.user, is_early),
            (&read_only.user, is_for_members),
            (&hidden.user, is_for_members || is_for_editors),
            // It gives every item, and no say over the organisation.
            (&with_all.user, is_for_members || (route.path.starts_with("/api/ciphers") && !is_administration)),
        ] {
            if !is_allowed {
                world.assert_refused(user, route, &org.id).await;
            }
        }
    }
    assert_eq!(server.installation.dump().await, before);
    for user in [&outsider, &invited, &accepted, &revoked] {
        let sync = user.sync().await;
        assert!(["ciphers", "collections", "policies"].iter().all(|list| sync[list].list().is_empty()));
        assert!(sync["profile"]["organizations"].list().is_empty());
    }
}

#[tokio::test]
async fn an_owner_cannot_use_another_organisations_ids_through_their_own() {
    let server = TestServer::start().await;
    let (victim, rival) = (World::new(&server, "victim").await, World::new(&server, "rival").await);
    let before = server.installation.dump().await;
    let takes_no_other_id = |route: &Route| {
        let last = route.path.rsplit('/').next().unwrap();
        let of_the_whole = [
            "{org}",
            "keys",
            "public-key",
            "api-key",
            "rotate-api-key",
            "automation",
            "collection-management",
            "purge",
            "import-organization",
        ];
        route.path == "/api/organizations/{org}/delete"
            || route.path.contains("policies")
            || of_the_whole.contains(&last)
            || (route.method == Method::GET
                && route.path.matches('{').count() == usize::from(route.path.contains("{org}")))
    };
    for route in routes_under_test().iter().filter(|route| !takes_no_other_id(route)) {
        victim.assert_refused(&rival.org.owner, route, &rival.org.id).await;
    }

    let (org, foreign) = (&rival.org, &victim.org.collection);
    for (path, body) in [
        (rival.member.path.clone(), json!({"type": USER, "collections": [grant(foreign, &[])]})),
        (rival.member.path.clone(), json!({"type": USER, "groups": [victim.group]})),
        (org.at(&format!("groups/{}", rival.group.text())), json!({"users": [victim.member.id]})),
        (
            org.at(&format!("collections/{}", org.collection.text())),
            json!({"name": encrypt("x"), "groups": [grant(&victim.group, &[])]}),
        ),
        (format!("/api/ciphers/{}/collections", rival.item["id"].text()), json!({"collectionIds": [foreign]})),
    ] {
        org.owner.put(&path, body).await.refused(404, "not found");
    }
    let events = json!([{"type": 1107, "cipherId": victim.item["id"], "organizationId": org.id}, {"type": 1602, "organizationId": victim.org.id}]);
    org.owner.post("/events/collect", events).await.ok();
    assert_eq!(server.installation.dump().await, before);
}

#[tokio::test]
async fn an_empty_null_or_absent_list_is_never_read_as_allowed() {
    let server = TestServer::start().await;
    let world = World::new(&server, "owner").await;
    let (outsider, before) = (server.user("outsider").await, server.installation.dump().await);
    let is_for_readers =
        |route: &Route| route.method == Method::GET || ONES_OWN_FILING.iter().any(|end| route.path.ends_with(end));
    for route in routes_under_test().iter().filter(|route| !is_for_readers(route)) {
        let (path, body) = world.request(route, &world.org.id);
        for nothing in [Some(json!([])), Some(Value::Null), None] {
            let mut body = body.clone();
            if let Some(members) = body.as_object_mut() {
                members.retain(|_, value| !value.is_array() || nothing.clone().map(|empty| *value = empty).is_some());
            }
            for user in [&outsider, &world.member.user] {
                let status = user.call(route.method.clone(), &path, body.clone()).await.status;
                assert!([400, 404].contains(&status), "{} {} as {}: {status}", route.method, route.path, user.email);
            }
        }
    }
    assert_eq!(server.installation.dump().await, before);
}
