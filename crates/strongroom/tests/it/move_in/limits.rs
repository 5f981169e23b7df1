//! What Vaultwarden took beyond our limits can be saved again, and nothing new can.

use super::former::*;
use crate::security::rotation::{KEYS_ONLY, WITH_PASSWORD, keys_only, rotation};
use crate::storedsafe::client::{BEHIND_A_PROXY, Safe, new_api_key, number_of, server_object};
use crate::support::*;

const TOO_LONG: &str = "is longer than";

/// Under a fresh IV, as a client sends it each time.
fn long(bytes: usize) -> String {
    encrypt(&"x".repeat(bytes))
}

fn long_item() -> Value {
    json!({
        "type": 1, "name": long(2_000), "notes": long(60_000),
        "fields": [{"type": 1, "name": long(900), "value": long(9_000)}],
        "login": {"username": long(900), "password": long(6_000), "totp": long(900), "uris": [{"uri": long(9_000)}]},
    })
}

/// The item with this id, and the new name and key of its attachment.
fn resaved(id: &Value) -> Value {
    let files = json!({id.text(): {"fileName": long(2_000), "key": encrypt("key")}});
    long_item().with(json!({"id": id, "attachments2": files}))
}

fn long_send() -> Value {
    json!({"type": 0, "key": long(900), "name": long(2_000), "notes": long(9_000), "text": {"text": long(90_000)},
           "deletionDate": now() + days(50)})
}

/// An account with three such items, a folder and a Send, which owns an organisation with one collection.
async fn moved_in() -> (TestServer, Value) {
    let former = Former::vaultwarden().await;
    let owner = json!({"user_uuid": former.user("a", json!({"client_kdf_iter": 600_000})).await});
    for _ in 0..3 {
        let item = long_item();
        let row =
            json!({"name": item["name"], "notes": item["notes"], "fields": item["fields"], "data": item["login"]});
        let id = former.item(owner.with(row)).await;
        let file =
            json!({"id": id, "cipher_uuid": id, "file_name": long(2_000), "file_size": 1, "akey": encrypt("key")});
        former.insert("attachments", file).await;
        former.write(&format!("attachments/{0}/{0}", id.text()), "x");
    }
    former.add("folders", owner.with(json!({"name": long(2_000)}))).await;
    let send = json!({"atype": 0, "akey": long(900), "name": long(2_000), "notes": long(9_000),
                      "data": {"text": long(90_000)}, "deletion_date": stored(now() + days(60))});
    former.add("sends", owner.with(send)).await;
    let organization = former.add("organizations", json!({})).await;
    let membership = json!({"org_uuid": organization, "atype": 0, "akey": wrapped_key()});
    former.add("users_organizations", owner.with(membership)).await;
    former.add("collections", json!({"org_uuid": organization, "name": long(2_000)})).await;
    let (server, notes) = former.moved_in(&[]).await;
    assert_says(&notes, &["kept, and it can be saved again"]);
    (server, organization)
}

#[tokio::test]
async fn long_values_pass_through_an_edit_and_a_share_but_neither_grow_nor_spread() {
    let (server, organization) = moved_in().await;
    let user = server.login("a@example.com").await;
    let sync = user.sync().await;
    let ids: Vec<_> = sync["ciphers"].list().iter().map(|item| &item["id"]).collect();
    let path = |id: &Value| format!("/api/ciphers/{}", id.text());

    let mut edit = resaved(ids[0]).with(json!({"name": encrypt("renamed")}));
    edit["login"]["password"] = json!(encrypt("new"));
    edit["passwordHistory"] = json!([{"password": long(6_000), "lastUsedDate": now()}]);
    assert_eq!(user.put(&path(ids[0]), edit.clone()).await.ok()["notes"], edit["notes"]);
    user.put(&path(ids[0]), edit.with(json!({"notes": long(60_100)}))).await.refused(400, "notes is longer than 10000");
    user.put(&path(ids[0]), edit.with(json!({"name": long(2_000)}))).await.refused(400, "name is longer than 1000");
    user.post("/api/ciphers", long_item()).await.refused(400, TOO_LONG);

    let shared = json!({"organizationId": organization});
    let collections = json!({"collectionIds": [sync["collections"][0]["id"]]});
    let one = collections.with(json!({"cipher": edit.with(shared.clone())}));
    user.put(&format!("{}/share", path(ids[0])), one).await.ok();
    let bulk =
        collections.with(json!({"ciphers": [resaved(ids[1]).with(shared.clone()), resaved(ids[2]).with(shared)]}));
    let mut grown = bulk.clone();
    grown["ciphers"][1]["notes"] = json!(long(60_100));
    user.put("/api/ciphers/share", grown).await.refused(400, &format!("once encrypted (item {})", ids[2].text()));
    user.put("/api/ciphers/share", bulk).await.ok();
    assert!(user.items().await.iter().all(|item| item["organizationId"] == organization));

    let collections = format!("/api/organizations/{}/collections", organization.text());
    let named = json!({"name": long(2_000)});
    for (list, path, body) in [
        ("folders", "/api/folders", &named),
        ("collections", &collections, &named),
        ("sends", "/api/sends", &long_send()),
    ] {
        let own = format!("{path}/{}", sync[list][0]["id"].text());
        assert_eq!(user.put(&own, body.clone()).await.ok()["name"], body["name"]);
        user.put(&own, body.with(json!({"name": long(2_100)}))).await.refused(400, "name is longer than 1000");
        user.post(path, body.with(json!({"deletionDate": now() + days(1)}))).await.refused(400, TOO_LONG);
    }
}

