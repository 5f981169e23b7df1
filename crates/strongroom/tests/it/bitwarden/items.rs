use crate::support::*;

pub fn one_of_each_type() -> Vec<Value> {
    let text = || encrypt("text");
    let passkey = json!({
        "credentialId": text(), "keyType": text(), "keyAlgorithm": text(), "keyCurve": text(), "keyValue": text(),
        "rpId": text(), "counter": text(), "discoverable": text(), "creationDate": "2025-01-02T03:04:05.678Z",
    });
    let sections = [
        (
            "login",
            json!({"uris": [{"uri": text(), "match": 3, "uriChecksum": text()}], "totp": text(), "fido2Credentials": [passkey]}),
        ),
        ("secureNote", json!({"type": 0})),
        ("card", json!({"number": text(), "code": text()})),
        ("identity", json!({"ssn": text(), "address1": text()})),
        ("sshKey", json!({"privateKey": text(), "publicKey": text(), "keyFingerprint": text()})),
        ("bankAccount", json!({"iban": text(), "futureField": {"nested": [1, text()]}})),
        ("driversLicense", json!({"licenseNumber": text(), "dateOfBirth": text()})),
        ("passport", json!({"passportNumber": text()})),
    ];
    let item = |(kind, (key, section)): (u8, (&str, Value))| {
        json!({
            "type": kind, key: section, "name": text(), "notes": text(), "key": text(), "reprompt": 1, "favorite": true,
            "fields": [{"type": 1, "name": text(), "value": text()}], "futureField": "kept",
            "passwordHistory": [{"password": text(), "lastUsedDate": "2024-01-02T03:04:05.000Z"}],
        })
    };
    (1..).zip(sections).map(item).collect()
}

/// Whether all that was sent came back.
pub fn contains(stored: &Value, sent: &Value) -> bool {
    match sent {
        Value::Object(members) => members.iter().all(|(key, value)| contains(&stored[key], value)),
        Value::Array(list) => {
            list.len() == stored.list().len() && list.iter().zip(stored.list()).all(|(a, b)| contains(b, a))
        }
        _ => stored == sent,
    }
}

#[tokio::test]
async fn all_eight_types_come_back_whole() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    for sent in one_of_each_type() {
        let created = user.create(sent.clone()).await;
        assert!(contains(&created, &sent), "{created}");
        let created = created.with(json!({"object": "cipherDetails"}));
        assert_eq!(user.get(&format!("/api/ciphers/{}/details", created["id"].text())).await.ok(), created);
        assert!(user.items().await.contains(&created));
    }
    assert_eq!(user.get("/api/ciphers").await.ok()["data"].list().len(), 8);
}

#[tokio::test]
async fn a_client_is_sent_only_the_types_it_knows() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    user.post("/api/ciphers/import", json!({"ciphers": one_of_each_type()})).await.ok();
    for (version, types) in
        [("1.22.1", 4), ("2024.11.9", 4), ("2024.12.0", 5), ("2026.1.1", 5), ("2026.2.0-beta", 8), ("", 4)]
    {
        let sync = user.with_header("bitwarden-client-version", version).get("/api/sync").await.ok();
        assert_eq!(sync["ciphers"].list().len(), types, "{version}");
    }
}

#[tokio::test]
async fn an_echoed_reply_cannot_set_what_the_server_owns() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let source = user.create(login_item()).await;
    let forged = json!({"Edit": false, "deletedDate": "2020-01-01T00:00:00Z", "attachments": {"a": "b"}});
    let reply = user.post("/api/ciphers/create", json!({"cipher": source.with(forged), "collectionIds": []})).await;
    for key in source.as_object().unwrap().keys().filter(|key| !key.contains("Date")) {
        assert!(key == "id" || reply.json[key] == source[key], "{key}");
    }
    assert_eq!(reply.text().to_lowercase().matches("\"edit\"").count(), 1);
    assert!(reply.json["id"] != source["id"] && reply.json["deletedDate"].is_null());
}

#[tokio::test]
async fn of_racing_edits_from_one_revision_exactly_one_wins() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let path = user.create_login().await;
    for _ in 0..10 {
        let known = user.get(&path).await.ok()["revisionDate"].clone();
        let edit = || user.put(&path, login_item().with(json!({"lastKnownRevisionDate": known})));
        let (mut winners, losers): (Vec<_>, Vec<_>) =
            join_all((0..12).map(|_| edit())).await.into_iter().partition(|reply| reply.status == 200);
        assert_eq!(winners.len(), 1);
        for loser in losers {
            loser.refused(400, "out of date");
        }
        let winner = winners.remove(0).ok();
        assert!(winner["revisionDate"].text() > known.text());
        assert_eq!(user.get(&path).await.ok(), winner);
    }
}

#[tokio::test]
async fn a_revision_is_compared_at_the_precision_it_was_sent_with() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let path = user.create_login().await;
    let edit = |known: &str| user.put(&path, login_item().with(json!({"lastKnownRevisionDate": known})));
    let revise = format!("UPDATE items SET revised_at = {}", 1_735_689_600_500_i64);
    for (known, status) in [
        ("2025-01-01T00:00:00.499Z", 400),
        ("2025-01-01T00:00:00.000Z", 400),
        ("2024-12-31T23:59:59Z", 400),
        ("2025-01-01T00:00:00Z", 200),
        ("2025-01-01T01:00:00.500000+01:00", 200),
    ] {
        server.installation.sql(&revise).await;
        assert_eq!(edit(known).await.status, status, "{known}");
    }
    user.create(login_item().with(json!({"lastKnownRevisionDate": "2001-01-01T00:00:00Z"}))).await;
}

