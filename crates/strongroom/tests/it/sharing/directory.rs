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
    let key = org.owner.post(&org.at("api-key"), proof()).await.ok()["apiKey"].clone();
    let form = json!({"grant_type": "client_credentials", "scope": "api.organization", "client_id": format!("organization.{}", org.id), "client_secret": key});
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
