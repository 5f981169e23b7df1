use aws_lc_rs::signature::KeyPair;
use data_encoding::BASE64URL_NOPAD;
use strongroom_crypto::TotpSecret;

use super::former::*;
use crate::security::keys::WebAuthnKey;
use crate::support::*;

const A: &str = "a@example.com";
const SECRET: &str = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ";

#[tokio::test]
async fn an_account_keeps_its_id_keys_and_password_whose_hash_is_upgraded_at_login() {
    let (former, key) = (Former::vaultwarden().await, encrypt("key"));
    let columns = json!({
        "akey": key, "name": "Zoë", "avatar_color": "#112233", "api_key": "the old api key", "client_kdf_type": 1,
        "client_kdf_iter": 3, "client_kdf_memory": 64, "client_kdf_parallelism": 4,
        "equivalent_domains": [["a.example", "b.example"]], "excluded_globals": [1],
    });
    let id = former.user("a", columns).await;
    former.user("disabled", json!({"enabled": false})).await;
    let invited = former.user("invited", json!({"password_hash": bytes(b""), "akey": ""})).await;
    let (server, notes) = former.moved_in(&[]).await;
    assert_eq!(
        notes,
        "ToDo invitation of invited@example.com: it was never taken up, and its link ends: invite them again\n"
    );

    let stored = async || {
        server.installation.sql(&format!("SELECT password_hash FROM accounts WHERE email = '{A}'")).await.remove(0)
    };
    server.try_login(A, json!({"password": "wrong"})).await.refused(400, "invalid_grant");
    assert!(stored().await.starts_with("$pbkdf2-sha256$i=7$"));
    let user = server.login(A).await;
    assert!(stored().await.starts_with("$argon2id$"));
    assert_eq!(
        (json!(server.login(A).await.id), &user.tokens["Key"], &user.tokens["KdfMemory"]),
        (id, &json!(key), &json!(64))
    );

    let sync = user.sync().await;
    assert_eq!(
        [&sync["profile"]["name"], &sync["profile"]["avatarColor"], &sync["profile"]["creationDate"]],
        ["Zoë", "#112233", THEN.1]
    );
    assert_eq!(sync["domains"]["equivalentDomains"], json!([["a.example", "b.example"]]));
    let form = user.api_key_form().await;
    assert_eq!(form["client_secret"], "the old api key");
    server.token(form).await.ok();
    server.try_login("disabled@example.com", json!({})).await.refused(400, "disabled");
    server.try_login("invited@example.com", json!({})).await.refused(400, "invalid_grant");
    assert_eq!(server.user("invited").await.id, invited);
}

#[tokio::test]
async fn someone_who_was_invited_and_disabled_stays_so() {
    let former = Former::vaultwarden().await;
    former.user("a", json!({})).await;
    former.user("gone", json!({"password_hash": bytes(b""), "akey": "", "enabled": false})).await;
    let (server, _) = former.moved_in(&[]).await;
    server.post("/identity/accounts/register", registration("gone@example.com")).await.refused(400, "disabled");
}

