use super::sends::text_send;
use crate::bitwarden::second_factor::Totp;
use crate::support::*;

#[tokio::test]
async fn two_step_login_is_enforced_at_every_way_in() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let (member, admin) = (
        org.member(server.user("member").await, json!({})).await,
        org.member(server.user("admin").await, json!({"type": ADMIN})).await,
    );
    org.set_policy(0, true, Value::Null).await;
    assert_eq!((org.status_of(&member).await, org.status_of(&admin).await), (json!(-1), json!(2)));

    let restore = format!("{}/restore", member.path);
    org.owner.put(&restore, Value::Null).await.refused(400, "two-step");
    org.owner.put(&admin.path, json!({"type": USER})).await.refused(400, "two-step");
    org.confirm(&org.accepted(server.user("new").await, json!({})).await).await.refused(400, "two-step");

    Totp::enable(&server, &member).await;
    org.owner.put(&restore, Value::Null).await.ok();
    member.put("/api/two-factor/disable", proof().with(json!({"type": 0}))).await.ok();
    assert_eq!(org.status_of(&member).await, -1);

    Totp::enable(&server, &member).await;
    org.owner.put(&restore, Value::Null).await.ok();
    let code = member.post("/api/two-factor/get-recover", proof()).await.ok()["code"].clone();
    server.login_with(&member.email, json!({"twoFactorProvider": 8, "twoFactorToken": code})).await;
    assert_eq!(org.status_of(&member).await, -1);
}

#[tokio::test]
async fn single_organisation_keeps_members_out_of_others() {
    let server = TestServer::start().await;
    let (strict, other) = (Org::of(server.user("strict").await).await, Org::of(server.user("other").await).await);
    let (loyal, divided) = (
        strict.member(server.user("loyal").await, json!({})).await,
        strict.member(server.user("divided").await, json!({})).await,
    );
    other.member(divided.user.clone(), json!({})).await;
    strict.set_policy(3, true, Value::Null).await;
    assert_eq!((strict.status_of(&loyal).await, strict.status_of(&divided).await), (json!(2), json!(-1)));

    strict.owner.put(&format!("{}/restore", divided.path), Value::Null).await.refused(400, "no other");
    other.confirm(&other.accepted(loyal.user.clone(), json!({"type": OWNER})).await).await.refused(400, "second one");
    loyal.post("/api/organizations", json!({"name": "Own", "key": wrapped_key()})).await.refused(400, "second one");
}

#[tokio::test]
async fn data_ownership_and_the_send_policies_bind_members_but_not_owners() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let member = org.member(server.user("member").await, org.granting(&[])).await;
    let (old_item, old_send) = (member.create_login().await, member.post("/api/sends", text_send(&server)).await.ok());
    let old_send = format!("/api/sends/{}", old_send["id"].text());

    org.set_policy(5, true, Value::Null).await;
    for (path, body) in [
        ("/api/ciphers", login_item()),
        ("/api/ciphers/create", json!({"cipher": login_item()})),
        ("/api/ciphers/import", import_of(1)),
    ] {
        member.post(path, body.clone()).await.refused(400, "personal vault");
        org.owner.post(path, body).await.ok();
    }
    member.put(&old_item, login_item()).await.ok();
    member.post("/api/ciphers/create", json!({"cipher": org.item(), "collectionIds": [org.collection]})).await.ok();

    org.set_policy(7, true, json!({"disableHideEmail": true})).await;
    member.put(&old_send, text_send(&server).with(json!({"hideEmail": true}))).await.refused(400, "hide your address");
    member.put(&old_send, text_send(&server)).await.ok();
    org.set_policy(6, true, Value::Null).await;
    member.post("/api/sends", text_send(&server)).await.refused(400, "only delete");
    member.put(&old_send, text_send(&server)).await.refused(400, "only delete");
    member.delete(&old_send).await.ok();
    org.owner.post("/api/sends", text_send(&server)).await.ok();
}

#[tokio::test]
async fn client_policies_are_checked_stored_and_delivered() {
    let server = TestServer::start().await;
    let (first, second) = (Org::of(server.user("first").await).await, Org::of(server.user("second").await).await);
    let member = first.member(server.user("member").await, json!({})).await;
    second.member(member.user.clone(), json!({})).await;
    first.set_policy(1, true, json!({"minLength": 14, "requireUpper": false})).await;
    second
        .owner
        .put(
            &second.at("policies/1/vnext"),
            json!({"policy": {"type": 1, "enabled": true, "data": {"minLength": 12, "requireUpper": true}}}),
        )
        .await
        .ok();
    let rules = server.login(&member.email).await.tokens["MasterPasswordPolicy"].clone();
    assert_eq!((&rules["MinLength"], &rules["RequireUpper"]), (&json!(14), &json!(true)));

    first.set_policy(16, true, json!({"uriMatchDetection": 1})).await;
    first.set_policy(2, false, json!({"minLength": 20})).await;
    assert_eq!(member.sync().await["policies"].list().len(), 3);
    assert_eq!(member.nameless().get(&first.at("policies/16")).await.ok()["Data"], json!({"uriMatchDetection": 1}));
    for (kind, data, status, message) in [
        (1, json!({"minLength": "long"}), 400, "data.minLength"),
        (14, json!([]), 400, "data must be"),
        (4, Value::Null, 400, "cannot enforce"),
        (99, Value::Null, 404, ""),
    ] {
        first
            .owner
            .put(&first.at(&format!("policies/{kind}")), json!({"enabled": true, "data": data}))
            .await
            .refused(status, message);
    }
}
