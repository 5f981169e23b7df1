use super::keys::{WebAuthnKey, unlock_keys, with_wrong_signature};
use crate::support::*;

const REFUSED: &str = "does not log in here";

#[tokio::test]
async fn a_passkey_logs_in_and_is_given_its_own_unlock_keys() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let (mut plain, mut unlocking, keys) = (WebAuthnKey::new(), WebAuthnKey::new(), unlock_keys());
    assert_eq!(plain.try_enrol_as_passkey(&user, json!({})).await.ok()["prfStatus"], 2);
    assert_eq!(unlocking.try_enrol_as_passkey(&user, keys.clone()).await.ok()["prfStatus"], 0);

    let laptop = server.login_with("", unlocking.passkey_form(&server).await).await;
    let option = json!({"encryptedPrivateKey": keys["encryptedPrivateKey"], "encryptedUserKey": keys["encryptedUserKey"],
                        "credentialId": unlocking.id(), "transports": []});
    let capitalized = json!({"EncryptedPrivateKey": keys["encryptedPrivateKey"], "EncryptedUserKey": keys["encryptedUserKey"],
                             "CredentialId": unlocking.id(), "Transports": []});
    assert_eq!((&laptop.id, &laptop.tokens["UserDecryptionOptions"]["WebAuthnPrfOption"]), (&user.id, &capitalized));
    assert_eq!(laptop.sync().await["userDecryption"]["webAuthnPrfOptions"], json!([option]));
    let locked = server.try_login("", plain.passkey_form(&server).await).await.ok();
    assert!(locked["UserDecryptionOptions"].get("WebAuthnPrfOption").is_none());
}

#[tokio::test]
async fn unlock_is_set_up_later_only_with_a_proof_and_the_passkey_itself() {
    let server = TestServer::start().await;
    let (user, other) = (server.user("a").await, server.user("b").await);
    let (mut key, mut foreign) = (WebAuthnKey::new(), WebAuthnKey::new());
    assert_eq!(key.try_enrol_as_passkey(&user, json!({"supportsPrf": true})).await.ok()["prfStatus"], 1);
    foreign.try_enrol_as_passkey(&other, json!({})).await.ok();
    let set_up = |key: &WebAuthnKey, begun: &Value| {
        user.put(
            "/api/webauthn",
            unlock_keys().with(json!({"token": begun["token"], "deviceResponse": key.get(&begun["options"])})),
        )
    };

    let begun = user.post("/api/webauthn/assertion-options", proof()).await.ok();
    let before = server.installation.dump().await;
    set_up(&key, &server.get("/identity/accounts/webauthn/assertion-options").await.ok())
        .await
        .refused(400, "deviceResponse");
    set_up(&key, &other.post("/api/webauthn/assertion-options", proof()).await.ok())
        .await
        .refused(400, "deviceResponse");
    set_up(&foreign, &begun).await.refused(400, "deviceResponse");
    assert_eq!(server.installation.dump().await, before);
    set_up(&key, &begun).await.ok();
    assert_eq!(user.get("/api/webauthn").await.ok()["data"][0]["prfStatus"], 0);
}

#[tokio::test]
async fn a_passkey_must_verify_its_user_and_be_the_accounts_own() {
    let server = TestServer::start().await;
    let (user, victim) = (server.user("a").await, server.user("b").await);
    let mut key = WebAuthnKey { verifies_user: false, ..WebAuthnKey::new() };
    key.try_enrol_as_passkey(&user, json!({})).await.refused(400, "deviceResponse");
    key.verifies_user = true;
    key.try_enrol_as_passkey(&user, json!({"encryptedUserKey": wrapped_key()})).await.refused(400, "together");
    key.try_enrol_as_passkey(&user, json!({})).await.ok();
    let second_factor = WebAuthnKey::new().enrol_as_factor(&victim, 1).await;
    let before = server.installation.dump().await;

    let good = key.passkey_form(&server).await;
    let mut bad = vec![
        good.with(json!({"deviceResponse": with_wrong_signature(&good["deviceResponse"])})),
        good.with(json!({"token": key.passkey_form(&server).await["token"]})),
        good.with(json!({"token": "AAAA"})),
        good.with(json!({"deviceResponse": "[]"})),
        second_factor.passkey_form(&server).await,
    ];
    key.verifies_user = false;
    bad.push(key.passkey_form(&server).await);
    key.verifies_user = true;
    key.create(&victim.post("/api/webauthn/attestation-options", proof()).await.ok()["options"]);
    bad.push(key.passkey_form(&server).await);
    for form in bad {
        server.try_login("", form).await.refused(400, REFUSED);
    }
    server.advance(Duration::from_mins(11));
    server.try_login("", good).await.refused(400, REFUSED);
    assert_eq!(server.installation.dump().await, before);
}

#[tokio::test]
async fn an_assertion_works_once_even_in_parallel() {
    let server = TestServer::with(&[("rate_limits", "off")]).await;
    let mut key = WebAuthnKey { counts: false, ..WebAuthnKey::new() };
    key.try_enrol_as_passkey(&server.user("a").await, json!({})).await.ok();
    let form = key.passkey_form(&server).await;
    assert_eq!(count(&join_all((0..20).map(|_| server.try_login("", form.clone()))).await, 200), 1);
    server.core.run_housekeeping().await.unwrap();
    server.try_login("", form).await.refused(400, REFUSED);
}

#[tokio::test]
async fn the_owner_hears_of_a_new_passkey_and_removing_it_logs_its_holder_out() {
    let mailbox = Mailbox::open().await;
    let server = Mailbox::server(mailbox.address, &[]).await;
    let (user, other) = (mailbox.user(&server, "a").await, mailbox.user(&server, "b").await);
    let mut key = WebAuthnKey::new();
    let remove = format!("/api/webauthn/{}/delete", key.try_enrol_as_passkey(&user, json!({})).await.ok()["id"].text());
    mailbox.take(&user.email, "passkey has been added").await;
    let holder = server.login_with("", key.passkey_form(&server).await).await;

    other.post(&remove, proof()).await.refused(404, "Passkey");
    user.post(&remove, proof()).await.ok();
    holder.get("/api/sync").await.refused(401, "");
    server.try_login("", key.passkey_form(&server).await).await.refused(400, REFUSED);
}
