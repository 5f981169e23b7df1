use super::NOT_BY_KEY;
use crate::support::*;

const REQUESTS: &str = "/api/accounts/consent-requests";
const NO_PERSONAL_ITEMS: u8 = 5;

async fn recruited(server: &TestServer, terms: Value) -> (Org, Member) {
    let org = Org::of(server.user("stranger").await).await;
    org.item_in(&[&org.collection]).await;
    let member = org.unasked(server.user("a").await, org.granting(&[]).with(terms)).await;
    org.confirm(&member).await.ok();
    (org, member)
}

async fn logged_addresses(org: &Org, member: &Member) -> usize {
    let events = org.owner.get(&org.at("events")).await.ok();
    events["data"].list().iter().filter(|it| it["actingUserId"] == member.user.id && !it["ipAddress"].is_null()).count()
}

#[tokio::test]
async fn until_it_agrees_an_account_gets_the_items_and_the_organisation_gets_no_addresses() {
    let server = TestServer::start().await;
    let (org, member) = recruited(&server, json!({})).await;
    let item = member.items().await.remove(0);
    server.login(&member.email).await;
    server.try_login(&member.email, json!({"password": "wrong"})).await.refused(400, "incorrect");
    member.post("/events/collect", json!([{"type": 1107, "cipherId": item["id"]}])).await.ok();
    member.put(&format!("/api/ciphers/{}", item["id"].text()), org.item()).await.ok();
    assert_eq!(logged_addresses(&org, &member).await, 0);

    member.post(&org.at("consent"), Value::Null).await.ok();
    let before = logged_addresses(&org, &member).await;
    server.login(&member.email).await;
    assert_eq!(logged_addresses(&org, &member).await, before + 1);
}

#[tokio::test]
async fn a_restricting_policy_withholds_the_items_instead_of_binding_and_both_sides_are_told() {
    let server = TestServer::start().await;
    let (org, member) = recruited(&server, json!({})).await;
    let shared = format!("/api/ciphers/{}", member.items().await[0]["id"].text());
    let revision = member.revision().await;
    org.set_policy(NO_PERSONAL_ITEMS, true, Value::Null).await;
    assert!(member.revision().await > revision);

    member.create_login().await;
    let sync = member.sync().await;
    assert_eq!(["ciphers", "policies", "collections"].map(|list| sync[list].list().len()), [1, 0, 0]);
    member.get(&shared).await.refused(404, "not found");
    let (request, seen) = (member.get(REQUESTS).await.ok()["data"][0].clone(), org.listed(&member.id).await);
    assert_eq!(request.with(json!({"withheld": true, "owners": [org.owner.email], "policies": [5]})), request);
    assert_eq!(seen.with(json!({"withheld": true, "awaitsConsent": true})), seen);

    member.by_api_key().await.post(&org.at("consent"), Value::Null).await.refused(400, NOT_BY_KEY);
    member.post(&org.at("consent"), Value::Null).await.ok();
    member.get(&shared).await.ok();
    member.post("/api/ciphers", login_item()).await.refused(400, "policy");
    assert_eq!(member.get(REQUESTS).await.ok()["data"], json!([]));
}

#[tokio::test]
async fn no_policy_of_a_stranger_reaches_an_account_or_its_other_memberships() {
    let server = TestServer::start().await;
    let (org, member) = recruited(&server, json!({})).await;
    for kind in [1, 2, 3, 5, 6, 7, 8] {
        org.set_policy(kind, true, json!({"minLength": 128, "disableHideEmail": true})).await;
    }
    let login = server.login(&member.email).await;
    assert!(login.tokens["MasterPasswordPolicy"]["minLength"].is_null(), "{}", login.tokens);
    login.create_login().await;
    login.post("/api/sends", crate::sharing::sends::text_send(&server).with(json!({"hideEmail": true}))).await.ok();
    Org::of(login.clone()).await;
    let employer = Org::of(server.user("employer").await).await;
    employer.member(login, json!({})).await;
}

#[tokio::test]
async fn an_account_that_was_made_a_last_owner_unasked_can_still_decline() {
    let server = TestServer::start().await;
    let (org, member) = recruited(&server, json!({"type": OWNER})).await;
    org.owner.post(&org.at("leave"), Value::Null).await.ok();
    member.delete(&org.at("consent")).await.ok();
    assert_eq!(member.sync().await["profile"]["organizations"], json!([]));
}

#[tokio::test]
async fn registering_by_the_link_is_consent() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let (id, link) = org.invite("new@example.com", json!({})).await;
    server.register_by(&link, PASSWORD).await.ok();
    assert_eq!(org.listed(&id).await["awaitsConsent"], false);
}
