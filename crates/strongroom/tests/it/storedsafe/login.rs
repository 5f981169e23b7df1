use strongroom_core::services::operator::Operator;
use strongroom_crypto::Kdf;

use super::client::*;

#[tokio::test]
async fn the_door_is_shut_until_there_is_a_key() {
    let server = TestServer::with(&[BEHIND_A_PROXY]).await;
    let mut safe = Safe { server, api_key: "0123456789".to_owned() };
    let (person, anyone) = (safe.person("a").await, Script::anonymous(&safe));
    safe.auth(safe.credentials(&person)).await.refused(403, "api-key create");
    anyone.get("/authinfo/logintypes").await.refused(403, "is shut");

    safe.api_key = new_api_key(&safe.core, "deploy", false).await;
    let types = anyone.get("/authinfo/logintypes").await.ok();
    assert_eq!(types["CALLINFO"]["enabled_login_types"], json!([["totp", "yubikey_otp"]]));
    let reply = safe.auth(safe.credentials(&person)).await.ok();
    let expected = json!({
        "userid": person.number(), "username": "a@example.com", "fullname": "a", "userstatus": "130",
        "timeout": 3_600_000, "version": "2.1.0", "audit": {"violations": [], "warnings": []},
    });
    assert_has(&reply["CALLINFO"], expected);
    let token = reply["CALLINFO"]["token"].text();
    assert!(token.len() == 42 && token.bytes().all(|byte| byte.is_ascii_alphanumeric()));
    assert_eq!(reply["DATA"], json!({"username": "a@example.com", "logintype": "totp"}));
    assert_eq!(types["DATA"], json!([]));
}

#[tokio::test]
async fn plain_http_is_refused_unless_a_trusted_proxy_ended_tls() {
    let safe = Safe::start().await;
    let (person, script) = safe.user("a").await;
    for protocol in ["http", "https, http", ""] {
        let plain = Script { api: script.api.with_header("x-forwarded-proto", protocol), ..script.clone() };
        plain.get("/vault").await.refused(400, "needs HTTPS");
    }
    let (credentials, api_key) = (safe.credentials(&person), safe.api_key.clone());
    let untrusting = Safe { server: TestServer::on(safe.server.stop().await, &[]).await, api_key };
    untrusting.auth(credentials).await.refused(400, "needs HTTPS");
}

#[tokio::test]
async fn each_wrong_part_is_refused_and_a_code_works_once() {
    let safe = Safe::start().await;
    let person = safe.person("a").await;
    let good = safe.credentials(&person);
    for (change, message) in [
        (json!({"passphrase": "another"}), "is wrong"),
        (json!({"username": "nobody@example.com"}), "is wrong"),
        (json!({"apikey": "0123456789"}), "is wrong"),
        (json!({"otp": "12345x"}), "token is invalid"),
        (json!({"otp": null}), "otp is required"),
        (json!({"otp": "c".repeat(44), "logintype": "yubikey_otp"}), "no second factor of that kind"),
        (json!({"logintype": "smartcard"}), "must be totp or yubikey_otp"),
        (json!({"passphrase": "x".repeat(4097)}), "longer than"),
    ] {
        let reply = safe.auth(good.with(change)).await;
        assert!(reply.status >= 400 && reply.text().contains(message), "{}", reply.text());
    }
    assert!(safe.installation.sql("SELECT 1 FROM script_tokens").await.is_empty());
    assert_eq!(safe.audited("login.failed").await.len(), 5);
    safe.auth(good.clone()).await.ok();
    safe.auth(good).await.refused(403, "token is invalid");

    let code = safe.credentials(&person)["otp"].clone();
    let joined = json!({"username": " A@example.com", "keys": format!("{PASSPHRASE}{}{}", safe.api_key, code.text())});
    safe.auth(joined.with(json!({"apikey": "0123456789"}))).await.refused(403, "not the one within keys");
    safe.auth(joined).await.ok();
}

#[tokio::test]
async fn an_account_needs_a_second_factor_and_keys_that_the_server_can_open() {
    let safe = Safe::with(&[("storedsafe_kdf_memory", "16 MiB")]).await;
    let argon2id = |memory_mib| Kdf::Argon2id { iterations: 2, memory_mib, parallelism: 2 };
    let person = Person::register(&safe, "a", argon2id(16)).await;
    safe.auth(safe.credentials(&person)).await.refused(403, "needs a second factor");
    person.add_authenticator(safe.core.now().seconds()).await;
    let script = safe.log_in(&person).await;
    let id = number_of(&person.create(person.key.login_item("Database", "secret")).await["id"]);
    assert_eq!(script.decrypt(&id).await["crypted"]["password"], "secret");

    let heavy = Person::register(&safe, "heavy", argon2id(17)).await;
    safe.auth(safe.credentials(&heavy)).await.refused(403, "takes 17 MiB");

    safe.installation.sql("UPDATE accounts SET user_key = '7.AAAA'").await;
    let credentials = safe.credentials(&person);
    safe.auth(credentials.with(json!({"otp": "12345x"}))).await.refused(403, "token is invalid");
    safe.auth(credentials).await.refused(403, "cannot open this account's keys");
    assert_eq!(safe.installation.sql("SELECT 1 FROM script_tokens").await.len(), 1);
}

