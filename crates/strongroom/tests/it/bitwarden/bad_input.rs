use crate::support::*;

#[tokio::test]
async fn a_malformed_item_is_refused_by_field_on_every_way_in() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let path = user.create_login().await;
    let before = server.installation.dump().await;
    for (changes, field) in [
        (json!({"name": "plain"}), "name"),
        (json!({"notes": encrypt("cut")[..70]}), "notes"),
        (json!({"notes": encrypt(&"x".repeat(8000))}), "notes"),
        (json!({"key": without_mac(&encrypt("key"))}), "key"),
        (json!({"type": "1"}), "type"),
        (json!({"favorite": "yes"}), "favorite"),
        (json!({"folderId": "none"}), "folderId"),
        (json!({"archivedDate": "today"}), "archivedDate"),
        (json!({"login": {"password": 1234}}), "login.password"),
        (json!({"fields": [{"type": "0"}]}), "fields[0].type"),
        (json!({"passwordHistory": [{"password": null}]}), "passwordHistory[0].password"),
        (json!({"type": 5, "sshKey": {}}), "sshKey.privateKey"),
    ] {
        let item = login_item().with(changes);
        for (route, body, prefix) in [
            ("/api/ciphers", item.clone(), ""),
            (&path, item.clone(), ""),
            ("/api/ciphers/create", json!({"cipher": item}), "cipher."),
        ] {
            let error = user.post(route, body).await.refused(400, field);
            assert_eq!(error["validationErrors"][format!("{prefix}{field}")][0], error["message"]);
        }
        user.post("/api/ciphers/import", json!({"ciphers": [item]})).await.refused(400, &format!("ciphers[0].{field}"));
    }
    assert_eq!(server.installation.dump().await, before);
}

#[tokio::test]
async fn oversized_and_deep_bodies_are_refused_without_being_read() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let token = user.tokens["access_token"].text();
    for (path, length) in
        [("/identity/connect/token", 65_537), ("/api/ciphers", 5 << 20), ("/api/ciphers/import", 257 << 20)]
    {
        let head = format!(
            "POST {} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {token}\r\nContent-Length: {length}\r\n\r\n",
            server.target(path)
        );
        assert!(raw_exchange(server.address, head.as_bytes()).await.starts_with("HTTP/1.1 413"), "{path}");
    }
    let target = server.target("/api/accounts/prelogin");
    let endless = format!(
        "POST {target} HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\n\r\nfffff\r\n{}",
        " ".repeat(70_000)
    );
    assert!(raw_exchange(server.address, endless.as_bytes()).await.starts_with("HTTP/1.1 413"));

    user.post_bytes("/api/ciphers", "[".repeat(1_000_000)).await.refused(400, "levels deep");
    user.post_bytes("/api/ciphers", b"{\"name\": \"\xff\"}").await.refused(400, "not valid JSON");
    user.post("/api/ciphers", login_item().with(json!({"extra": "x".repeat(2_000_000)})))
        .await
        .refused(400, "more than 1048576 bytes");
}

#[tokio::test]
async fn a_trickled_body_is_cut_off_while_others_are_served() {
    let server = TestServer::start().await;
    let request = format!(
        "POST {} HTTP/1.1\r\nHost: x\r\nContent-Length: 100\r\n\r\n{{",
        server.target("/api/accounts/prelogin")
    );
    let (trickled, user) = tokio::join!(raw_exchange(server.address, request.as_bytes()), server.user("a"));
    assert!(trickled.starts_with("HTTP/1.1 408"), "{trickled}");
    user.sync().await;
}
