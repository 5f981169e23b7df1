use super::{GIVE_PASSWORD, NOT_BY_KEY};
use crate::security::device_approval::Asked;
use crate::security::keys::{WebAuthnKey, YubiKey};
use crate::support::*;

const VERIFY: &str = "/api/accounts/verify-password";

#[tokio::test]
async fn each_login_stores_how_it_was_proved() {
    let server = TestServer::start().await;
    let (user, mut passkey) = (server.user("a").await, WebAuthnKey::new());
    passkey.try_enrol_as_passkey(&user, json!({})).await.ok();
    server.login_with(&user.email, passkey.passkey_form(&server).await).await;
    let asked = Asked::by(&server, &server.login(&user.email).await, json!({})).await;
    asked.answer(&user, true).await.ok();
    server.login_with(&user.email, asked.form).await;
    user.by_api_key().await;
    let methods = server.installation.sql("SELECT DISTINCT method FROM sessions ORDER BY method").await;
    assert_eq!(methods, ["api key", "approval", "passkey", "password"]);
}

#[tokio::test]
async fn an_api_key_takes_no_step_towards_a_takeover() {
    let server = TestServer::start().await;
    let (victim, accomplice) = (server.user("victim").await, server.user("accomplice").await);
    let key = victim.by_api_key().await;
    Contact::try_invite(&key, &accomplice.email).await.refused(400, NOT_BY_KEY);

    // Nor does it finish what its owner began, on either side.
    let (contact, contacts_key) = (Contact::invite(&victim, &accomplice.email).await, accomplice.by_api_key().await);
    for (party, its_key, step, refusal) in [
        (&victim, &key, "confirm", GIVE_PASSWORD),
        (&accomplice, &contacts_key, "initiate", NOT_BY_KEY),
        (&victim, &key, "approve", GIVE_PASSWORD),
        (&accomplice, &contacts_key, "takeover", NOT_BY_KEY),
        (&accomplice, &contacts_key, "password", GIVE_PASSWORD),
    ] {
        contact.step(its_key, step).await.refused(400, refusal);
        key.put(&contact.path, json!({"type": 1, "waitTimeDays": 1})).await.refused(400, GIVE_PASSWORD);
        contact.step(party, step).await.ok();
    }
}

#[tokio::test]
async fn a_session_that_has_not_given_the_password_lately_is_asked_for_it() {
    let server = TestServer::start().await;
    let (user, grantee) = (server.user("a").await, server.user("grantee").await);
    let contact = Contact::invite(&user, &grantee.email).await;
    server.advance(Duration::from_mins(61));
    let (user, other_device) = (user.refreshed().await, server.login(&user.email).await);
    other_device.post(VERIFY, proof()).await.ok();
    contact.step(&user, "confirm").await.refused(400, GIVE_PASSWORD);
    user.post(VERIFY, proof()).await.ok();
    contact.step(&user, "confirm").await.ok();
}

#[tokio::test]
async fn an_api_key_and_the_password_together_do_not_undo_the_second_step() {
    let server = TestServer::start().await;
    let (user, grantee) = (server.user("a").await, server.user("grantee").await);
    let contact = Contact::invite(&user, &grantee.email).await;
    YubiKey::enrol_offline(&user).await;
    let key = user.by_api_key().await;
    key.post(VERIFY, proof()).await.ok();
    for path in ["/api/two-factor/disable", "/api/two-factor/get-recover", "/api/webauthn/attestation-options"] {
        key.post(path, proof().with(json!({"type": 3}))).await.refused(400, NOT_BY_KEY);
    }
    contact.step(&key, "confirm").await.refused(400, GIVE_PASSWORD);
    key.post("/api/accounts/email-token", proof().with(json!({"newEmail": "b@example.com"})))
        .await
        .refused(400, NOT_BY_KEY);
}

#[tokio::test]
async fn an_api_key_neither_asks_for_approval_nor_gives_it() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let key = user.by_api_key().await;
    Asked::try_by(&server, &key, json!({})).await.refused(400, "before");
    Asked::by(&server, &user, json!({})).await.answer(&key, true).await.refused(400, NOT_BY_KEY);
}

