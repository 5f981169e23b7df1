use crate::support::*;

fn id_of(path: &str) -> &str {
    path.rsplit('/').next().unwrap()
}

#[tokio::test]
async fn an_item_moves_in_with_its_attachments_or_not_at_all() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let (author, reader) = (
        org.member(server.user("author").await, org.granting(&[])).await,
        org.member(server.user("reader").await, org.granting(&["readOnly"])).await,
    );
    let item = author.create_login().await;
    let keyed = author.attach(&item, b"keyed").await;
    let with_old =
        author.nameless().post_form_data(&format!("{item}/attachment"), multipart(&encrypt("old"), b"old")).await.ok();
    let old = with_old["Attachments"].list().iter().find(|it| it["Key"].is_null()).unwrap();
    let old_path = format!("{item}/attachment/{}", old["Id"].text());

    let rekeyed = json!({id_of(&keyed): {"fileName": encrypt("name"), "key": encrypt("under the organisation's key")}});
    let share = json!({"cipher": org.item().with(json!({"attachments2": rekeyed})), "collectionIds": [org.collection]});
    author.put(&format!("{item}/share"), share.clone()).await.refused(400, old["Id"].text());
    author
        .post_form_data(&format!("{old_path}/share?organizationId={}", org.id), multipart("x", b"encrypted anew"))
        .await
        .ok();
    assert_eq!(author.download(&old_path).await, b"old");

    let (path, before) = (format!("{item}/share"), server.installation.dump().await);
    author.put(&path, share.with(json!({"collectionIds": []}))).await.refused(400, "collectionIds");
    for (statement, table) in [
        ("UPDATE", "attachments"),
        ("UPDATE", "items"),
        ("INSERT", "collection_items"),
        ("INSERT", "events"),
        ("UPDATE", "vaults"),
    ] {
        assert_eq!(server.installation.failing(statement, table, author.put(&path, share.clone())).await.status, 500);
    }
    assert_eq!(server.installation.dump().await, before);

    let mut hub = Hub::connect(&reader).await;
    assert_eq!(author.put(&path, share.clone()).await.ok()["collectionIds"], json!([org.collection]));
    assert_eq!(hub.next().await["Type"], 5);
    assert_eq!(reader.get(&keyed).await.ok()["key"], rekeyed[id_of(&keyed)]["key"]);
    assert_eq!(
        (reader.download(&keyed).await, reader.download(&old_path).await),
        (b"keyed".to_vec(), b"encrypted anew".to_vec())
    );
    assert_eq!((server.follow(&old["Url"]).await.status, server.installation.stored_files().len()), (404, 2));
    author.put(&path, share).await.refused(400, "already belongs");
    author.put(&item, login_item()).await.refused(400, "organizationId");

    let link = reader.get(&keyed).await.ok()["url"].clone();
    org.owner.put(&format!("{}/revoke", reader.path), Value::Null).await.ok();
    assert_eq!(server.follow(&link).await.status, 404);
}

#[tokio::test]
async fn many_items_are_shared_imported_and_exported() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let member = org.member(server.user("member").await, org.granting(&[])).await;
    member.post("/api/ciphers/import", import_of(3)).await.ok();
    let drafts: Vec<_> = member.items().await.iter().map(|item| org.item().with(json!({"id": item["id"]}))).collect();
    let shared =
        member.put("/api/ciphers/share", json!({"ciphers": drafts, "collectionIds": [org.collection]})).await.ok();
    assert_eq!(shared["data"].list().len(), 3);

    let import = format!("/api/ciphers/import-organization?organizationId={}", org.id);
    let collections = json!([{"id": org.collection, "name": encrypt("existing")}, {"name": encrypt("new")}]);
    let request = json!({"ciphers": [org.item(), org.item()], "collections": collections, "collectionRelationships": [{"key": 0, "value": 0}, {"key": 1, "value": 1}]});
    member.post(&import, request.clone()).await.refused(400, "permission");
    org.owner
        .post(&import, request.with(json!({"collectionRelationships": [{"key": 2, "value": 0}]})))
        .await
        .refused(400, "points past");
    org.owner.post(&import, request).await.ok();

    assert_eq!(member.items().await.len(), 4);
    let export = org.owner.get(&org.at("export")).await.ok();
    assert_eq!((export["ciphers"].list().len(), export["collections"].list().len()), (5, 2));
    org.owner.post(&format!("/api/ciphers/purge?organizationId={}", org.id), proof()).await.ok();
    assert!(member.items().await.is_empty());
    assert_eq!(
        server.installation.sql("SELECT item_bytes FROM organizations UNION SELECT item_bytes FROM vaults").await,
        ["0"]
    );
}

