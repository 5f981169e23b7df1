use crate::support::*;

const IMPORT: &str = "/api/ciphers/import";

#[tokio::test]
async fn an_import_files_items_into_new_and_existing_folders() {
    let server = TestServer::start().await;
    let (user, other) = (server.user("a").await, server.user("b").await);
    let (own, foreign) = (user.create_folder().await, other.create_folder().await);
    let items: Vec<_> = (0..4).map(|_| login_item().with(json!({"folderId": foreign}))).collect();
    let folders = [json!(own), json!(foreign), Value::Null].map(|id| json!({"id": id, "name": encrypt("imported")}));
    let filing = [0, 1, 2].map(|index| json!({"key": index, "value": index}));
    user.post(IMPORT, json!({"ciphers": items, "folders": folders, "folderRelationships": filing})).await.ok();

    let sync = user.sync().await;
    let find =
        |list: &str, name: &Value| sync[list].list().iter().find(|entry| entry["name"] == *name).unwrap().clone();
    let folder_of = |index: usize| find("ciphers", &items[index]["name"])["folderId"].clone();
    let created = |index: usize| find("folders", &folders[index]["name"])["id"].clone();
    assert_eq!([0, 1, 2, 3].map(folder_of), [own, created(1), created(2), Value::Null]);
    assert!(created(1) != foreign && sync["folders"].list().len() == 3);
}

#[tokio::test]
async fn one_fault_anywhere_imports_nothing() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let good = import_of(120).with(json!({"folders": [{"name": encrypt("folder")}]}));
    let mut bad_last_item = good.clone();
    bad_last_item["ciphers"][119]["login"]["password"] = json!("plain");
    let filed = |item: i64, folder: i64| good.with(json!({"folderRelationships": [{"key": item, "value": folder}]}));

    let before = server.installation.dump().await;
    for (request, message) in [
        (bad_last_item, "ciphers[119].login.password is not an encrypted string"),
        (filed(120, 0), "folderRelationships[0] points past"),
        (filed(0, 1), "folderRelationships[0] points past"),
        (filed(-1, 0), "folderRelationships[0].key is out of range"),
        (good.with(json!({"folders": [{"name": "plain"}]})), "folders[0].name"),
        (good.with(json!({"folders": vec![&good["folders"][0]; 10_001]})), "at most 10000 folders"),
        (json!({}), "ciphers is required"),
    ] {
        user.post(IMPORT, request).await.refused(400, message);
    }
    assert_eq!(server.installation.dump().await, before);
}

#[tokio::test]
async fn fifty_thousand_items_import_with_one_notice_and_sync_without_a_query_for_each() {
    let server = TestServer::start().await;
    let (small, large) = (server.user("small").await, server.user("large").await);
    small.post(IMPORT, import_of(10)).await.ok();

    let mut hub = Hub::connect(&large).await;
    let item = login_item().with(json!({"notes": encrypt(&"n".repeat(600))})).to_string();
    large.post_bytes(IMPORT, format!(r#"{{"ciphers": [{}]}}"#, vec![item; 50_000].join(","))).await.ok();
    large.create_folder().await;
    assert_eq!([hub.next().await["Type"].clone(), hub.next().await["Type"].clone()], [5, 7]);
    drop(hub);

    let cost = async |user: &User, items: usize| {
        let sync = async || {
            let reply = user.request(Method::GET, "/api/sync").send().await.unwrap().text().await.unwrap();
            assert_eq!(reply.matches("cipherDetails").count(), items);
        };
        server.statements_for(sync).await
    };
    let of_ten = cost(&small, 10).await;
    small.post(IMPORT, import_of(5_000)).await.ok();
    assert_eq!(cost(&small, 5_010).await, of_ten);
    // This much is more than an account may hold in memory, so it is read in 100 pages.
    assert!(cost(&large, 50_000).await <= of_ten + 100 * 3);
}

#[tokio::test]
async fn every_bad_entry_is_named_as_the_apps_importer_expects() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("a").await).await;
    let shared = format!("{IMPORT}-organization?organizationId={}", org.id);
    let mut request = import_of(12).with(json!({"folders": [{"name": "plain"}], "collections": [{}]}));
    request["ciphers"][2]["notes"] = json!(encrypt(&"n".repeat(10_000)));
    request["ciphers"][10]["login"]["uris"][0]["uri"] = json!("plain");
    request["ciphers"][11] = json!(7);

    let refusal = org.owner.post(&shared, request).await;
    let keys =
        ["Ciphers[2].Notes", "Ciphers[10].Login.Uris[0].Uri", "Ciphers[11]", "Folders[0].Name", "Collections[0].Name"];
    assert!(keys.map(|key| refusal.text().find(&format!("\"{key}\"")).expect(key)).is_sorted());
    let named = refusal.refused(400, "In all, 5 entries")["validationErrors"].clone();
    assert!(named["Ciphers[2].Notes"][0].text().starts_with("The field notes is longer than"), "{named}");

    let many = json!({"ciphers": vec![json!({"type": 2}); 130]});
    let named = org.owner.post(IMPORT, many).await.refused(400, "30 more entries")["validationErrors"].clone();
    assert_eq!(named.as_object().unwrap().len(), 100);

    // With any other key, the importer would print nothing or crash.
    let stray = import_of(1).with(json!({"folderRelationships": [{"key": 1, "value": 0}]}));
    for (path, request) in [(IMPORT, stray), (IMPORT, json!({})), (&format!("{IMPORT}-organization"), import_of(1))] {
        assert!(org.owner.post(path, request).await.refused(400, "")["validationErrors"].is_null());
    }
}

#[tokio::test]
async fn an_organizations_import_keeps_the_importers_folders() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("a").await).await;
    let filing = json!([{"key": 0, "value": 0}]);
    let request = import_of(1).with(json!({
        "folders": [{"name": encrypt("folder")}], "folderRelationships": filing,
        "collections": [{"id": org.collection, "name": encrypt("first")}], "collectionRelationships": filing,
    }));
    org.owner.post(&format!("{IMPORT}-organization?organizationId={}", org.id), request).await.ok();
    let sync = org.owner.sync().await;
    assert_eq!(sync["ciphers"][0]["folderId"].text(), sync["folders"][0]["id"].text());
}
