use std::collections::BTreeSet;

use super::client::*;

async fn levels(script: &Script, vault: &str) -> Vec<String> {
    column(&script.get(&format!("/vault/{vault}/members")).await.ok()["CALLINFO"]["vaultmembers"], "groupstatus")
}

#[tokio::test]
async fn a_new_vault_is_an_organisation_whose_key_follows_its_members() {
    let safe = Safe::start().await;
    let ((ann, owner), (bob, guest)) = (safe.user("ann").await, safe.user("bob").await);
    let vault = owner.create_vault("Servers").await;
    let (path, member) = (format!("/vault/{vault}"), format!("/vault/{vault}/member/{}", bob.number()));
    let listed = owner.get("/vault").await.ok()["VAULTS"].clone();
    let expected = json!({"id": vault, "groupname": "Servers", "description": "For tests", "policy": "7", "status": "4", "statustext": "Admin"});
    assert_eq!((&listed[0]["groupname"], &listed[1]), (&json!("Personal"), &expected));

    let object = server_object().with(json!({"groupid": vault}));
    let weak = owner.post("/object", object.with(json!({"password": "weak"}))).await.ok();
    let id = weak["CALLINFO"]["objectid"].text();
    assert_eq!(
        (&weak["CALLINFO"]["general"], &owner.decrypt(id).await["status"]),
        (&json!(["BAD_POLICY"]), &json!("1152"))
    );
    assert_eq!(owner.edit(id, json!({"password": object["password"]})).await.ok()["CALLINFO"]["general"], json!([]));

    let mut hub = Hub::connect(&bob).await;
    owner.put(&member, json!({"status": 1})).await.refused(400, "member not found");
    owner.post(&member, json!({"status": 7})).await.refused(400, "must be 1");
    owner.post(&member, json!({"status": 1})).await.ok();
    owner.post(&member, json!({"status": 1})).await.refused(400, "already");
    assert_eq!(hub.next().await["Type"], 6);
    assert_has(
        &guest.decrypt(id).await,
        json!({"status": "128", "crypted": {"password": object["password"], "cryptedinfo": ""}}),
    );
    guest.edit(id, json!({"info": "x"})).await.refused(400, "permission");
    assert_eq!(levels(&guest, &vault).await, ["4", "1"]);

    owner.put(&member, json!({"status": "2"})).await.ok();
    guest.edit(id, json!({"info": "x"})).await.ok();
    owner.put(&member, json!({"status": 4})).await.ok();
    let founder = format!("{path}/member/{}", ann.number());
    guest.delete(&founder).await.ok();
    owner.try_decrypt(id).await.refused(400, "not found");
    assert_eq!(ann.sync().await["profile"]["organizations"], json!([]));
    guest.put(&member, json!({"status": 1})).await.refused(400, "must keep a confirmed owner");

    let renamed = guest.put(&path, json!({"groupname": "Hosts"})).await.ok();
    assert_eq!(renamed["VAULT"][0], expected.with(json!({"groupname": "Hosts"})));
    assert_eq!(bob.sync().await["profile"]["organizations"][0]["name"], "Hosts");
    guest.delete(&path).await.refused(400, "not empty");
    guest.delete(&format!("/object/{id}")).await.ok();
    guest.delete(&path).await.ok();
    assert!(safe.installation.sql("SELECT id FROM organizations").await.is_empty());
    guest.delete("/vault/1").await.refused(400, "personal vault");
}

#[tokio::test]
async fn an_organisations_key_is_opened_only_while_its_owner_allows_it() {
    let safe = Safe::start().await;
    let (owner, script) = safe.user("owner").await;
    let team = Team::of(&owner).await;
    let id = team.add(team.key.login_item("Router", "secret"), &[&team.org.collection]).await;
    assert_eq!(script.decrypt(&id).await["groupid"], team.vault);
    let event = owner.get(&team.org.at("events")).await.ok()["data"][0].clone();
    assert_has(&event, json!({"type": 1107, "actingUserId": owner.id, "cipherId": owner.item(&id).await["id"]}));
    assert_eq!(safe.audited("object.decrypt").await, [format!("owner@example.com|{id}")]);
    let unrecorded = safe.installation.failing("INSERT", "audit_log", script.try_decrypt(&id)).await;
    assert!(unrecorded.status >= 500 && !unrecorded.text().contains("Router"));

    team.allow(&owner, false).await;
    script.try_decrypt(&id).await.refused(400, "has not allowed automation");
    assert_eq!(column(&script.get("/vault").await.ok()["VAULTS"], "groupname"), ["Personal"]);
    let hits = script.get("/find?needle=").await.ok();
    assert_eq!([&hits["OBJECT"], &hits["CALLINFO"]["general"]], [&json!([]); 2]);
}

