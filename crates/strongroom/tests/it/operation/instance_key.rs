use std::fs;

use strongroom_core::services::operator::Operator;

use crate::admin::signer::json_of;
use crate::security::keys::YubiKey;
use crate::storedsafe::client::*;

const ROTATE: [&str; 2] = ["instance-key", "rotate"];

fn key_of(installation: &Installation) -> String {
    fs::read_to_string(installation.folder().join("instance.key")).unwrap()
}

/// PostgreSQL notices a moment late that a server has gone.
async fn stopped(server: TestServer) -> Installation {
    let installation = server.stop().await;
    let listeners = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'LISTEN%'";
    eventually("no node is left", async || {
        installation.postgres_url.is_none() || installation.sql(listeners).await.is_empty()
    })
    .await;
    installation
}

#[tokio::test]
async fn all_that_was_sealed_still_works_and_nothing_that_was_signed_does() {
    let safe = Safe::start().await;
    let (person, script) = safe.user("scripted").await;
    let (org, keyed) = (Org::of(safe.server.user("owner").await).await, safe.server.user("keyed").await);
    let (personal_key, directory_key) = (org.owner.api_key_form().await, org.connector_form(&org.owner).await);
    let (yubikey, admin_keys) =
        (YubiKey::enrol_offline(&keyed).await, json_of(&safe.installation, &["admin-key", "show"]));
    let recovery_code = keyed.post("/api/two-factor/get-recover", proof()).await.ok();
    assert!(safe.installation.fails(&[], &ROTATE).contains("stop every node"));

    let Safe { server, api_key } = safe;
    let installation = stopped(server).await;
    let old = key_of(&installation);
    installation.succeeds(&ROTATE);
    assert_eq!(json_of(&installation, &ROTATE)["ResealedSecrets"], 9);
    assert_ne!(key_of(&installation), old);

    let safe = Safe { server: TestServer::on(installation, &[BEHIND_A_PROXY]).await, api_key };
    assert_eq!(org.owner.at(&safe).get("/api/sync").await.status, 401);
    assert_eq!(Script::with_token(&safe, &script.token).get("/vault").await.status, 403);
    safe.refresh(&org.owner.tokens["refresh_token"]).await.ok();
    safe.token(personal_key).await.ok();
    safe.token(directory_key).await.ok();
    assert_eq!(json_of(&safe.installation, &["admin-key", "show"]), admin_keys);
    let keyed = safe.login_with(&keyed.email, yubikey.proof()).await;
    assert_eq!(keyed.post("/api/two-factor/get-recover", proof()).await.ok(), recovery_code);
    safe.advance(Duration::from_mins(1));
    assert_eq!(safe.auth(safe.credentials(&person).with(json!({"apikey": "AAAAAAAAAA"}))).await.status, 403);
    for _ in 0..2 {
        safe.log_in(&person).await.get("/vault").await.ok();
    }

    fs::write(safe.installation.folder().join("instance.key"), old).unwrap();
    assert!(safe.installation.fails(&[], &["stats"]).contains("not this database's instance key"));
}

#[tokio::test]
async fn mail_that_waits_is_still_delivered() {
    let silent_relay = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let server = Mailbox::server(silent_relay.local_addr().unwrap(), &[]).await;
    server.core.invite(&Operator::local(), "a@example.com".parse().unwrap()).await.unwrap();
    let (installation, mailbox) = (stopped(server).await, Mailbox::open().await);
    installation.sql("UPDATE outbox SET due_at = 0").await;
    assert_eq!(json_of(&installation, &ROTATE)["ResealedSecrets"], 1);
    let url = format!("smtp://{}", mailbox.address);
    let _server = TestServer::on(installation, &[("smtp_url", &url), ("mail_from", "vault@example.com")]).await;
    mailbox.take("a@example.com", "").await;
}

#[tokio::test]
async fn a_rotation_that_fails_changes_nothing_and_one_cut_short_after_its_commit_is_finished() {
    let server = TestServer::start().await;
    let api_key = server.user("a").await.api_key_form().await;
    let installation = stopped(server).await;
    let (old, before) = (key_of(&installation), installation.dump().await);
    installation.failing("INSERT", "audit_log", async { installation.fails(&[], &ROTATE) }).await;
    assert_eq!((key_of(&installation), installation.dump().await), (old.clone(), before));

    installation.succeeds(&ROTATE);
    let (new, file) = (key_of(&installation), installation.folder().join("instance.key"));
    fs::rename(&file, file.with_extension("key.next")).unwrap();
    fs::write(&file, old).unwrap();
    let server = TestServer::on(installation, &[]).await;
    server.token(api_key).await.ok();
    assert_eq!(key_of(&server.installation), new);
}

#[tokio::test]
async fn a_key_that_is_kept_elsewhere_is_replaced_only_by_one_that_the_operator_has() {
    let installation = stopped(TestServer::start().await).await;
    let (file, secret) = (installation.folder().join("instance.key"), installation.scratch("secret"));
    fs::rename(&file, &secret).unwrap();
    std::os::unix::fs::symlink(&secret, &file).unwrap();
    assert!(installation.fails(&[], &ROTATE).contains("--to"));
    assert!(installation.fails(&[], &["instance-key", "rotate", "--to", "secret"]).contains("is the present one"));

    fs::write(installation.scratch("new"), "cd".repeat(32)).unwrap();
    assert!(installation.succeeds(&["instance-key", "rotate", "--to", "new"]).contains("until you have put"));
    assert!(installation.fails(&[], &["stats"]).contains("put the new one there"));
    fs::rename(installation.scratch("new"), secret).unwrap();
    installation.succeeds(&["stats"]);
}
