use super::second_factor::{Totp, remembered};
use crate::support::*;

const NEW_PASSWORD: &str = "bmV3IGhhc2g=";

fn flat_password() -> Value {
    proof().with(json!({"newMasterPasswordHash": NEW_PASSWORD, "key": encrypt("rewrapped")}))
}

fn nested_password(kdf: Value, salt: &str) -> Value {
    proof().with(json!({
        "authenticationData": {"kdf": kdf, "salt": salt, "masterPasswordAuthenticationHash": NEW_PASSWORD},
        "unlockData": {"kdf": kdf, "salt": salt, "masterKeyWrappedUserKey": encrypt("rewrapped")},
    }))
}

/// Every request that needs the master password, each complete but for that.
pub fn sensitive_requests() -> Vec<(Method, &'static str, Value)> {
    let authenticator = json!({"key": "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ", "token": "123456"});
    let mut requests = vec![
        (Method::POST, "/api/accounts/password", flat_password()),
        (Method::POST, "/api/accounts/kdf", flat_password().with(json!({"kdf": 0, "kdfIterations": 700_000}))),
        (Method::PUT, "/api/two-factor/authenticator", authenticator),
        (Method::PUT, "/api/two-factor/disable", json!({"type": 0})),
        (Method::DELETE, "/api/two-factor/authenticator", json!({})),
        (Method::DELETE, "/api/accounts", json!({})),
        (Method::POST, "/api/accounts/email-token", json!({"newEmail": "new@example.com"})),
        (Method::POST, "/api/accounts/email", flat_password().with(json!({"newEmail": "new@example.com"}))),
    ];
    let plain = [
        "/api/accounts/verify-password",
        "/api/accounts/security-stamp",
        "/api/accounts/api-key",
        "/api/accounts/rotate-api-key",
        "/api/accounts/delete",
        "/api/ciphers/purge",
        "/api/two-factor/get-authenticator",
        "/api/two-factor/get-recover",
    ];
    requests.extend(plain.map(|path| (Method::POST, path, json!({}))));
    requests
}

#[tokio::test]
async fn a_token_alone_does_nothing_sensitive() {
    let server = TestServer::with(&[("rate_limits", "off")]).await;
    let user = server.user("a").await;
    user.create_login().await;
    Totp::enable(&server, &user).await;
    let before = server.installation.dump().await;
    for (method, path, body) in sensitive_requests() {
        for hash in [Value::Null, json!(""), json!("wrong")] {
            let request = body.with(json!({"masterPasswordHash": hash, "otp": "123456"}));
            let refusal = user.call(method.clone(), path, request).await.refused(400, "");
            assert!(
                ["masterPasswordHash", "otp"].iter().any(|field| refusal["validationErrors"][field].is_array()),
                "{refusal}"
            );
        }
    }
    assert_eq!(server.installation.dump().await, before);
}

#[tokio::test]
async fn each_reset_ends_every_token_link_and_socket() {
    let server = TestServer::start().await;
    let resets = [
        ("/api/accounts/security-stamp", proof(), PASSWORD),
        ("/api/accounts/password", flat_password(), NEW_PASSWORD),
        ("/api/accounts/kdf", flat_password().with(json!({"kdf": 0, "kdfIterations": 700_000})), NEW_PASSWORD),
        ("/api/accounts/delete", proof(), PASSWORD),
    ];
    for (number, (path, body, password)) in resets.into_iter().enumerate() {
        let user = server.user(&format!("user{number}")).await;
        let totp = Totp::enable(&server, &user).await;
        let phone = server.login_with(&user.email, totp.next_proof(&server)).await;
        let script = server.token(user.api_key_form().await).await.ok();
        let link = user.get(&user.attach(&user.create_login().await, b"file").await).await.ok()["url"].clone();
        let sockets = [Hub::connect(&user).await, Hub::connect(&phone).await];

        user.post(path, body).await.ok();
        for socket in sockets {
            socket.expect_logout().await;
        }
        for tokens in [&user.tokens, &phone.tokens, &script] {
            server.with_token(&tokens["access_token"]).get("/api/sync").await.refused(401, "");
        }
        assert_eq!(Hub::try_connect(&phone).await.err(), Some(401));
        assert_eq!(server.follow(&link).await.status, 404);
        server.refresh(&phone.tokens["refresh_token"]).await.refused(400, "invalid_grant");
        server.try_login(&user.email, remembered(&phone).with(json!({"password": password}))).await.refused(400, "");
    }
}

#[tokio::test]
async fn a_write_authenticated_before_a_reset_does_not_land_after_it() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let caller = server
        .core
        .authenticate(
            user.tokens["access_token"].text(),
            strongroom_core::base::address::ClientAddress::new([127, 0, 0, 1].into()),
        )
        .await
        .unwrap();
    user.post("/api/accounts/security-stamp", proof()).await.ok();
    let outcome = server.core.create_folder(&caller, encrypt("late").parse().unwrap()).await;
    assert!(matches!(outcome, Err(strongroom_core::Error::SessionEnded)));
}