#[tokio::test]
async fn an_api_key_buys_no_more_guesses_by_using_more_devices() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let (form, mut replies) = (user.api_key_form().await, Vec::new());
    for _ in 0..5 {
        let key = server.login_with(&user.email, form.with(json!({"deviceIdentifier": uuid()}))).await;
        for _ in 0..6 {
            replies.push(key.post(VERIFY, json!({"masterPasswordHash": "guess"})).await);
            replies.push(
                server.try_login(&user.email, json!({"password": "guess", "deviceIdentifier": key.device})).await,
            );
        }
    }
    // Ten as a stranger, and ten for all the key's sessions.
    assert_eq!((count(&replies, 400), count(&replies, 429)), (20, 40));
    server.login_with(&user.email, json!({"deviceIdentifier": user.device})).await;
}

#[tokio::test]
async fn borrowing_the_identifiers_of_known_devices_buys_thirty_guesses_in_all() {
    let server = TestServer::start().await;
    let (email, mut replies) = (server.user("a").await.email, Vec::new());
    for device in join_all((0..5).map(|_| server.login(&email))).await {
        for _ in 0..10 {
            replies
                .push(server.try_login(&email, json!({"password": "guess", "deviceIdentifier": device.device})).await);
        }
    }
    assert_eq!((count(&replies, 400), count(&replies, 429)), (30, 20));
}

#[tokio::test]
async fn an_api_key_and_a_colleague_learn_no_identifier_of_a_known_device() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let (key, colleague) = (org.owner.by_api_key().await, org.member(server.user("b").await, org.granting(&[])).await);
    Asked::by(&server, &org.owner, json!({})).await;
    for path in ["/api/devices", "/api/auth-requests", "/api/auth-requests/pending"] {
        assert!(org.owner.get(path).await.text().contains(&org.owner.device), "{path}");
        assert!(!key.get(path).await.ok().to_string().contains(&org.owner.device), "{path}");
    }
    let hubs = [Hub::connect(&key).await, Hub::connect(&colleague).await];
    org.item_in(&[&org.collection]).await;
    for mut hub in hubs {
        assert_eq!(hub.next().await["ContextId"], Value::Null);
    }
}

#[tokio::test]
async fn a_token_cannot_spend_what_its_owner_needs_to_log_in_and_change_the_password() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    join_all((0..99).map(|_| Org::of(user.clone()))).await;
    for _ in 0..210 {
        user.post("/events/collect", json!([{"type": 1007}])).await.ok();
    }
    assert_eq!(server.installation.sql("SELECT kind FROM events WHERE kind = 1007").await.len(), 20_000);
    let change = proof().with(json!({"newMasterPasswordHash": "new", "key": encrypt("key")}));
    server.login(&user.email).await.post("/api/accounts/password", change).await.ok();
}

#[tokio::test]
async fn the_console_asks_an_old_session_for_the_password_before_it_weakens_or_makes_a_credential() {
    let server = TestServer::start().await;
    let operator = server.user("a").await;
    YubiKey::enrol_offline(&operator).await;
    server.installation.succeeds(&["account", "promote", &operator.email]);
    server.advance(Duration::from_mins(61));
    let console = operator
        .refreshed()
        .await
        .with_header("origin", &url::Url::parse(&server.public_url).unwrap().origin().ascii_serialization());
    let operations = [
        ("SetOperatorRole", json!({"UserId": operator.id, "IsOperator": true})),
        ("CreateApiKey", json!({"Name": "scripts", "RotateTokens": false})),
        ("RemoveSecondFactors", json!({"UserId": operator.id})),
    ];
    for (name, request) in operations.clone() {
        console.post(&format!("/api/console/{name}"), request).await.refused(403, "RecentPasswordRequired");
    }
    console.post(VERIFY, proof()).await.ok();
    for (name, request) in operations {
        console.post(&format!("/api/console/{name}"), request).await.ok();
    }
}