#[tokio::test]
async fn long_values_pass_through_both_rotations() {
    let (server, _) = moved_in().await;
    for route in [WITH_PASSWORD, KEYS_ONLY] {
        let user = server.login("a@example.com").await;
        let mut request = rotation(&user, PASSWORD).await;
        let data = &mut request["accountData"];
        data["ciphers"] = data["ciphers"].list().iter().map(|item| resaved(&item["id"])).collect();
        (data["folders"][0]["name"], data["sends"][0]["key"]) = (json!(long(2_000)), json!(long(900)));
        let request = if route == KEYS_ONLY { keys_only(&request) } else { request };

        let file = format!("/ciphers/0/attachments2/{}/fileName", request["accountData"]["ciphers"][0]["id"].text());
        for pointer in ["/ciphers/0/login/totp", &file, "/folders/0/name", "/sends/0/key"] {
            let mut grown = request.clone();
            *grown["accountData"].pointer_mut(pointer).unwrap() = json!(long(2_100));
            user.post(route, grown).await.refused(400, TOO_LONG);
        }
        user.post(route, request.clone()).await.ok();
        let sync = server.login("a@example.com").await.sync().await;
        assert_eq!(sync["folders"][0]["name"], request["accountData"]["folders"][0]["name"]);
        assert!(sync.to_string().contains(request["accountData"]["ciphers"][0]["notes"].text()));
    }
}

#[tokio::test]
async fn a_script_changes_the_password_of_a_long_item_and_may_send_the_rest_back() {
    // A script needs real keys, which an account is given on a first server.
    let (first, former) = (Safe::start().await, Former::vaultwarden().await);
    let person = first.person("a").await;
    let (key, hash) = (&person.key, person.proof["masterPasswordHash"].clone());
    let row = json!({"akey": person.sync().await["profile"]["key"], "client_kdf_iter": 5_000, "password_hash": hashed(hash.text())});
    let owner = former.user("a", row).await;
    former.insert("twofactor", json!({"user_uuid": owner, "atype": 0, "data": person.authenticator.to_base32()})).await;
    let (name, notes, password) = ("n".repeat(2_000), "o".repeat(20_000), "p".repeat(6_000));
    let login =
        json!({"username": key.seal("root"), "password": key.seal(&password), "uris": [{"uri": key.seal("host")}]});
    let id = former
        .item(json!({"user_uuid": owner, "name": key.seal(&name), "notes": key.seal(&notes), "data": login}))
        .await;
    let target = Installation::new().await;
    former.import_into(&target, &[]);
    let server = TestServer::on(target, &[BEHIND_A_PROXY]).await;
    let safe = Safe { api_key: new_api_key(&server.core, "tests", false).await, server };
    let script = safe.log_in(&person).await;

    let number = number_of(&id);
    script.edit(&number, json!({"objectname": name, "notes": notes, "password": "new"})).await.ok();
    let item: Value = serde_json::from_str(&safe.installation.sql("SELECT content FROM items").await[0]).unwrap();
    let opened = [&item["login"]["password"], &item["passwordHistory"][0]["password"], &item["notes"]];
    assert_eq!(opened.map(|text| key.open(text)), ["new", &password, &notes]);
    script.edit(&number, json!({"notes": "c".repeat(19_000)})).await.ok();
    script.edit(&number, json!({"notes": notes})).await.refused(400, TOO_LONG);
    script.edit(&number, json!({"password": password})).await.refused(400, TOO_LONG);
}

#[tokio::test]
async fn the_setting_lets_new_notes_be_ten_times_as_long_and_nothing_else() {
    let safe = Safe::with(&[("long_notes", "on")]).await;
    let (user, script) = safe.user("a").await;
    assert_eq!(user.get("/api/config").await.ok()["settings"]["longNotes"], true);
    let noted = |bytes| login_item().with(json!({"notes": long(bytes)}));
    let (longest, too_long) = (74_943, 74_944);
    user.create(noted(longest)).await;
    user.post("/api/ciphers", noted(too_long)).await.refused(400, "notes is longer than 100000");
    user.post("/api/ciphers", login_item().with(json!({"name": long(700)}))).await.refused(400, TOO_LONG);
    let path = user.create_login().await;
    user.put(&path, noted(too_long)).await.refused(400, "notes is longer than 100000");
    user.put(&path, noted(longest)).await.ok();

    user.post("/api/ciphers/import", json!({"ciphers": [noted(longest)]})).await.ok();
    let refusal = user.post("/api/ciphers/import", json!({"ciphers": [noted(longest), noted(too_long)]})).await;
    let named = refusal.refused(400, TOO_LONG)["validationErrors"].clone();
    assert_eq!(named.as_object().unwrap().keys().collect::<Vec<_>>(), ["Ciphers[1].Notes"]);

    let object = |bytes| server_object().with(json!({"cryptedinfo": "x".repeat(bytes)}));
    script.create(object(longest)).await;
    script.post("/object", object(too_long)).await.refused(400, "longer than 74943 bytes");
}