#[tokio::test]
async fn guesses_are_throttled_and_a_stranger_cannot_lock_a_script_out() {
    let safe = Safe::start().await;
    let (person, _) = safe.user("a").await;
    for _ in 0..10 {
        safe.try_login(&person.email, json!({"password": "a guess"})).await;
    }
    assert_eq!(safe.try_login(&person.email, json!({})).await.status, 429);
    safe.log_in(&person).await;

    let wrong = safe.credentials(&person).with(json!({"otp": "12345x"}));
    let replies = join_all((0..14).map(|_| safe.auth(wrong.clone()))).await;
    assert_eq!((count(&replies, 403), count(&replies, 429)), (10, 4));
    assert!(safe.auth(safe.credentials(&person)).await.headers.contains_key("retry-after"));

    safe.installation.sql("UPDATE throttles SET attempts = 300").await;
    safe.auth(wrong.with(json!({"apikey": "0123456789"}))).await.refused(429, "Too many");
}

#[tokio::test]
async fn a_token_may_come_in_four_places_and_the_header_wins() {
    let safe = Safe::start().await;
    let ((_, script), bare) = (safe.user("a").await, Script::anonymous(&safe));
    let token = &script.token;
    for reply in [
        script.post("/auth/check", Value::Null).await,
        script.get("/auth/check?token=another").await,
        bare.get(&format!("/auth/check?token={token}")).await,
        bare.post_bytes("/auth/check", json!({"token": token}).to_string()).await,
        bare.upload("/filecollect", json!({"token": token}), "a.txt", b"text").await,
    ] {
        let reply = reply.ok();
        assert_eq!([&reply["CALLINFO"]["token"], &reply["DATA"]["token"]], [token; 2]);
    }
    let failure = script.get("/template/999").await.refused(400, "NO SUCH TEMPLATE");
    assert_eq!(failure["CALLINFO"]["token"], *token);
    Script::with_token(&safe, "x").get(&format!("/auth/check?token={token}")).await.refused(403, "Log in again");
}

#[tokio::test]
async fn a_token_works_after_a_restart_and_ends_in_each_way_that_it_should() {
    let safe = Safe::start().await;
    let (person, script) = safe.user("a").await;
    let id = script.create(server_object()).await;
    let (api_key, ahead) = (safe.api_key.clone(), Duration::from_mins(1));
    let safe = Safe { server: TestServer::on(safe.server.stop().await, &[BEHIND_A_PROXY]).await, api_key };
    safe.advance(ahead);
    let (script, app) = (Script::with_token(&safe, &script.token), person.at(&safe));
    assert_eq!(script.decrypt(&id).await["crypted"]["password"], server_object()["password"]);

    let ended = async |script: &Script| {
        script.try_decrypt(&id).await.refused(403, "Log in again");
        assert!(safe.installation.sql("SELECT 1 FROM script_tokens").await.is_empty());
    };
    assert_eq!(script.get("/auth/logout").await.ok()["CALLINFO"]["logout"], "Bye bye");
    ended(&script).await;

    let script = safe.log_in(&person).await;
    let devices = app.get("/api/devices").await.ok();
    let device = devices["data"].list().iter().find(|it| it["name"] == "StoredSafe API: tests").unwrap();
    app.delete(&format!("/api/devices/{}", device["id"].text())).await.ok();
    ended(&script).await;

    let script = safe.log_in(&person).await;
    app.post("/api/accounts/security-stamp", person.proof.clone()).await.ok();
    ended(&script).await;

    let script = safe.log_in(&person).await;
    new_api_key(&safe.core, "another", false).await;
    safe.core.revoke_api_key(&Operator::local(), "tests".parse().unwrap()).await.unwrap();
    ended(&script).await;
    safe.auth(safe.credentials(&person)).await.refused(403, "is wrong");
}

#[tokio::test]
async fn use_restarts_the_idle_timeout_but_not_the_maximum_age() {
    let safe = Safe::with(&[("storedsafe_idle_minutes", "25"), ("storedsafe_max_hours", "1")]).await;
    let (person, busy) = safe.user("a").await;
    let idle = safe.log_in(&person).await;
    for _ in 0..2 {
        safe.advance(Duration::from_mins(24));
        busy.get("/auth/check").await.ok();
    }
    idle.get("/auth/check").await.refused(403, "Log in again");
    safe.advance(Duration::from_mins(12));
    busy.get("/auth/check").await.refused(403, "Log in again");
    safe.core.run_housekeeping().await.unwrap();
    assert!(safe.installation.sql("SELECT 1 FROM script_tokens").await.is_empty());
}

#[tokio::test]
async fn a_rotating_key_gives_calls_in_flight_one_successor() {
    let mut safe = Safe::start().await;
    let (person, fixed) = safe.user("a").await;
    let id = fixed.create(server_object()).await;
    safe.api_key = new_api_key(&safe.core, "rotating", true).await;
    let old = safe.log_in(&person).await;
    let next = async |script: &Script| {
        let reply = script.try_decrypt(&id).await.ok();
        assert_eq!(reply["DATA"]["token"], script.token);
        Script::logged_in(&safe, &reply)
    };
    assert_eq!(next(&old).await.token, old.token);

    safe.advance(Duration::from_mins(1));
    let successors = join_all((0..8).map(|_| next(&old))).await;
    let new = &successors[0];
    assert!(new.token != old.token && successors.iter().all(|it| it.token == new.token));
    assert_eq!([next(new).await.token, next(&fixed).await.token], [&*new.token, &fixed.token]);

    safe.advance(Duration::from_mins(1));
    old.get("/auth/check").await.refused(403, "Log in again");
    let newest = next(new).await;
    new.get("/auth/logout").await.ok();
    newest.get("/auth/check").await.refused(403, "Log in again");
}
