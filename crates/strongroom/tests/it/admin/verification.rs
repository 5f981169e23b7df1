use std::process::Command;

use strongroom_core::base::time::Clock;

use super::signer::*;
use crate::support::*;

const STATE: &str = "/api/v1/users/admin/setuserstate";
const LIST: &str = "/api/v1/users/admin/listusers";

fn disable(user: &User) -> Value {
    json!({"UserId": user.id, "Enabled": false})
}

#[tokio::test]
async fn a_request_that_is_wrong_in_any_way_gets_403_and_changes_nothing() {
    let server = TestServer::start().await;
    let (admin, user) = (Admin::of(&server), server.user("a").await);
    let (draft, now) = (admin.draft(STATE, disable(&user)), server.core.now());
    let good = admin.sign(draft.clone());
    let unsigned = |name| {
        let value = &draft.headers.iter().find(|(it, _)| *it == name).unwrap().1;
        admin.sign(draft.clone().without(name)).with(name, value)
    };
    let other = admin.draft(STATE, json!({"UserId": user.email, "Enabled": false}));
    let mut doubled = good.clone();
    doubled.headers.push(("UserId", "another".to_owned()));

    let before = server.installation.dump().await;
    for (request, code) in [
        (draft.clone(), "InvalidAuthorization"),
        (
            good.clone().with("Authorization", &format!("Bearer {}", user.tokens["access_token"].text())),
            "InvalidAuthorization",
        ),
        (doubled, "InvalidAuthorization"),
        (unsigned("UserId"), "InvalidAuthorization"),
        (unsigned("TresoritDate"), "InvalidAuthorization"),
        (unsigned("Content-Type"), "InvalidAuthorization"),
        (unsigned("Content-SHA256"), "InvalidAuthorization"),
        (admin.sign(draft.clone().with("TresoritDate", "yesterday")), "InvalidAuthorization"),
        (draft.clone().signed(&"ab".repeat(32), &STATE[1..]), "InvalidSignature"),
        (admin.sign(draft.clone().with("UserId", "admin@othertenant.tresorit.io")), "InvalidSignature"),
        (admin.sign(Draft { path: format!("/tenant-another1{STATE}"), ..draft.clone() }), "InvalidSignature"),
        (Draft { path: format!("{USERS}/deleteuser"), ..good.clone() }, "InvalidSignature"),
        (Draft { path: format!("{STATE}?a=1"), ..good.clone() }, "InvalidSignature"),
        (
            Draft { body: other.body.clone(), ..good.clone() }.with("Content-SHA256", &other.headers[2].1),
            "InvalidSignature",
        ),
        (Draft { body: other.body.clone(), ..good.clone() }, "InvalidContentHash"),
        (admin.sign(draft.clone().without("Content-SHA256")), "InvalidContentHash"),
        (admin.sign(draft.clone().dated(now - Duration::from_mins(16))), "InvalidDate"),
        (admin.sign(draft.clone().dated(now + Duration::from_mins(20))), "InvalidDate"),
        (good.clone().with("Origin", "https://elsewhere.example"), "InvalidOrigin"),
    ] {
        let reply = request.send(&server).await;
        assert!(reply.text().starts_with(r#"{"ErrorMessage":"#), "{}", reply.text());
        assert_eq!(reply.refused(403, code)["ErrorCode"], code);
    }
    assert_eq!(server.installation.dump().await, before);
    good.with("Origin", "https://vault.example.com").send(&server).await.ok();
}

#[tokio::test]
async fn every_documented_route_needs_a_signature_and_takes_no_form_from_another_site() {
    let server = TestServer::start().await;
    let printed = server.installation.succeeds(&["openapi"]);
    assert!(
        printed == include_str!("../../../../../docs/openapi.json"),
        "run `strongroom openapi > docs/openapi.json`"
    );
    let document: Value = serde_json::from_str(&printed).unwrap();
    for reference in printed.split("\"$ref\": \"#").skip(1) {
        assert!(document.pointer(reference.split('"').next().unwrap()).is_some());
    }
    let page = server.with_header("origin", "https://elsewhere.example");
    for path in document["paths"].as_object().unwrap().keys() {
        assert!(include_str!("../../../../../docs/admin-api.md").contains(path.rsplit('/').next().unwrap()), "{path}");
        server.get(path).await.refused(403, "InvalidAuthorization");
        server.post(path, json!({})).await.refused(403, "InvalidAuthorization");
        let reply = page.send(page.request(Method::POST, path).form(&[("UserId", "a")])).await;
        assert!(!reply.headers.contains_key("access-control-allow-origin"));
        reply.refused(403, "InvalidOrigin");
    }
}

#[tokio::test]
async fn each_clients_way_of_signing_works_under_a_prefix_on_both_http_versions() {
    let server = TestServer::with(&[("public_url", "https://vault.example.com/x/y")]).await;
    let admin = Admin::of(&server);
    let (key, tenant) = (admin.keys["secondary"].text(), admin.keys["tenantId"].text());
    let bare = format!("{LIST}?limit=5&x=%7e%2F+");
    let http2 = reqwest::Client::builder().no_proxy().tls_certs_only([]).http2_prior_knowledge().build().unwrap();
    for path in [bare.clone(), format!("/tenant-{tenant}{bare}")] {
        for target in [&format!("x/y{path}"), &format!("/x/y{path}"), &bare[1..]] {
            let request = admin.draft(&path, Value::Null).signed(key, target);
            request.send(&server).await.ok();
            Draft { method: Method::POST, ..request.clone() }.send(&server).await.ok();
            let response =
                request.onto(http2.get(format!("http://{}/x/y{path}", server.address))).send().await.unwrap();
            assert_eq!((response.status().as_u16(), response.version()), (200, reqwest::Version::HTTP_2));
        }
    }
    for date in [server.core.now() - Duration::from_mins(10), server.core.now() + Duration::from_mins(15)] {
        admin.sign(admin.draft(LIST, Value::Null).dated(date)).send(&server).await.ok();
    }
}

#[tokio::test]
async fn a_signature_made_for_reading_never_writes() {
    let server = TestServer::start().await;
    let admin = Admin::of(&server);
    let read = admin.sign(admin.draft(&format!("{SERVER}/backup"), Value::Null));
    let reply = Draft { method: Method::POST, ..read }.send(&server).await;
    assert_eq!(reply.headers["allow"], "POST");
    reply.refused(405, "MethodNotAllowed");
    assert!(!server.installation.folder().join("backups").exists());
}

#[tokio::test]
async fn a_write_cannot_be_replayed_after_a_few_seconds_on_any_node_or_after_a_restart() {
    let server = TestServer::start().await;
    let (admin, user) = (Admin::of(&server), server.user("a").await);
    let (write, read) = (admin.sign(admin.draft(STATE, disable(&user))), admin.sign(admin.draft(LIST, Value::Null)));
    assert_eq!(count(&join_all([write.send(&server), write.send(&server)]).await, 200), 2);
    admin.users("setuserstate", json!({"UserId": user.id, "Enabled": true})).await.ok();

    server.advance(Duration::from_secs(6));
    write.send(&server).await.refused(403, "RequestReplayed");
    // A fresh process has only the database to go by, as another node has.
    let server = TestServer::on(server.stop().await, &[]).await;
    server.advance(Duration::from_mins(10));
    write.send(&server).await.refused(403, "RequestReplayed");
    assert_eq!(read.send(&server).await.ok()["Users"][0]["Enabled"], true);
}

#[tokio::test]
async fn rotating_one_key_ends_it_at_once_and_spares_the_other() {
    let server = TestServer::start().await;
    let admin = Admin::of(&server);
    let tenant = admin.keys["tenantId"].text();
    assert!(tenant.parse::<strongroom_core::services::operator::TenantId>().is_ok());
    assert_eq!(admin.keys["userId"], format!("admin@{tenant}.tresorit.io"));
    let status =
        async |key: &Value| admin.draft(LIST, Value::Null).signed(key.text(), &LIST[1..]).send(&server).await.status;

    let mut old = admin.keys.clone();
    for (rotated, spared) in [("primary", "secondary"), ("secondary", "primary")] {
        let new = json_of(&server.installation, &["admin-key", "rotate", rotated]);
        assert_eq!(new, old.with(json!({rotated: new[rotated]})));
        assert_eq!(join_all([&old[rotated], &new[rotated], &old[spared]].map(status)).await, [403, 200, 200]);
        old = new;
    }
}

#[tokio::test]
async fn bad_signatures_cannot_fill_the_audit_log() {
    let server = TestServer::with(&[("trusted_proxies", "127.0.0.1")]).await;
    let forged = Admin::of(&server).draft(LIST, Value::Null).signed(&"00".repeat(32), "");
    let recorded =
        async || server.installation.sql("SELECT 1 FROM audit_log WHERE action = 'signature.refused'").await.len();
    for (addresses, expected) in [(vec![0; 12], 10), ((1..100).collect(), 100)] {
        for address in addresses {
            forged
                .clone()
                .with("X-Forwarded-For", &format!("192.0.2.{address}"))
                .send(&server)
                .await
                .refused(403, "Signature");
        }
        assert_eq!(recorded().await, expected);
    }
    server.advance(Duration::from_mins(61));
    forged.send(&server).await.refused(403, "Signature");
    assert_eq!(recorded().await, 101);
}

#[tokio::test]
async fn the_manuals_example_works() {
    let installation = Installation::new().await;
    let server = Process::serve(&installation, &[]);
    let (admin, user) = (Admin::at(&server, &installation, Clock::default()), server.user("a").await);
    let section = include_str!("../../../../../docs/admin-api.md").split_once("## Signing a request").unwrap().1;
    let script = section.split_once("```sh\n").unwrap().1.split_once("```").unwrap().0;
    let url = format!("http://{}{}", server.address, server.target(""));
    let variables = [
        ("URL", &*url),
        ("TENANT", admin.keys["tenantId"].text()),
        ("KEY", admin.keys["primary"].text()),
        ("ACCOUNT", &user.email),
    ];
    let output = Command::new("sh").args(["-ec", script]).envs(variables).env("no_proxy", "*").output().unwrap();
    assert!(output.status.success(), "{output:?}");
    assert_eq!(user.get("/api/sync").await.status, 401);
}