#[tokio::test]
async fn folder_star_and_archive_are_each_members_own() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let reader = org.member(server.user("reader").await, org.granting(&["readOnly"])).await;
    let item = org.item_in(&[&org.collection]).await;
    let (as_owner_sees_it, folder) = (org.owner.get(&item).await.ok(), reader.create_folder().await);

    reader.put(&format!("{item}/partial"), json!({"folderId": folder, "favorite": true})).await.ok();
    reader.put(&format!("{item}/archive"), Value::Null).await.ok();
    assert_eq!(org.owner.get(&item).await.ok(), as_owner_sees_it);
    org.owner.put(&item, org.item().with(json!({"archivedDate": null}))).await.ok();
    let seen = reader.get(&item).await.ok();
    assert!(seen["folderId"] == folder && seen["favorite"] == true && seen["archivedDate"].is_string());
}

#[tokio::test]
async fn reassigning_never_adds_to_the_callers_rights_or_touches_what_they_cannot_see() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let (first, own, unseen) = (&org.collection, &org.new_collection().await, &org.new_collection().await);
    let holding = |flags| json!({"collections": [grant(first, flags), grant(own, &["manage"])]});
    let hidden = org.member(server.user("hidden").await, holding(&["hidePasswords"])).await;
    let editor = org.member(server.user("editor").await, holding(&[])).await;
    let item = org.item_in(&[first, unseen]).await;
    let (path, into_own) =
        (format!("{item}/collections_v2"), json!({"collectionIds": [first, own], "cipherIds": [id_of(&item)]}));
    assert_eq!(editor.get(&item).await.ok()["collectionIds"], json!([first]));

    hidden.put(&path, into_own.clone()).await.refused(400, "permission");
    hidden.post("/api/ciphers/bulk-collections", into_own.clone()).await.refused(400, "permission");
    org.set_rules(json!({"limitItemDeletion": true})).await;
    editor.put(&path, into_own.clone()).await.refused(400, "more rights");
    org.set_rules(json!({"limitItemDeletion": false})).await;
    assert_eq!(editor.put(&path, into_own).await.ok()["cipher"]["collectionIds"].list().len(), 2);

    let revision = hidden.revision().await;
    assert_eq!(editor.put(&path, json!({"collectionIds": []})).await.ok()["unavailable"], true);
    assert_eq!(org.owner.get(&item).await.ok()["collectionIds"], json!([unseen]));
    assert!(hidden.items().await.is_empty() && hidden.revision().await > revision);
}

#[tokio::test]
async fn of_two_members_racing_edits_exactly_one_wins_and_the_rest_hear_of_it() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let member = org.member(server.user("member").await, org.granting(&[])).await;
    let item = org.item_in(&[&org.collection]).await;
    let listener = org.member(server.user("listener").await, org.granting(&["readOnly"])).await.user;
    let mut hub = Hub::connect(&listener).await;
    for _ in 0..10 {
        let edit = org.item().with(json!({"lastKnownRevisionDate": member.get(&item).await.ok()["revisionDate"]}));
        let replies =
            join_all([&org.owner, &member, &org.owner, &member].map(|user| user.put(&item, edit.clone()))).await;
        assert_eq!((count(&replies, 200), count(&replies, 400)), (1, 3));
        let payload = hub.next().await["Payload"].clone();
        assert_eq!((&payload["UserId"], &payload["CollectionIds"]), (&json!(listener.id), &json!([org.collection])));
    }
}

