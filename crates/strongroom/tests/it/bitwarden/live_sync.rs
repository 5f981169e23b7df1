use crate::support::*;

#[tokio::test]
async fn a_notice_names_the_item_its_revision_and_the_device_that_changed_it() {
    let server = TestServer::start().await;
    let (laptop, stranger) = (server.user("a").await, server.user("b").await);
    let (mut phone, mut strangers) =
        (Hub::connect(&server.login(&laptop.email).await).await, Hub::connect(&stranger).await);

    let item = laptop.create(login_item()).await;
    let payload = json!({"Id": item["id"], "UserId": laptop.id, "OrganizationId": null, "CollectionIds": null, "RevisionDate": item["revisionDate"]});
    assert_eq!(phone.next().await, json!({"Type": 1, "ContextId": laptop.device, "Payload": payload}));

    stranger.create_folder().await;
    assert_eq!(strangers.next().await["Type"], 7, "nothing of the other account came first");
}

#[tokio::test]
async fn every_write_that_changes_a_sync_moves_the_revision_and_sends_one_notice() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let (item, other) = (user.create_login().await, user.create(login_item()).await["id"].clone());
    let (folder_id, attachment) = (user.create_folder().await, user.attach(&item, b"file").await);
    let folder = format!("/api/folders/{}", folder_id.text());
    let both = json!({"ids": [item.rsplit('/').next(), other], "folderId": folder_id});
    let announcement = json!({"fileName": encrypt("file"), "fileSize": 1});
    let mut hub = Hub::connect(&user).await;

    for (method, path, body, kind) in [
        (Method::POST, "/api/ciphers", login_item(), 1),
        (Method::PUT, &item, login_item(), 0),
        (Method::PUT, &format!("{item}/partial"), json!({"favorite": true}), 5),
        (Method::PUT, &format!("{item}/archive"), Value::Null, 0),
        (Method::PUT, &format!("{item}/delete"), Value::Null, 0),
        (Method::PUT, "/api/ciphers/restore", both.clone(), 5),
        (Method::PUT, "/api/ciphers/move", both, 5),
        (Method::POST, &format!("{item}/attachment/v2"), announcement, 0),
        (Method::DELETE, &attachment, Value::Null, 0),
        (Method::DELETE, &item, Value::Null, 2),
        (Method::POST, "/api/ciphers/import", import_of(3), 5),
        (Method::POST, "/api/folders", json!({"name": encrypt("new")}), 7),
        (Method::PUT, &folder, json!({"name": encrypt("renamed")}), 8),
        (Method::DELETE, &folder, Value::Null, 3),
        (Method::PUT, "/api/accounts/profile", json!({"name": "Renamed"}), 10),
        (Method::PUT, "/api/accounts/avatar", json!({"avatarColor": "#000000"}), 10),
        (Method::PUT, "/api/settings/domains", json!({"excludedGlobalEquivalentDomains": [2]}), 10),
        (Method::POST, "/api/accounts/key-management/user-key-id", json!({"userKeyId": "0".repeat(32)}), 10),
        (Method::POST, "/api/ciphers/purge", proof(), 5),
    ] {
        let (sync, revision, started) = (user.sync().await, user.revision().await, server.core.now().millis());
        user.call(method, path, body).await.ok();
        assert_eq!(hub.next().await["Type"], kind, "{path}");
        assert_ne!(user.sync().await, sync, "{path}");
        assert!(user.revision().await > revision && user.revision().await >= started, "{path}");
    }
}

#[tokio::test]
async fn sockets_are_capped_in_number_and_in_what_they_may_send() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let mut sockets = join_all((0..256).map(|_| Hub::connect(&user))).await;
    assert_eq!(Hub::try_connect(&user).await.err(), Some(429));
    Hub::connect(&server.user("b").await).await;

    sockets[0].send(vec![0; 2000]).await;
    assert_eq!(sockets[0].try_next().await, None);
    eventually("the closed socket's place is free", async || Hub::try_connect(&user).await.is_ok()).await;
}