#[tokio::test]
async fn the_password_and_kdf_change_together_with_the_wrapped_key() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let argon2 = json!({"kdfType": 1, "iterations": 4, "memory": 32, "parallelism": 2});
    let request = nested_password(argon2.clone(), &user.email);
    user.post("/api/accounts/kdf", request.clone()).await.ok();

    server.try_login(&user.email, json!({})).await.refused(400, "incorrect");
    let user = server.login_with(&user.email, json!({"password": NEW_PASSWORD})).await;
    assert_eq!(user.tokens["Key"], request["unlockData"]["masterKeyWrappedUserKey"]);
    assert_eq!(user.sync().await["userDecryption"]["masterPasswordUnlock"]["kdf"], argon2);
    assert_eq!(server.post("/api/accounts/prelogin", json!({"email": user.email})).await.ok()["kdfSettings"], argon2);
}

#[tokio::test]
async fn a_change_cannot_weaken_or_strand_the_account() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let pbkdf2 = |iterations| json!({"kdfType": 0, "iterations": iterations});
    let mut disagreeing = nested_password(pbkdf2(600_000), &user.email);
    disagreeing["unlockData"]["kdf"] = pbkdf2(700_000);
    let before = server.installation.dump().await;
    for path in ["/api/accounts/password", "/api/accounts/kdf"] {
        user.post(path, nested_password(pbkdf2(100_000), &user.email)).await.refused(400, "kdfIterations");
        user.post(path, flat_password().with(json!({"kdfIterations": 5000}))).await.refused(400, "kdfIterations");
        user.post(path, nested_password(pbkdf2(600_000), "b@example.com")).await.refused(400, "salt");
        user.post(path, disagreeing.clone()).await.refused(400, "disagree");
        let no_mac = json!({"key": without_mac(&encrypt("key")), "kdfIterations": 600_000});
        user.post(path, flat_password().with(no_mac)).await.refused(400, "MAC");
    }
    user.post("/api/accounts/keys", key_pair()).await.refused(400, "already has a key pair");
    assert_eq!(server.installation.dump().await, before);
}

#[tokio::test]
async fn an_update_keeps_what_it_leaves_out() {
    let server = TestServer::start().await;
    let request = registration("a@example.com").with(json!({"name": "Before", "masterPasswordHint": "the hint"}));
    server.post("/identity/accounts/register", request).await.ok();
    let user = server.login("a@example.com").await;
    user.attach(&user.create_login().await, b"file").await;
    let api_key = user.api_key_form().await;

    user.put("/api/accounts/avatar", json!({"avatarColor": "#12ab34"})).await.ok();
    user.put("/api/accounts/avatar", json!({"avatarColor": "red;x"})).await.refused(400, "avatarColor");
    assert_eq!(user.put("/api/accounts/profile", json!({})).await.ok()["name"], "Before");
    let profile = user.put("/api/accounts/profile", json!({"name": "<b>'After\"</b>"})).await.ok();
    assert_eq!((&profile["name"], &profile["avatarColor"]), (&json!("<b>'After\"</b>"), &json!("#12ab34")));

    user.post("/api/accounts/password", flat_password()).await.ok();
    assert_eq!(server.installation.sql("SELECT password_hint FROM accounts").await, ["the hint"]);
    let user = server.login_with(&user.email, json!({"password": NEW_PASSWORD})).await;
    assert_eq!(user.items().await[0]["attachments"].list().len(), 1);
    server.token(api_key).await.ok();

    let without_hint = json!({"masterPasswordHash": NEW_PASSWORD, "masterPasswordHint": null});
    user.post("/api/accounts/password", flat_password().with(without_hint)).await.ok();
    assert_eq!(server.installation.sql("SELECT password_hint FROM accounts").await, [""]);
}

#[tokio::test]
async fn the_user_key_id_is_set_once_and_guards_writes() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let set = |id: &str| user.post("/api/accounts/key-management/user-key-id", json!({"userKeyId": id}));
    let (id, other) = ("0a".repeat(16), "0b".repeat(16));
    assert!(user.sync().await["userDecryption"].get("userKeyId").is_none());
    set("short").await.refused(400, "userKeyId");
    set(&id).await.ok();
    set(&id).await.ok();
    set(&other).await.refused(400, "already");
    assert_eq!(user.sync().await["userDecryption"]["userKeyId"], id);

    user.create(login_item().with(json!({"encryptedByKeyId": id, "encryptedFor": user.id}))).await;
    user.post("/api/ciphers", login_item().with(json!({"encryptedByKeyId": other})))
        .await
        .refused(400, "encryptedByKeyId");
    user.post("/api/ciphers", login_item().with(json!({"encryptedFor": uuid()}))).await.refused(400, "encryptedFor");
}

#[tokio::test]
async fn deleting_an_account_leaves_nothing_of_it() {
    let server = TestServer::start().await;
    let neighbour = server.user("neighbour").await;
    let kept = neighbour.attach(&neighbour.create_login().await, b"kept").await;
    let before = server.installation.dump().await;

    let user = server.user("a").await;
    Totp::enable(&server, &user).await;
    user.create(login_item().with(json!({"folderId": user.create_folder().await, "favorite": true}))).await;
    user.attach(&user.create_login().await, b"gone").await;
    user.put("/api/settings/domains", json!({"equivalentDomains": [["a.example", "b.example"]]})).await.ok();
    user.call(Method::DELETE, "/api/accounts", proof()).await.ok();

    assert_eq!(server.installation.dump().await, before);
    assert_eq!(server.installation.stored_files().len(), 1);
    assert_eq!(neighbour.download(&kept).await, b"kept");
}