#[tokio::test]
async fn a_device_stays_logged_in_by_genuine_tokens_until_its_session_ends() {
    let (former, stamp, phone, secret) = (Former::vaultwarden().await, uuid(), uuid(), "c2VjcmV0");
    let id = former.user("a", json!({"security_stamp": stamp})).await;
    former
        .insert(
            "devices",
            json!({"uuid": phone, "user_uuid": id, "refresh_token": secret, "updated_at": stored(now() - days(60))}),
        )
        .await;
    former
        .add(
            "devices",
            json!({"user_uuid": id, "refresh_token": "lapsed", "atype": 25, "updated_at": stored(now() - days(31))}),
        )
        .await;
    let (server, _) = former.moved_in(&[]).await;
    let refresh = |changes| token(json!({"sub": "password", "device_token": secret}).with(changes));
    let access = |changes| token(json!({"sub": id, "sstamp": stamp, "device": phone}).with(changes));
    let syncs = async |token: &Value| server.with_token(token).get("/api/sync").await.status;
    let forged = |token: Value| {
        let other = super::former::token(json!({}));
        json!(format!("{}.{}", token.text().rsplit_once('.').unwrap().0, other.text().rsplit_once('.').unwrap().1))
    };

    let wrong = [json!({"exp": 1}), json!({"sub": "sso"}), json!({"device_token": "lapsed"})].map(refresh);
    for token in wrong.into_iter().chain([json!(secret), forged(refresh(json!({}))), access(json!({}))]) {
        server.refresh(&token).await.refused(400, "invalid_grant");
    }
    let wrong = [json!({"exp": 1}), json!({"sstamp": uuid()}), json!({"device": uuid()})].map(access);
    for token in wrong.into_iter().chain([forged(access(json!({}))), refresh(json!({}))]) {
        assert_eq!(syncs(&token).await, 401);
    }

    let (refresh, access) = (refresh(json!({})), access(json!({})));
    assert_eq!(syncs(&access).await, 200);
    let tokens = server.refresh(&refresh).await.ok();
    assert_eq!(syncs(&tokens["access_token"]).await, 200);
    // As if the first reply had been lost.
    assert_eq!(server.refresh(&refresh).await.ok()["refresh_token"], tokens["refresh_token"]);
    server.refresh(&tokens["refresh_token"]).await.ok();

    server.login(A).await.post("/api/accounts/security-stamp", proof()).await.ok();
    assert_eq!(syncs(&access).await, 401);
    for token in [&refresh, &tokens["refresh_token"]] {
        server.refresh(token).await.refused(400, "invalid_grant");
    }
    server.advance(days(91));
    server.core.run_housekeeping().await.unwrap();
    assert_eq!(server.installation.sql("SELECT count(former_token_key) FROM instance").await, ["0"]);
}

#[tokio::test]
async fn a_token_that_came_by_api_key_still_may_do_less_and_ends_with_its_key() {
    let (former, stamp) = (Former::vaultwarden().await, uuid());
    let id = former.user("a", json!({"security_stamp": stamp})).await;
    let device =
        former.add("devices", json!({"user_uuid": id, "refresh_token": "x", "updated_at": stored(now())})).await;
    let (server, _) = former.moved_in(&[]).await;
    let [script, app] = [json!(["api"]), json!(["api", "offline_access"])]
        .map(|scope| server.with_token(&token(json!({"sub": id, "sstamp": stamp, "device": device, "scope": scope}))));
    script.get("/api/sync").await.ok();
    app.post("/api/accounts/rotate-api-key", proof()).await.ok();
    assert_eq!([script.get("/api/sync").await.status, app.get("/api/sync").await.status], [401, 200]);
}

fn stored_security_key(key: &WebAuthnKey, slot: u8, migrated: bool) -> Value {
    let (x, y) = key.pair.public_key().as_ref()[1..].split_at(32);
    let point = json!({"curve": "SECP256R1", "x": BASE64URL_NOPAD.encode(x), "y": BASE64URL_NOPAD.encode(y)});
    json!({"id": slot, "name": "Key", "migrated": migrated, "credential": {"cred": {
        "cred_id": key.id(), "cred": {"type_": "ES256", "key": {"EC_EC2": point}}, "counter": 0, "transports": null,
        "user_verified": false, "backup_eligible": false, "backup_state": false, "registration_policy": "discouraged",
        "extensions": {}, "attestation": {"data": "None", "metadata": "None"}, "attestation_format": "none",
    }}})
}