#[tokio::test]
async fn whoever_sees_something_before_or_after_a_change_is_told() {
    let server = TestServer::start().await;
    let org = Org::of(server.user("owner").await).await;
    let direct = org.member(server.user("direct").await, org.granting(&[])).await;
    let grouped = org.member(server.user("grouped").await, json!({})).await;
    let (second, item) = (org.new_collection().await, org.item_in(&[&org.collection]).await);
    let group = org
        .owner
        .post(&org.at("groups"), json!({"name": "Group", "collections": [grant(&second, &[])]}))
        .await
        .ok()["id"]
        .clone();
    let (group_path, first_path) =
        (org.at(&format!("groups/{}", group.text())), org.at(&format!("collections/{}", org.collection.text())));
    let both = [&direct, &grouped];
    let mut hubs = [Hub::connect(&direct).await, Hub::connect(&grouped).await];

    for (method, path, body) in [
        (Method::PUT, format!("{group_path}/users"), json!([grouped.id])),
        (Method::PUT, format!("{item}/collections"), json!({"collectionIds": [second]})),
        (Method::PUT, format!("{item}/delete"), Value::Null),
        (
            Method::PUT,
            first_path.clone(),
            json!({"name": encrypt("renamed"), "users": [], "groups": [grant(&group, &[])]}),
        ),
        (
            Method::POST,
            org.at("collections/bulk-access"),
            json!({"collectionIds": [second], "users": [grant(&json!(direct.id), &[])]}),
        ),
        (Method::DELETE, first_path, Value::Null),
        (Method::DELETE, group_path, Value::Null),
        (Method::DELETE, item, Value::Null),
        (Method::PUT, org.at("policies/2"), json!({"enabled": true, "data": {"minLength": 20}})),
        (Method::PUT, org.path.clone(), json!({"name": "Renamed"})),
        (Method::DELETE, direct.path.clone(), Value::Null),
        (Method::DELETE, org.path.clone(), proof()),
    ] {
        let before = join_all(both.map(async |user| (user.sync().await, user.revision().await))).await;
        org.owner.call(method, &path, body).await.ok();
        let mut changed = 0;
        for ((user, hub), (sync, revision)) in both.iter().zip(&mut hubs).zip(before) {
            let differs = user.sync().await != sync;
            assert!(!differs || user.revision().await > revision, "{path} for {}", user.email);
            if user.revision().await > revision {
                hub.next().await;
            }
            changed += usize::from(differs);
        }
        assert!(changed > 0, "{path}");
    }
}

#[tokio::test]
async fn a_sync_costs_as_many_queries_for_two_hundred_organisations_as_for_one() {
    let server = TestServer::start().await;
    let (owner, member) = (server.user("owner").await, server.user("member").await);
    let mut costs = Vec::new();
    for organizations in [1, 199] {
        for _ in 0..organizations {
            let org = Org::of(owner.clone()).await;
            org.member(member.clone(), org.granting(&[])).await;
            org.item_in(&[&org.collection]).await;
        }
        costs.push(server.statements_for(async || drop(member.sync().await)).await);
    }
    assert_eq!((costs[0], member.items().await.len()), (costs[1], 200));
}

#[tokio::test]
async fn deleting_an_organisation_and_its_people_leaves_nothing() {
    let server = TestServer::start().await;
    let neighbour = server.user("neighbour").await;
    let before = server.installation.dump().await;
    let org = Org::of(server.user("owner").await).await;
    let member = org.member(server.user("member").await, org.granting(&[])).await;
    org.owner
        .post(&org.at("groups"), json!({"name": "Group", "users": [member.id]}).with(org.granting(&[])))
        .await
        .ok();
    org.set_policy(1, true, Value::Null).await;
    let item = org.item_in(&[&org.collection]).await;
    member.attach(&item, b"file").await;
    member.put(&format!("{item}/partial"), json!({"folderId": member.create_folder().await})).await.ok();
    super::sends::file_send(&member, json!({})).await;
    for (grantor, grantee) in [(&member.user, &neighbour), (&neighbour, &member.user)] {
        grantor
            .post("/api/emergency-access/invite", json!({"email": grantee.email, "type": 0, "waitTimeDays": 1}))
            .await
            .ok();
    }

    org.owner.post("/api/accounts/delete", proof()).await.refused(400, "keep a confirmed owner");
    member.post("/api/accounts/delete", proof()).await.ok();
    assert_eq!(org.owner.items().await[0]["attachments"].list().len(), 1);
    assert!(neighbour.get("/api/emergency-access/trusted").await.ok()["data"].list().is_empty());
    org.owner.post(&org.at("delete"), proof()).await.ok();
    org.owner.post("/api/accounts/delete", proof()).await.ok();
    assert_eq!(server.installation.dump().await, before);
    assert!(server.installation.stored_files().is_empty());
}