#[tokio::test]
async fn the_trash_keeps_items_for_thirty_days() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let (old, restored, recent) = (user.create_login().await, user.create_login().await, user.create_login().await);
    user.attach(&old, b"file").await;
    for path in [&old, &restored] {
        assert!(user.put(&format!("{path}/delete"), Value::Null).await.ok()["deletedDate"].is_string());
    }
    let back = user.put(&format!("{restored}/restore"), Value::Null).await.ok();
    user.put(&restored, login_item().with(json!({"lastKnownRevisionDate": back["revisionDate"]}))).await.ok();

    server.advance(days(29));
    server.login(&user.email).await.put(&format!("{recent}/delete"), Value::Null).await.ok();
    server.core.run_housekeeping().await.unwrap();
    assert_eq!(server.login(&user.email).await.items().await.len(), 3);

    server.advance(days(2));
    let user = server.login(&user.email).await;
    let (revision, mut hub) = (user.revision().await, Hub::connect(&user).await);
    server.core.run_housekeeping().await.unwrap();
    assert_eq!(
        [user.get(&old).await.status, user.get(&restored).await.status, user.get(&recent).await.status],
        [404, 200, 200]
    );
    assert!(user.revision().await > revision && hub.next().await["Type"] == 2);
    assert!(server.installation.stored_files().is_empty());
}

#[tokio::test]
async fn bulk_actions_apply_to_all_the_items_or_to_none() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    user.post("/api/ciphers/import", import_of(3)).await.ok();
    let ids: Vec<_> = user.items().await[..2].iter().map(|item| item["id"].clone()).collect();
    let request = json!({"ids": ids, "folderId": user.create_folder().await});
    let having = async |key| user.items().await.iter().filter(|item| !item[key].is_null()).count();
    for (action, key, expected) in [
        ("move", "folderId", 2),
        ("archive", "archivedDate", 2),
        ("unarchive", "archivedDate", 0),
        ("delete", "deletedDate", 2),
        ("restore", "deletedDate", 0),
    ] {
        let (path, before) = (format!("/api/ciphers/{action}"), server.installation.dump().await);
        user.put(&path, request.with(json!({"ids": [ids[0], uuid()]}))).await.refused(404, "Item");
        for nothing in [json!({"ids": []}), json!({"ids": null}), json!({})] {
            user.put(&path, nothing).await.refused(400, "ids");
        }
        assert_eq!(server.installation.dump().await, before);
        user.put(&path, request.clone()).await.ok();
        assert_eq!(having(key).await, expected, "{action}");
    }
    user.call(Method::DELETE, "/api/ciphers", request).await.ok();
    assert_eq!(user.items().await.len(), 1);

    user.post(&format!("/api/ciphers/purge?organizationId={}", uuid()), proof()).await.refused(404, "");
    assert_eq!(user.items().await.len(), 1);
    user.post("/api/ciphers/purge", proof()).await.ok();
    assert!(user.items().await.is_empty() && user.sync().await["folders"].list().is_empty());
}

#[tokio::test]
async fn an_edit_keeps_the_archive_date_unless_it_names_one() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let path = user.create_login().await;
    let archived = user.put(&format!("{path}/archive"), Value::Null).await.ok();
    assert_eq!(user.put(&path, login_item()).await.ok()["archivedDate"], archived["archivedDate"].text());
    let placed = user.put(&format!("{path}/partial"), json!({"favorite": true, "folderId": null})).await.ok();
    assert!(placed["favorite"] == true && placed["archivedDate"].is_string() && placed["name"].is_string());
    assert!(user.put(&path, login_item().with(json!({"archivedDate": null}))).await.ok()["archivedDate"].is_null());
}

#[tokio::test]
async fn deleting_a_folder_keeps_its_items() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let folder = user.create_folder().await;
    let path = format!("/api/folders/{}", folder.text());
    user.create(login_item().with(json!({"folderId": folder, "favorite": true}))).await;
    user.put(&path, json!({"name": "plain"})).await.refused(400, "name is not an encrypted string");
    let renamed = user.put(&path, json!({"Name": encrypt("renamed")})).await.ok();
    assert_eq!(user.get("/api/folders/").await.ok()["data"], json!([renamed]));

    user.delete(&path).await.ok();
    user.get(&path).await.refused(404, "Folder");
    let item = &user.items().await[0];
    assert!(item["folderId"].is_null() && item["favorite"] == true);
}

#[tokio::test]
async fn a_vault_has_a_size_limit_that_deleting_frees() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let path = user.create_login().await;
    user.put(&path, login_item().with(json!({"notes": encrypt("longer"), "é": "ü"}))).await.ok();
    user.delete(&path).await.ok();
    assert_eq!(server.installation.sql("SELECT item_bytes FROM vaults").await, ["0"]);

    let path = user.create_login().await;
    server.installation.sql("UPDATE vaults SET item_bytes = 536870912").await;
    user.post("/api/ciphers", login_item()).await.refused(400, "at most 512 MiB");
    user.put(&path, login_item()).await.ok();
    user.delete(&path).await.ok();
    user.create_login().await;
}
