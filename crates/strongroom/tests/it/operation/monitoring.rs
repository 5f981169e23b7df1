use strongroom_core::base::time::Clock;

use crate::admin::signer::{Admin, USERS};
use crate::support::*;

const TOKEN: &str = "a-token-for-prometheus";

#[tokio::test]
async fn metrics_need_a_token_and_no_client_can_add_a_label() {
    assert_eq!(TestServer::start().await.with_token(&json!(TOKEN)).get("/metrics").await.status, 404);

    let server = TestServer::with(&[("metrics_token", TOKEN)]).await;
    let user = server.user("a").await;
    let item = user.create_login().await;
    user.get(&item).await.ok();
    user.get("/invented").await;
    user.get(&format!("/tenant-invented{USERS}/invented")).await;
    assert_eq!([server.get("/metrics").await.status, user.get("/metrics").await.status], [401, 401]);

    let text = server.with_token(&json!(TOKEN)).get("/metrics").await.text();
    for line in [
        r#"strongroom_http_requests_total{route="/api/ciphers/{id}",status="200"} 1"#,
        r#"strongroom_http_requests_total{route="other",status="404"} 1"#,
        r#"strongroom_http_request_duration_seconds_count{route="/api/ciphers"} 1"#,
        "strongroom_items 1",
        "strongroom_last_backup_timestamp_seconds 0",
    ] {
        assert!(text.lines().any(|it| it == line), "{line} is not in {text}");
    }
    assert!(!text.contains("invented") && !text.contains(&item));
}

#[tokio::test]
async fn readiness_follows_the_database() {
    let server = TestServer::with(&[("metrics_token", TOKEN), ("public_url", "https://vault.example.com/x")]).await;
    let without_prefix = Api::new(server.address, "https://vault.example.com");
    assert_eq!([server.get("/ready").await.status, without_prefix.get("/ready").await.status], [204, 204]);
    server.core.close();
    assert_eq!(server.get("/ready").await.status, 503);
    server.with_token(&json!(TOKEN)).get("/metrics").await.refused(200, "strongroom_database_up 0");
}

#[tokio::test]
async fn the_most_verbose_log_names_failed_logins_and_no_secret() {
    for format in ["text", "json"] {
        let installation = Installation::new().await;
        let settings =
            [("log", "trace"), ("log_format", format), ("metrics_token", TOKEN), ("trusted_proxies", "127.0.0.1")];
        let server = Process::serve(&installation, &settings);
        let (admin, user) = (Admin::at(&server, &installation, Clock::default()), server.user("a").await);
        let link = admin.users("inviteuser", json!({"Email": "b@example.com"})).await.ok()["Link"].clone();
        let failing = admin.users("inviteuser", json!({"Email": "c@example.com"}));
        installation.failing("INSERT", "invitations", failing).await.refused(500, "InternalError");
        server.with_token(&json!(TOKEN)).get("/metrics").await;

        let stranger = server.with_header("x-forwarded-for", "192.0.2.7");
        stranger
            .try_login(
                &user.email,
                json!({"password": "a wrong password", "deviceName": "failed login from 192.0.2.9"}),
            )
            .await;
        let forged =
            admin.draft(&format!("{USERS}/listusers"), Value::Null).signed(admin.keys["primary"].text(), "other");
        forged.send(&stranger).await.refused(403, "InvalidSignature");

        let log = server.log();
        let invitation = &link.text().split_once("token=").unwrap().1[..64];
        let tokens = [
            &admin.keys["primary"],
            &admin.keys["secondary"],
            &user.tokens["access_token"],
            &user.tokens["refresh_token"],
        ];
        for secret in
            tokens.map(Value::text).into_iter().chain([TOKEN, PASSWORD, "a wrong password", "192.0.2.9", invitation])
        {
            assert!(!log.contains(secret), "{log}");
        }
        let is_failed_login = |line: &&str| match format {
            "json" => serde_json::from_str::<Value>(line).unwrap()["message"] == "failed login from 192.0.2.7",
            _ => line.contains(" WARN failed login from 192.0.2.7 reason="),
        };
        assert_eq!(log.lines().filter(is_failed_login).count(), 2, "{log}");
    }
}
