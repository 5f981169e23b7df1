use super::former::*;
use crate::support::*;

/// An organisation with two collections. Each has an item, and a third item is in neither.
struct Family {
    former: Former,
    id: Value,
    collections: Vec<Value>,
    items: Vec<Value>,
}

impl Family {
    async fn new() -> Self {
        let former = Former::vaultwarden().await;
        let id = former.add("organizations", json!({})).await;
        let (mut collections, mut items) = (Vec::new(), Vec::new());
        for index in 0..3 {
            items.push(former.item(json!({"organization_uuid": id})).await);
            if index < 2 {
                collections
                    .push(former.add("collections", json!({"org_uuid": id, "name": encrypt("collection")})).await);
                former
                    .insert(
                        "ciphers_collections",
                        json!({"cipher_uuid": items[index], "collection_uuid": collections[index]}),
                    )
                    .await;
            }
        }
        Self { former, id, collections, items }
    }

    /// `grant` is on the first collection.
    async fn member(&self, name: &str, terms: Value, grant: Option<Value>, group: Option<&Value>) -> Value {
        let user = json!({"user_uuid": self.former.user(name, json!({})).await});
        let terms = user.with(json!({"org_uuid": self.id, "akey": wrapped_key()})).with(terms);
        let id = self.former.add("users_organizations", terms).await;
        if let Some(grant) = grant {
            self.former
                .insert("users_collections", user.with(json!({"collection_uuid": self.collections[0]})).with(grant))
                .await;
        }
        if let Some(group) = group {
            self.former.insert("groups_users", json!({"groups_uuid": group, "users_organizations_uuid": id})).await;
        }
        id
    }

    /// For each item: `-` unseen, `r` read, `h` read without its password, `w` write, or `m` manage its collection.
    async fn rights(&self, server: &TestServer, name: &str) -> String {
        let sync = server.login(&format!("{name}@example.com")).await.sync().await;
        let find = |list: &str, id: &Value| sync[list].list().iter().find(|it| it["id"] == *id).cloned();
        let right = |id| match find("ciphers", id) {
            None => '-',
            Some(item) if item["viewPassword"] == false => 'h',
            Some(item) if item["edit"] == false => 'r',
            Some(item) if find("collections", &item["collectionIds"][0]).is_some_and(|it| it["manage"] == true) => 'm',
            Some(_) => 'w',
        };
        self.items.iter().map(right).collect()
    }
}

#[tokio::test]
async fn nobody_gains_or_loses_access() {
    let family = Family::new().await;
    let former = &family.former;
    let all = former.add("groups", json!({"organizations_uuid": family.id, "access_all": true})).await;
    let some = former.add("groups", json!({"organizations_uuid": family.id})).await;
    former
        .insert(
            "collections_groups",
            json!({"groups_uuid": some, "collections_uuid": family.collections[0], "manage": true}),
        )
        .await;
    let (read, manage) = (Some(json!({"read_only": true})), Some(json!({"manage": true})));
    // The last two are the rights with groups switched on, and off.
    let members = [
        ("owner", json!({"atype": 0, "access_all": true}), None, None, "mmw", "mmw"),
        ("all", json!({"access_all": true}), read.clone(), None, "www", "www"),
        ("manager-of-all-by-group", json!({"atype": 3}), None, Some(&all), "mmw", "---"),
        ("reader", json!({}), read.clone(), None, "r--", "r--"),
        ("blind", json!({}), Some(json!({"hide_passwords": true})), None, "h--", "h--"),
        ("user-told-to-manage", json!({}), manage.clone(), None, "w--", "w--"),
        ("manager", json!({"atype": 3}), manage.clone(), None, "m--", "m--"),
        ("user-by-group", json!({}), None, Some(&some), "w--", "---"),
        ("manager-by-group", json!({"atype": 3}), None, Some(&some), "m--", "---"),
        ("held-back", json!({}), read.clone(), Some(&some), "r--", "r--"),
        ("all-by-group", json!({}), read, Some(&all), "www", "r--"),
        ("accepted", json!({"status": 1, "akey": ""}), manage.clone(), Some(&all), "---", "---"),
        ("invited", json!({"status": 0, "akey": ""}), manage.clone(), Some(&all), "---", "---"),
        ("revoked", json!({"status": -126}), manage, Some(&all), "---", "---"),
    ];
    let mut last = Value::Null;
    for (name, terms, grant, group, ..) in &members {
        last = family.member(name, terms.clone(), grant.clone(), *group).await;
    }
    let (with_groups, notes) = former.moved_in(&[]).await;
    assert_says(&notes, &["ORG_GROUPS_ENABLED was not found"]);
    former.write(".env", "ORG_GROUPS_ENABLED=false");
    let (without_groups, _) = former.moved_in(&[]).await;
    for (name, _, _, _, on, off) in members {
        assert_eq!(
            [family.rights(&with_groups, name).await, family.rights(&without_groups, name).await],
            [on, off],
            "{name}"
        );
    }
    let restore = format!("/api/organizations/{}/users/{}/restore", family.id.text(), last.text());
    with_groups.login("owner@example.com").await.put(&restore, json!({})).await.ok();
    assert_eq!(family.rights(&with_groups, "revoked").await, "www");

    let collections = format!("/api/organizations/{}/collections", family.id.text());
    let later =
        with_groups.login("owner@example.com").await.post(&collections, json!({"name": encrypt("later")})).await.ok();
    for (name, sees_it) in [("all", true), ("all-by-group", true), ("reader", false)] {
        let sync = with_groups.login(&format!("{name}@example.com")).await.sync().await;
        assert_eq!(sync["collections"].to_string().contains(later["id"].text()), sees_it, "{name}");
    }
}

