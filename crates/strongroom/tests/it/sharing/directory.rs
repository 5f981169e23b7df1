use crate::support::*;

const IMPORT: &str = "/api/public/organization/import";

#[tokio::test]
async fn a_connector_manages_members_and_groups_and_nothing_else() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let (kept, leaver) = (
        org.member(server.user("kept").await, json!({})).await,
        org.member(server.user("leaver").await, json!({})).await,
    );
    let by_hand = org.member(server.user("by-hand").await, json!({})).await;
    let form = org.connector_form(&org.owner).await;
    server.token(form.with(json!({"client_secret": "wrong"}))).await.refused(400, "invalid_client");
    let connector = server.with_token(&server.token(form.clone()).await.ok()["access_token"]);
    connector.get("/api/sync").await.refused(401, "");
    org.owner.post(IMPORT, json!({})).await.refused(401, "");

    let entry = |name: &str, deleted: bool| json!({"email": format!("{name}@example.com"), "externalId": name, "deleted": deleted});
    let group = json!({"name": "Staff", "externalId": "staff", "memberExternalIds": ["kept", "new"]});
    let everyone =
        [entry("owner", true), entry("kept", false), entry("leaver", false), entry("new", false), entry("new", false)];
    connector.post(IMPORT, json!({"members": everyone, "groups": [group]})).await.ok();
    connector.post(IMPORT, json!({"members": [entry("leaver", true)]})).await.ok();
    connector.post(IMPORT, json!({"members": [entry("leaver", false)]})).await.ok();
    assert_eq!(org.status_of(&leaver).await, -1);
    assert_eq!(org.owner.get(&kept.path).await.ok()["groups"].list().len(), 1);
    assert_eq!(org.owner.get(&org.at("users")).await.ok()["data"].list().len(), 5);

    connector.post(IMPORT, json!({"overwriteExisting": true})).await.refused(400, "needs members or groups");
    connector
        .post(IMPORT, json!({"members": [entry("kept", false)], "groups": [], "overwriteExisting": true}))
        .await
        .ok();
    assert_eq!(org.owner.get(&org.at("users")).await.ok()["data"].list().len(), 3);
    assert_eq!(org.status_of(&by_hand).await, 2);
    assert_eq!(org.owner.get(&org.at("groups")).await.ok()["data"].list().len(), 1);

    org.owner.post(&org.at("rotate-api-key"), proof()).await.ok();
    connector.post(IMPORT, json!({})).await.refused(401, "");
    server.token(form).await.refused(400, "invalid_client");
}

#[tokio::test]
async fn an_empty_or_absent_list_deletes_nothing() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let connector = org.connector(&server).await;
    let members = json!([{"email": "a@example.com", "externalId": "a"}, {"email": "b@example.com", "externalId": "b"}]);
    let group = |name: &str| json!({"name": name, "externalId": name, "memberExternalIds": ["a"]});
    let groups = json!([group("one"), group("two")]);
    connector.post(IMPORT, json!({"members": members, "groups": groups})).await.ok();

    let before = server.installation.dump().await;
    let emptied = |list: Value| json!([group("one").with(json!({"memberExternalIds": list})), group("two")]);
    for directory in [
        json!({"members": members, "groups": []}),
        json!({"members": members, "groups": null}),
        json!({"members": members}),
        json!({"members": [], "groups": groups}),
        json!({"groups": groups}),
        json!({"members": [], "groups": []}),
        json!({"members": [], "groups": emptied(json!([]))}),
        json!({"members": members, "groups": emptied(Value::Null)}),
    ] {
        connector.post(IMPORT, directory.with(json!({"overwriteExisting": true}))).await.ok();
        assert_eq!(server.installation.dump().await, before, "{directory}");
    }

    connector.post(IMPORT, json!({"groups": [group("two")], "overwriteExisting": true})).await.ok();
    assert_eq!(server.installation.sql("SELECT name FROM member_groups").await, ["two"]);
}

#[tokio::test]
async fn a_first_sync_of_five_thousand_people_fits_the_budget_and_a_flood_does_not() {
    let server = TestServer::start().await;
    let owner = server.user("owner").await;
    let directory = |from: usize, people: usize| {
        let members: Vec<_> = (from..from + people)
            .map(|n| json!({"email": format!("{n}@example.com"), "externalId": n.to_string()}))
            .collect();
        let everyone: Vec<_> = members.iter().map(|member| &member["externalId"]).collect();
        let groups: Vec<_> = everyone
            .chunks(100)
            .chain([&everyone[..]])
            .enumerate()
            .map(|(n, ids)| json!({"name": "Team", "externalId": format!("team {n}"), "memberExternalIds": ids}))
            .collect();
        json!({"members": members, "groups": groups, "overwriteExisting": true})
    };
    let connector = Org::of(owner.clone()).await.connector(&server).await;
    for _ in 0..2 {
        connector.post(IMPORT, directory(0, 5_000)).await.ok();
    }
    assert_eq!(server.installation.sql("SELECT count(*) FROM group_members").await, ["10000"]);

    // A second organisation of the same owner has no allowance of its own.
    let second = Org::of(owner).await.connector(&server).await;
    second.post(IMPORT, directory(5_000, 5_001)).await.refused(429, "10,000 invitations a day");
}
