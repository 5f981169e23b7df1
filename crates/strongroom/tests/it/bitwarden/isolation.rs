//! These walk the router's own table, so a new route is tried without being added here.

use strongroom_bitwarden::{Audience, routes};

use crate::support::*;

#[tokio::test]
async fn only_the_routes_listed_here_are_open_and_all_others_need_a_token() {
    let open = [
        "/.well-known/apple-app-site-association",
        "/alive",
        "/api/accounts/delete-recover",
        "/api/accounts/delete-recover-token",
        "/api/accounts/password-hint",
        "/api/accounts/verify-email-token",
        "/api/accounts/prelogin",
        "/api/accounts/register",
        "/api/accounts/resend-new-device-otp",
        "/api/alive",
        "/api/auth-requests/{id}/response",
        "/api/config",
        "/api/devices/knowndevice",
        "/api/now",
        "/api/organizations/{org}/policies/token",
        "/api/sends/access/{send}",
        "/api/sends/{send}/access/file/{file}",
        "/api/sends/{send}/{file}",
        "/api/two-factor/send-email-login",
        "/api/version",
        "/app-id.json",
        "/attachments/{id}/{file}",
        "/icons/change-password-uri",
        "/icons/{host}/icon.png",
        "/identity/accounts/prelogin",
        "/identity/accounts/prelogin/password",
        "/identity/accounts/register",
        "/identity/accounts/register/finish",
        "/identity/accounts/register/send-verification-email",
        "/identity/accounts/register/verification-email-clicked",
        "/identity/accounts/webauthn/assertion-options",
        "/identity/connect/token",
        "/notifications/anonymous-hub",
        "/notifications/hub",
        "/webauthn-connector.css",
        "/webauthn-connector.html",
        "/webauthn-connector.js",
        "/webauthn-fallback-connector.html",
        "/webauthn-mobile-connector.html",
    ];
    let server = TestServer::start().await;
    for route in routes() {
        let is_open =
            open.contains(&route.path) || (&route.method, route.path) == (&Method::POST, "/api/auth-requests");
        assert_eq!(route.audience == Audience::Anyone, is_open, "{}", route.path);
        if route.audience != Audience::Anyone {
            server.call(route.method, &route.path.replace("{id}", &uuid()), json!({})).await.refused(401, "");
        }
    }
}

#[tokio::test]
async fn no_route_shows_or_changes_another_accounts_item_or_folder() {
    let server = TestServer::start().await;
    let (owner, outsider) = (server.user("owner").await, server.user("outsider").await);
    let (item, folder) = (owner.create(login_item()).await, owner.create_folder().await);
    let path = format!("/api/ciphers/{}", item["id"].text());
    let (finished, unfinished) = (owner.attach(&path, b"file").await, owner.announce_file(&path, 4).await.ok());
    let own = outsider.create_login().await;
    let before = server.installation.dump().await;

    let mut tried = 0;
    for route in routes()
        .into_iter()
        .filter(|route| route.path.starts_with("/api/ciphers") || route.path.starts_with("/api/folders"))
    {
        let id = if route.path.starts_with("/api/folders") { &folder } else { &item["id"] };
        let body = login_item().with(json!({"ids": [id], "fileName": encrypt("file"), "fileSize": 4}));
        let shared = body.with(json!({"id": id, "organizationId": uuid()}));
        let body = body.with(json!({"cipher": shared, "ciphers": [shared], "collectionIds": []}));
        let takes_ids = route.method == Method::DELETE
            || route.method == Method::PUT
            || route.path.ends_with("/delete")
            || route.path.ends_with("/move");
        if route.path == "/api/folders/all" || !(route.path.contains("{id}") || takes_ids) {
            continue;
        }
        for file in [finished.rsplit('/').next().unwrap(), unfinished["attachmentId"].text()] {
            let path =
                format!("{}?organizationId={}", route.path.replace("{id}", id.text()).replace("{file}", file), uuid());
            let reply = outsider.call(route.method.clone(), &path, body.clone()).await;
            assert!(!reply.refused(404, "not found").to_string().contains(item["name"].text()));
            if route.path.contains("{file}") && !route.path.ends_with("/share") {
                let through_own_item = route.path.replace("/api/ciphers/{id}", &own).replace("{file}", file);
                outsider.call(route.method.clone(), &through_own_item, body.clone()).await.refused(404, "not found");
            }
            tried += 1;
        }
    }
    assert!(tried > 60);

    let in_foreign_folder = login_item().with(json!({"folderId": folder, "ids": [own.rsplit('/').next()]}));
    for path in ["/api/ciphers", &own, &format!("{own}/partial"), "/api/ciphers/move"] {
        outsider.post(path, in_foreign_folder.clone()).await.refused(400, "folderId");
    }
    outsider
        .post("/api/ciphers", login_item().with(json!({"organizationId": uuid()})))
        .await
        .refused(404, "Organization");
    assert_eq!(server.installation.dump().await, before);
    assert_eq!(outsider.items().await.len(), 1);
}