#[tokio::test]
async fn every_second_factor_a_remembered_device_and_the_recovery_code_still_work() {
    let (former, key, laptop, remembered) = (Former::vaultwarden().await, WebAuthnKey::new(), uuid(), token(json!({})));
    let id = former.user("a", json!({"totp_recover": "ABCD2345"})).await;
    let spent = now().seconds();
    for (kind, data) in [
        (0, json!(SECRET)),
        (1, json!({"email": "codes@example.com", "last_token": null})),
        (2, json!("")),
        (3, json!({"Keys": ["cccccccccccb"], "Nfc": true})),
        (7, json!([stored_security_key(&key, 1, false), stored_security_key(&WebAuthnKey::new(), 2, true)])),
        (1004, json!("{}")),
    ] {
        former
            .insert("twofactor", json!({"user_uuid": id, "atype": kind, "data": data, "last_used": spent / 30}))
            .await;
    }
    former
        .insert(
            "devices",
            json!({"uuid": laptop, "user_uuid": id, "refresh_token": "x", "twofactor_remember": remembered}),
        )
        .await;
    let (server, notes) = former.moved_in(&[]).await;
    assert_says(
        &notes,
        &["its login by Duo", "security key 2 is from U2F", "needs the setting smtp_url", "yubico_client_id"],
    );

    let offered =
        server.try_login(A, json!({})).await.refused(400, "Two factor required")["TwoFactorProviders2"].clone();
    assert_eq!((&offered["1"]["Email"], &offered["3"]["Nfc"]), (&json!("co***@example.com"), &json!(true)));
    let ask = proof().with(json!({"email": A, "deviceIdentifier": laptop}));
    server.post("/api/two-factor/send-email-login", ask).await.refused(400, "no mail");
    assert_eq!(server.installation.sql("SELECT action FROM audit_log").await, ["import"]);
    let second = |provider: u8, token: &str| json!({"twoFactorProvider": provider, "twoFactorToken": token, "deviceIdentifier": laptop});
    let code = |at| second(0, &TotpSecret::from_base32(SECRET).unwrap().code_at(at));
    server.try_login(A, code(spent)).await.refused(400, "Two-step token is invalid");
    server.advance(Duration::from_secs(30));
    server.try_login(A, code(server.core.now().seconds())).await.ok();
    server.try_login(A, key.second_step(&server, A, json!({})).await).await.ok();
    server.try_login(A, second(5, remembered.text())).await.ok();
    server
        .try_login(A, second(5, remembered.text()).with(json!({"deviceIdentifier": uuid()})))
        .await
        .refused(400, "required");
    server.try_login(A, second(8, "abcd2345")).await.ok();
    server.login(A).await;
}

#[tokio::test]
async fn nobody_is_left_on_a_password_alone_without_the_operators_say() {
    let former = Former::vaultwarden().await;
    let names = ["duo", "broken", "off", "sso"];
    let factors = [
        json!({"atype": 2, "data": ""}),
        json!({"atype": 0, "data": "!"}),
        json!({"atype": 0, "data": SECRET, "enabled": false}),
    ];
    let org = former.add("organizations", json!({})).await;
    former.add("org_policies", json!({"org_uuid": org, "atype": 0})).await;
    for (index, name) in names.into_iter().enumerate() {
        let id = json!({"user_uuid": former.user(name, json!({})).await});
        former.add("users_organizations", id.with(json!({"org_uuid": org, "akey": wrapped_key()}))).await;
        match factors.get(index) {
            Some(factor) => former.insert("twofactor", factor.with(id)).await,
            None => former.insert("sso_users", id).await,
        };
    }
    let target = Installation::new().await;
    let refusal = former.refused_by(&target, &[]);
    assert_says(
        &refusal,
        &["duo@example.com (Duo)", "broken@", "off@", "sso@example.com (single sign-on)", "--lost-factor"],
    );
    assert!(!target.folder().exists());

    let (disabled, _) = former.moved_in(&["--lost-factor", "disable"]).await;
    let (allowed, notes) = former.moved_in(&["--lost-factor", "password-only"]).await;
    assert_says(&notes, &["duo@example.com: it now has a password alone", "revoked by the two-step policy"]);
    for email in names.map(|name| format!("{name}@example.com")) {
        disabled.try_login(&email, json!({})).await.refused(400, "disabled");
        assert_eq!(allowed.login(&email).await.sync().await["profile"]["organizations"], json!([]));
    }
}