#[tokio::test]
async fn in_an_apps_organisation_only_the_collection_is_touched() {
    let safe = Safe::start().await;
    let ((owner, script), (manager, managing)) = (safe.user("owner").await, safe.user("manager").await);
    let (newcomer, joining) = safe.user("newcomer").await;
    let team = Team::of(&owner).await;
    team.admit(&manager, team.org.granting(&["manage"])).await;
    let other = team.new_collection("Other").await;
    let id = team.add(team.key.login_item("Router", "secret"), &[&team.org.collection]).await;
    let member = |person: &Person| format!("/vault/{}/member/{}", team.vault, person.number());

    // Managing a collection is no right to bring someone into the organisation.
    managing.post(&member(&newcomer), json!({"status": 1})).await.refused(400, "permission");
    team.org.invite(&newcomer.email, json!({})).await;
    script.post(&member(&newcomer), json!({"status": 4})).await.ok();
    assert_eq!(joining.decrypt(&id).await["crypted"]["password"], "secret");
    assert_eq!(column(&joining.get("/vault").await.ok()["VAULTS"], "groupname"), ["Personal", "Servers"]);
    assert_eq!(levels(&managing, &team.vault).await, ["4"; 3]);
    managing.delete(&member(&owner)).await.refused(400, "comes from a role or a group");
    managing.delete(&member(&newcomer)).await.ok();
    joining.try_decrypt(&id).await.refused(400, "not found");
    assert_eq!(newcomer.sync().await["profile"]["organizations"][0]["type"], USER);

    managing.edit(&id, json!({"groupid": number_of(&other)})).await.refused(400, "Vault not found");
    script.edit(&id, json!({"groupid": number_of(&other)})).await.ok();
    assert_eq!(owner.item(&id).await["collectionIds"], json!([other]));
    script.delete(&format!("/vault/{}", team.vault)).await.ok();
    assert_eq!(column(&owner.sync().await["collections"], "id"), [other.text()]);
}

#[tokio::test]
async fn access_to_all_is_the_level_write_on_every_vault_and_a_script_can_only_raise_it() {
    let safe = Safe::start().await;
    let ((owner, owners), (member, script)) = (safe.user("owner").await, safe.user("member").await);
    let team = Team::of(&owner).await;
    team.admit(&member, json!({"accessAll": true})).await;
    let later = team.new_collection("Later").await;
    let id = team.add(team.key.login_item("Router", "secret"), &[&later]).await;
    assert_eq!(column(&script.get("/vault").await.ok()["VAULTS"], "status"), ["4", "2", "2"]);
    assert_eq!(script.find("Router").await.len(), 1);
    script.edit(&id, json!({"password": "changed"})).await.ok();

    let (vault, path) = (number_of(&later), format!("/vault/{}/member/{}", number_of(&later), member.number()));
    let sorted_levels = async || BTreeSet::from_iter(levels(&owners, &vault).await).into_iter().collect::<String>();
    assert_eq!(sorted_levels().await, "24");
    owners.put(&path, json!({"status": 1})).await.refused(400, "is to all collections");
    owners.delete(&path).await.refused(400, "is to all collections");
    owners.put(&path, json!({"status": 4})).await.ok();
    assert_eq!(levels(&owners, &vault).await, ["4", "4"]);
}

#[tokio::test]
async fn a_hidden_password_can_be_neither_read_nor_guessed() {
    let safe = Safe::start().await;
    let ((owner, owners), (member, script)) = (safe.user("owner").await, safe.user("member").await);
    let team = Team::of(&owner).await;
    team.admit(&member, team.org.granting(&["hidePasswords"])).await;
    owners.put(&format!("/vault/{}", team.vault), json!({"policy": 7})).await.ok();
    let hidden = json!({"fields": [{"type": 1, "name": team.key.seal("info"), "value": team.key.seal("weak")}]});
    let id = team.add(team.key.login_item("Router", "weak").with(hidden), &[&team.org.collection]).await;
    for status in [1, 2] {
        owners.put(&format!("/vault/{}/member/{}", team.vault, member.number()), json!({"status": status})).await.ok();
    }

    script.try_decrypt(&id).await.refused(400, "hidden from you");
    for guess in
        [json!({"password": "weak"}), json!({"password": "x"}), json!({"info": "weak"}), json!({"templateid": 1})]
    {
        script.edit(&id, guess).await.refused(400, "hidden from you");
    }
    assert_eq!(script.edit(&id, json!({"username": "admin"})).await.ok()["CALLINFO"]["general"], json!([]));
    let listing = script.get(&format!("/vault/{}", team.vault)).await;
    assert!(!listing.text().contains("weak") && script.find("weak").await.is_empty());
    assert_eq!([&listing.json["OBJECTS"][0]["status"], &owners.decrypt(&id).await["status"]], ["128", "1152"]);
}

#[tokio::test]
async fn a_user_whom_a_policy_keeps_waiting_is_added_and_removed_like_any_other() {
    let safe = Safe::start().await;
    let ((owner, script), newcomer) = (safe.user("owner").await, safe.person("newcomer").await);
    let team = Team::of(&owner).await;
    team.add(team.key.login_item("name", "password"), &[&team.org.collection]).await;
    team.org.set_policy(5, true, Value::Null).await;
    let path = format!("/vault/{}/member/{}", team.vault, newcomer.number());
    script.post(&path, json!({"status": 1})).await.ok();
    script.delete(&path).await.ok();
    script.post(&path, json!({"status": 1})).await.ok();

    assert!(newcomer.items().await.is_empty());
    newcomer.post(&team.org.at("consent"), Value::Null).await.ok();
    assert_eq!(newcomer.items().await.len(), 1);
}
