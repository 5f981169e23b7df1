//! What one official app needs, and another does not.

use super::second_factor::Totp;
use crate::support::*;

const ANDROID: (&str, &str) = ("mobile", "0");
const IOS: (&str, &str) = ("mobile", "1");
const EXTENSION: (&str, &str) = ("browser", "2");

fn app(user: &User, (name, device_type): (&str, &str), version: &str) -> Api {
    let named = user.with_header("bitwarden-client-name", name).with_header("bitwarden-client-version", version);
    named.with_header("device-type", device_type)
}

#[tokio::test]
async fn each_app_gets_only_the_item_types_and_policies_that_its_release_can_decode() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("a").await).await;
    for kind in [1, 6, 7, 8] {
        org.owner.create(json!({"type": kind, "name": encrypt("name")})).await;
    }
    for kind in [10, 14] {
        org.set_policy(kind, true, Value::Null).await;
    }
    for (platform, version, items, policies) in [
        (ANDROID, "2024.11.7", 1, 1),
        (ANDROID, "2024.12.0", 1, 2),
        (ANDROID, "2026.2.0", 1, 2),
        (ANDROID, "2026.4.2", 1, 2),
        (ANDROID, "2026.5.0", 4, 2),
        (IOS, "2026.5.0", 1, 2),
        (IOS, "2026.6.0", 4, 2),
        (("mobile", ""), "2026.5.0", 1, 2),
        (EXTENSION, "2026.1.0", 1, 2),
        (EXTENSION, "2026.2.0", 4, 2),
    ] {
        let app = app(&org.owner, platform, version);
        let (sync, list) = (app.get("/api/sync").await.ok(), app.get("/api/ciphers").await.ok());
        let counts = [&sync["ciphers"], &list["data"], &sync["policies"]].map(|list| list.list().len());
        assert_eq!(counts, [items, items, policies], "{platform:?} {version}");
    }
}

#[tokio::test]
async fn the_password_policy_comes_with_the_challenge_and_with_the_tokens() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("a").await).await;
    org.set_policy(1, true, json!({"minLength": 20, "enforceOnLogin": true})).await;
    let totp = Totp::enable(&server, &org.owner).await;

    let challenge = server.try_login(&org.owner.email, json!({})).await.refused(400, "Two factor required.");
    let tokens = server.try_login(&org.owner.email, totp.next_proof(&server)).await.ok();
    let policy = &challenge["MasterPasswordPolicy"];
    assert_eq!((&policy["MinLength"], &policy["EnforceOnLogin"]), (&json!(20), &json!(true)));
    assert_eq!(*policy, tokens["MasterPasswordPolicy"]);
    let stranger = server.try_login(&org.owner.email, json!({"password": "wrong"})).await.refused(400, "incorrect");
    assert!(stranger.get("MasterPasswordPolicy").is_none());
}

#[tokio::test]
async fn routes_that_apps_call_unasked_have_empty_answers() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    for path in ["/api/tasks?status=0", "/api/notifications?pageSize=50"] {
        assert_eq!(user.get(path).await.ok()["data"], json!([]));
    }
    assert_eq!(server.get("/icons/change-password-uri?uri=https://example.com").await.ok(), json!({"uri": null}));
}

#[tokio::test]
async fn the_operator_turns_on_feature_flags_but_none_that_the_server_cannot_serve() {
    let server = TestServer::with(&[("client_feature_flags", " pm-34171-card-scanner, ssh-agent-v2,")]).await;
    let flags = server.get("/api/config").await.ok()["featureStates"].clone();
    for flag in ["pm-34171-card-scanner", "ssh-agent-v2", "pm-32009-new-item-types"] {
        assert_eq!(flags[flag], true, "{flag}");
    }
    for (list, problem) in [
        ("a=true", "must be lower-case names"),
        ("on", "must be lower-case names"),
        ("a,pm-31885-send-controls", "has pm-31885-send-controls, which"),
    ] {
        assert!(list.parse::<strongroom_bitwarden::FeatureFlags>().unwrap_err().starts_with(problem));
    }
}

#[tokio::test]
async fn a_link_that_a_phone_could_not_decode_is_refused_and_a_null_entry_is_passed_over() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let linked = |id: u16| login_item().with(json!({"fields": [{"type": 3, "name": encrypt("name"), "linkedId": id}]}));
    user.create(linked(418)).await;
    user.create(linked(609).with(json!({"type": 6}))).await;
    for refused in [linked(102), linked(600), linked(610).with(json!({"type": 6}))] {
        user.post("/api/ciphers", refused).await.refused(400, "fields[0].linkedId is not the number of a field");
    }

    let uri = encrypt("site");
    let login = user.create(login_item().with(json!({"login": {"uris": [null, {"uri": uri}]}}))).await["login"].clone();
    assert_eq!((login["uris"].list().len(), login["uri"].text()), (1, uri.as_str()));
}

#[tokio::test]
async fn all_folders_are_deleted_at_once_and_their_items_stay() {
    let server = TestServer::start().await;
    let (user, other) = (server.user("a").await, server.user("b").await);
    other.create_folder().await;
    user.create(login_item().with(json!({"folderId": user.create_folder().await}))).await;
    for _ in 0..2 {
        user.delete("/api/folders/all").await.ok();
    }
    let sync = user.sync().await;
    assert!(sync["folders"].list().is_empty() && sync["ciphers"].list()[0]["folderId"].is_null());
    assert_eq!(other.sync().await["folders"].list().len(), 1);
}

/// No other test has their replies, which the table of fields must see.
#[tokio::test]
async fn the_less_used_routes_answer_as_the_table_says() {
    let server = TestServer::start().await;
    let bare = registration("a@example.com").with(json!({"keys": null}));
    server.post("/identity/accounts/register", bare).await.ok();
    let (user, pair) = (server.login("a@example.com").await, key_pair());
    assert_eq!(user.post("/api/accounts/keys", pair.clone()).await.ok()["publicKey"], pair["publicKey"]);
    for factor in ["webauthn", "yubikey"] {
        assert_eq!(user.post(&format!("/api/two-factor/get-{factor}"), proof()).await.ok()["enabled"], false);
    }
    let contact = Contact::invite(&user, "b@example.com").await;
    let again = user.post(&format!("{}/reinvite", contact.path), json!({})).await.ok();
    assert_ne!(again["link"], contact.link);

    let created = user.post("/api/organizations", json!({"name": "Example", "key": wrapped_key()})).await.ok();
    let keys = user.post(&format!("/api/organizations/{}/keys", created["id"].text()), pair.clone()).await.ok();
    assert_eq!(keys["privateKey"], pair["encryptedPrivateKey"]);
    let item = Org::of(user.clone()).await.item_in(&[]).await;
    let attached = user.post_form_data(&format!("{item}/attachment-admin"), multipart(&encrypt("name"), b"file")).await;
    assert_eq!(attached.ok()["attachments"][0]["size"], "4");
    Totp::enable(&server, &user).await;
    assert_eq!(user.call(Method::DELETE, "/api/two-factor/authenticator", proof()).await.ok()["enabled"], false);
}