#[tokio::test]
async fn a_link_between_two_organisations_gives_nothing() {
    let family = Family::new().await;
    let former = &family.former;
    let other = former.add("organizations", json!({})).await;
    let theirs = former.add("collections", json!({"org_uuid": other, "name": encrypt("collection")})).await;
    let group = former.add("groups", json!({"organizations_uuid": family.id, "access_all": true})).await;
    former.insert("ciphers_collections", json!({"cipher_uuid": family.items[1], "collection_uuid": theirs})).await;
    family.member("outsider", json!({"org_uuid": other, "atype": 0}), Some(json!({})), Some(&group)).await;
    let (server, notes) = former.moved_in(&[]).await;
    assert_says(&notes, &["ciphers_collections: 1 of", "users_collections: 1 of", "groups_users: 1 of"]);
    assert_eq!(family.rights(&server, "outsider").await, "---");
}

#[tokio::test]
async fn roles_policies_events_and_the_api_key_arrive() {
    let family = Family::new().await;
    let (former, org) = (&family.former, json!({"org_uuid": family.id}));
    let owner = family.member("owner", json!({"atype": 0, "reset_password_key": wrapped_key()}), None, None).await;
    family.member("manager", json!({"atype": 3, "access_all": true}), None, None).await;
    former
        .add(
            "org_policies",
            org.with(json!({"atype": 1, "data": {"minLength": "14", "requireUpper": true, "minComplexity": []}})),
        )
        .await;
    former.add("org_policies", org.with(json!({"atype": 5}))).await;
    former.add("org_policies", org.with(json!({"atype": 4}))).await;
    former.insert("organization_api_key", org.with(json!({"api_key": "connector key"}))).await;
    former
        .insert("event", org.with(json!({"event_type": 1501, "org_user_uuid": owner, "ip_address": "192.0.2.1"})))
        .await;
    former.insert("event", json!({"event_type": 1000})).await;
    let (server, notes) = former.moved_in(&[]).await;
    assert_says(
        &notes,
        &[
            "minLength was of the wrong kind: converted",
            "minComplexity was of the wrong kind: removed",
            "policy 4",
            "event: 1 of",
        ],
    );

    let manager = server.login("manager@example.com").await;
    assert_eq!(family.rights(&server, "manager").await, "mmw");
    let role = &manager.sync().await["profile"]["organizations"][0];
    assert_eq!(
        (&role["type"], &role["permissions"]["editAnyCollection"], &role["permissions"]["manageUsers"]),
        (&json!(4), &json!(true), &json!(false))
    );
    assert_eq!(manager.post("/api/accounts/verify-password", proof()).await.ok()["minLength"], 14);
    manager.post("/api/ciphers", login_item()).await.refused(400, "policy");

    server.core.run_housekeeping().await.unwrap();
    let user = server.login("owner@example.com").await;
    assert_eq!(user.sync().await["profile"]["organizations"][0]["resetPasswordEnrolled"], true);
    let events = user.get(&format!("/api/organizations/{}/events", family.id.text())).await.ok();
    let oldest = events["data"].list().last().unwrap();
    assert_eq!(
        *oldest,
        oldest.with(json!({"type": 1501, "organizationUserId": owner, "date": THEN.1, "ipAddress": "192.0.2.1"}))
    );
    let client = format!("organization.{}", family.id.text());
    server
        .token(json!({"grant_type": "client_credentials", "client_id": client, "client_secret": "connector key"}))
        .await
        .ok();
}
