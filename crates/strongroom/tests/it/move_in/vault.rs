use data_encoding::BASE64URL_NOPAD;
use strongroom_core::base::ids::SendId;

use super::former::*;
use crate::support::*;

const A: &str = "a@example.com";

async fn item_of(user: &User, id: &Value) -> Value {
    user.items().await.into_iter().find(|item| item["id"] == *id).expect("the item is not in the sync")
}

#[tokio::test]
async fn an_item_arrives_with_its_dates_place_and_files_and_old_trash_gets_a_whole_term() {
    let former = Former::vaultwarden().await;
    let (id, other) = (former.user("a", json!({})).await, former.user("b", json!({})).await);
    let folder = former.add("folders", json!({"user_uuid": id, "name": encrypt("folder")})).await;
    let (password, key) = (encrypt("password"), encrypt("key"));
    let data = json!({"Password": password, "Name": encrypt("stale"), "novel": 1});
    let item = former.item(json!({"user_uuid": id, "key": key, "reprompt": 1, "data": data})).await;
    let trashed = former.item(json!({"user_uuid": id, "deleted_at": THEN.0})).await;
    former.insert("folders_ciphers", json!({"cipher_uuid": item, "folder_uuid": folder})).await;
    for (table, user) in [("favorites", &id), ("archives", &id), ("favorites", &other)] {
        former.insert(table, json!({"cipher_uuid": item, "user_uuid": user})).await;
    }
    for name in ["aa11", "10st", "../x"] {
        former
            .insert(
                "attachments",
                json!({"id": name, "cipher_uuid": item, "file_name": encrypt("f"), "file_size": 9, "akey": key}),
            )
            .await;
    }
    former.write(&format!("attachments/{}/aa11", item.text()), "content");
    former.write("attachments/x", "outside");
    let (server, notes) = former.moved_in(&[]).await;
    assert_says(
        &notes,
        &["listed with 9 bytes, but its file has 7", "its file is missing", "id is malformed", "favorites: 1 of"],
    );
    assert_eq!(server.installation.stored_files().len(), 1);

    let user = server.login(A).await;
    let found = item_of(&user, &item).await;
    let expected = json!({"folderId": folder, "favorite": true, "archivedDate": THEN.1, "creationDate": THEN.1,
                          "revisionDate": THEN.1, "key": key, "reprompt": 1});
    assert_eq!(found.with(expected), found);
    assert_eq!(
        (&found["login"]["password"], &found["login"]["novel"], found["login"].get("Name")),
        (&json!(password), &json!(1), None)
    );
    let path = format!("/api/ciphers/{}", item.text());
    assert_eq!(user.download(&format!("{path}/attachment/aa11")).await, b"content");
    assert_ne!(server.get(&format!("/attachments/{}/aa11", item.text())).await.status, 200);
    user.put(&path, found.with(json!({"lastKnownRevisionDate": THEN.1}))).await.ok();

    server.core.run_housekeeping().await.unwrap();
    assert_eq!(item_of(&user, &trashed).await["deletedDate"], THEN.1);
    server.advance(days(31));
    server.core.run_housekeeping().await.unwrap();
    let user = server.login(A).await;
    assert_eq!((user.items().await.len(), server.installation.stored_files().len()), (1, 1));
    user.delete(&path).await.ok();
    assert_eq!(server.installation.sql("SELECT DISTINCT item_bytes FROM vaults").await, ["0"]);
}

#[tokio::test]
async fn items_that_would_break_a_strict_client_are_mended_and_none_is_dropped() {
    let former = Former::vaultwarden().await;
    let id = former.user("a", json!({"name": "Line\nbreak"})).await;
    former.add("folders", json!({"user_uuid": id, "name": "plain"})).await;
    let (text, long) = (json!(encrypt("text")), json!(encrypt(&"long".repeat(9000))));
    let old = json!(without_mac(text.text()));
    let cases = [
        (json!({"fields": [{"Type": "2", "Value": text}]}), "/fields/0/type", json!(2)),
        (json!({"fields": [{"value": text}]}), "/fields/0/type", json!(1)),
        (json!({"fields": "{"}), "/fields", Value::Null),
        (
            json!({"password_history": [{"password": null}, {"password": text}]}),
            "/passwordHistory/0/password",
            text.clone(),
        ),
        (json!({"data": {"uris": [{"uri": text, "match": "3"}]}}), "/login/uris/0/match", json!(3)),
        (json!({"data": {"passwordRevisionDate": "never", "password": text}}), "/login/password", text.clone()),
        (json!({"data": {"username": "hunter2"}}), "/login/username", Value::Null),
        (json!({"data": {"username": text}, "name": ""}), "/name", text.clone()),
        (json!({"data": "not JSON"}), "/type", json!(1)),
        (json!({"reprompt": 9}), "/reprompt", json!(0)),
        (json!({"notes": long}), "/notes", long.clone()),
        (json!({"notes": old}), "/notes", old.clone()),
        (json!({"atype": 2, "data": {"type": "x"}}), "/secureNote/type", json!(0)),
        (json!({"atype": 5, "data": {"privateKey": text, "publicKey": null}}), "/fields/0/value", text.clone()),
        (json!({"atype": 99, "data": {"secret": text}}), "/fields/0/value", text.clone()),
    ];
    let mut ids = Vec::new();
    for (row, ..) in &cases {
        ids.push(former.item(row.with(json!({"user_uuid": id}))).await);
    }
    let (server, notes) = former.moved_in(&[]).await;
    let user = server.login(A).await;
    for ((row, pointer, expected), id) in cases.iter().zip(&ids) {
        assert_eq!(item_of(&user, id).await.pointer(pointer), Some(expected), "{row}");
        assert_says(&notes, &[&format!("Repaired item {} of {A}", id.text())]);
    }
    assert_says(
        &notes,
        &[
            "its name is not an encrypted string",
            "notes is longer than 10000 characters once encrypted: kept",
            "name was cut",
        ],
    );
    for id in &ids {
        user.put(&format!("/api/ciphers/{}", id.text()), item_of(&user, id).await).await.ok();
    }
    assert!(!notes.contains("hunter2") && !notes.contains(text.text()));
}

#[tokio::test]
async fn a_sends_link_password_and_count_still_hold() {
    let (former, text, file_id) = (Former::vaultwarden().await, encrypt("text"), "f".repeat(64));
    let id = former.user("a", json!({})).await;
    let send =
        json!({"user_uuid": id, "name": encrypt("n"), "akey": encrypt("k"), "deletion_date": stored(now() + days(2))});
    let locked = json!({"atype": 0, "data": {"text": text, "hidden": true}, "password_hash": hashed("hash"),
                        "password_salt": bytes(b"salt"), "password_iter": 7, "access_count": 1, "max_access_count": 2});
    let broken = former.add("sends", send.with(locked.with(json!({"password_salt": null})))).await;
    let locked = former.add("sends", send.with(locked)).await;
    let file = send.with(json!({"atype": 1, "data": {"Id": file_id, "FileName": encrypt("f"), "Size": 4}}));
    former.add("sends", file.clone()).await;
    let file = former.add("sends", file).await;
    former.write(&format!("sends/{}/{file_id}", file.text()), "file");
    let (server, notes) = former.moved_in(&[]).await;
    assert_says(&notes, &["its file is missing", "the hash of its password is unusable"]);

    let open = async |id: &Value, body| {
        let access_id = BASE64URL_NOPAD.encode(id.text().parse::<SendId>().unwrap().as_bytes());
        server.post(&format!("/api/sends/access/{access_id}"), body).await
    };
    open(&broken, json!({})).await.refused(404, "Send");
    open(&locked, json!({"password": "wrong"})).await.refused(400, "password");
    assert_eq!(open(&locked, json!({"password": "hash"})).await.ok()["text"], json!({"text": text, "hidden": true}));
    open(&locked, json!({"password": "hash"})).await.refused(404, "Send");
    let opened = open(&file, json!({})).await.ok();
    let link = server.post(&format!("/api/sends/{}/access/file/{file_id}", opened["id"].text()), json!({})).await.ok();
    assert_eq!(server.follow(&link["url"]).await.bytes, b"file");
}

#[tokio::test]
async fn an_emergency_request_keeps_its_clock_unless_the_feature_was_off() {
    let (former, key) = (Former::vaultwarden().await, wrapped_key());
    let (grantor, grantee) = (former.user("a", json!({})).await, former.user("b", json!({})).await);
    let asked = json!({"grantor_uuid": grantor, "grantee_uuid": grantee, "status": 3, "key_encrypted": key,
                       "recovery_initiated_at": stored(now() - days(2))});
    let view = format!("/api/emergency-access/{}/view", former.add("emergency_access", asked).await.text());
    former.add("emergency_access", json!({"grantor_uuid": grantor, "email": "c@example.com", "status": 0})).await;
    let (server, notes) = former.moved_in(&[]).await;
    assert_says(
        &notes,
        &["have asked for access", "emergency contact c@example.com of a@example.com: their invitation's link ends"],
    );
    assert_eq!(server.login("b@example.com").await.post(&view, json!({})).await.status, 400);
    server.advance(days(1));
    assert_eq!(server.login("b@example.com").await.post(&view, json!({})).await.ok()["keyEncrypted"], key);

    former.write("config.json", r#"{"emergency_access_allowed": false}"#);
    let (server, notes) = former.moved_in(&[]).await;
    assert_says(&notes, &["EMERGENCY_ACCESS_ALLOWED is off"]);
    assert_eq!(server.installation.sql("SELECT count(*) FROM emergency_contacts").await, ["0"]);
}
