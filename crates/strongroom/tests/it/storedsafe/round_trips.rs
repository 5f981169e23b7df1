//! A client can find every field that a reply has, and can send back whatever it was given.

use std::process::Command;

use super::client::*;
use super::users::operator;

/// A server that an app has added to, and whose `info` it has hidden. It has no user name.
async fn edited_in_an_app(person: &Person, script: &Script) -> String {
    let (key, id) = (&person.key, script.create(server_object()).await);
    let fields = [(0, "region"), (0, "status"), (1, "pin"), (1, "info"), (1, "tags")];
    let fields = fields.map(|(kind, name)| json!({"type": kind, "name": key.seal(name), "value": key.seal(name)}));
    let mut item = key.login_item("Db", "secret").with(json!({"notes": key.seal("notes"), "fields": fields}));
    item["login"] = item["login"].with(json!({"username": null, "totp": key.seal("SEED")}));
    person.put(&format!("/api/ciphers/{}", person.item(&id).await["id"].text()), item).await.ok();
    id
}

/// Whether `structure` says that the field is encrypted. `None` if it does not name it.
fn is_encrypted(reply: &Value, object: &Value, name: &str) -> Option<bool> {
    let template = reply["TEMPLATES"].list().iter().find(|template| template["id"] == object["templateid"])?;
    template["structure"].list().iter().find(|field| field["fieldname"] == name)?["encrypted"].as_bool()
}

#[tokio::test]
async fn a_replys_templates_lead_to_every_field_of_its_objects() {
    let safe = Safe::start().await;
    let (person, script) = safe.user("a").await;
    let (key, server) = (&person.key, edited_in_an_app(&person, &script).await);
    person.create(key.login_item("Login", "secret").with(json!({"notes": key.seal("notes")}))).await;
    person.create(json!({"type": 3, "name": key.seal("Card"), "card": {"brand": key.seal("Visa")}})).await;

    for (path, list) in [("/vault/1", "OBJECTS"), ("/find?needle=", "OBJECT"), (&format!("/object/{server}"), "OBJECT")]
    {
        let reply = script.get(path).await.ok();
        for object in reply[list].list() {
            let crypted = script.decrypt(object["id"].text()).await["crypted"].clone();
            for name in [&object["public"], &crypted].into_iter().flat_map(|group| group.as_object().unwrap().keys()) {
                assert_eq!(is_encrypted(&reply, object, name), Some(crypted.get(name).is_some()), "{path}: {name}");
            }
        }
        assert!(!reply.to_string().contains("SEED"));
    }

    script.create(server_object().with(json!({"info": "plain"}))).await;
    let reply = script.get("/find?needle=").await.ok();
    assert_eq!(is_encrypted(&reply, &json!({"templateid": "1"}), "info"), Some(false));
    let own = script.get("/template/1").await.ok()["TEMPLATE"]["STRUCTURE"].as_object().unwrap().len();
    assert_eq!(own, 5);
}

#[tokio::test]
async fn an_object_can_be_sent_back_as_any_route_shows_it() {
    let safe = Safe::start().await;
    let (person, script) = safe.user("a").await;
    let server = edited_in_an_app(&person, &script).await;
    script.create(json!({"templateid": 8, "groupid": 1, "name": "Plan", "note": "Text", "tags": "a"})).await;
    script.create(json!({"templateid": 11, "groupid": 1, "service": "Visa", "cardno": "4", "expires": "7/31"})).await;
    script.upload("/object", json!({"templateid": "3", "groupid": "1"}), "a.txt", b"text").await.ok();

    for hit in script.get("/find?needle=").await.ok()["OBJECT"].list() {
        let id = hit["id"].text();
        let whole = script.decrypt(id).await;
        let flat = whole["public"].with(whole["crypted"].clone());
        for sent in [hit.clone(), whole.clone(), hit["public"].clone(), flat.clone(), whole.with(flat)] {
            script.edit(id, sent.clone()).await.ok();
            assert_eq!(script.decrypt(id).await, whole, "{sent}");
        }
    }

    let mut changed = script.decrypt(&server).await;
    (changed["public"]["status"], changed["crypted"]["pin"]) = (json!("live"), json!("1234"));
    let reply = script.edit(&server, changed.with(json!({"password": "new"}))).await.ok();
    assert!(!reply["DATA"].to_string().contains("pin"));
    changed["crypted"]["password"] = json!("new");
    assert_eq!(script.decrypt(&server).await, changed);
    script.edit(&server, json!({"crypted": {"pasword": "a slip"}})).await.refused(400, "pasword is not a field");

    let copy = script.create(changed.clone()).await;
    assert_eq!(script.decrypt(&copy).await, changed.with(json!({"id": copy})));
}

#[tokio::test]
async fn an_object_that_an_app_moved_out_of_its_parents_vault_can_be_sent_back() {
    let safe = Safe::start().await;
    let (person, script) = safe.user("a").await;
    let team = Team::of(&person).await;
    let parent = script.create(json!({"templateid": 2, "groupid": team.vault, "name": "Folder"})).await;
    let id = script.create(server_object().with(json!({"groupid": team.vault, "parentid": parent}))).await;
    let path = format!("/api/ciphers/{}/collections", person.item(&id).await["id"].text());
    person.put(&path, json!({"collectionIds": [team.new_collection("Other").await]})).await.ok();
    let shown = script.decrypt(&id).await;
    script.edit(&id, shown.clone()).await.ok();
    assert_eq!((&shown["parentid"], &script.decrypt(&id).await), (&json!("0"), &shown));
}

#[tokio::test]
async fn an_edit_that_is_sent_twice_holds_and_one_with_two_values_is_refused() {
    let safe = Safe::start().await;
    let (_, script) = safe.user("a").await;
    let id = script.create(server_object().with(json!({"tags": "first"}))).await;
    let mut object = script.decrypt(&id).await.with(json!({"password": "new", "tags": "second"}));
    script.edit(&id, object.clone()).await.refused(400, "two values for tags");
    object["public"]["tags"] = json!("second");
    for _ in 0..2 {
        script.edit(&id, object.clone()).await.ok();
        let saved = script.decrypt(&id).await;
        assert_eq!((saved["tags"].text(), saved["crypted"]["password"].text()), ("second", "new"));
    }
}

#[tokio::test]
async fn an_object_that_is_sent_back_keeps_a_parent_that_is_in_the_trash() {
    let safe = Safe::start().await;
    let (person, script) = safe.user("a").await;
    let parent = script.create(server_object()).await;
    let child = script.create(server_object().with(json!({"parentid": parent}))).await;
    let path = format!("/api/ciphers/{}", person.item(&parent).await["id"].text());
    person.put(&format!("{path}/delete"), json!({})).await.ok();
    script.edit(&child, script.decrypt(&child).await).await.ok();
    person.put(&format!("{path}/restore"), json!({})).await.ok();
    assert_eq!(script.decrypt(&child).await["parentid"], parent);
}

#[tokio::test]
async fn vaults_members_and_users_can_be_sent_back_as_they_are_listed() {
    let safe = Safe::start().await;
    let (person, script) = operator(&safe).await;
    Team::of(&person).await.new_collection(&"A long name\t".repeat(20)).await;
    let vault = script.create_vault("Servers").await;
    for (name, status) in [("reader", 1), ("writer", 2), ("disabled", 1)] {
        let user = safe.person(name).await.number();
        script.post(&format!("/vault/{vault}/member/{user}"), json!({"status": status})).await.ok();
        if name == "disabled" {
            script.delete(&format!("/user/{user}")).await.ok();
        }
    }
    for (list, at, each) in [
        ("/vault", "/VAULTS", "/vault"),
        (&format!("/vault/{vault}/members"), "/CALLINFO/vaultmembers", &format!("/vault/{vault}/member")),
        ("/user", "/CALLINFO/users", "/user"),
    ] {
        let listed = async || script.get(list).await.ok().pointer(at).unwrap().clone();
        let before = listed().await;
        for entry in before.list() {
            let reply = script.put(&format!("{each}/{}", entry["id"].text()), entry.clone()).await.ok();
            assert_eq!(reply["CALLINFO"]["general"], json!([]));
        }
        assert_eq!((listed().await, before.list().len()), (before, 4));
    }
    script.put("/vault/1", json!({"groupname": "Mine"})).await.refused(400, "personal vault");
    script.put(&format!("/vault/{vault}"), json!({"groupname": "n".repeat(101)})).await.refused(400, "longer than 100");
}

#[tokio::test]
async fn an_admin_who_is_sent_back_as_listed_does_not_become_an_owner() {
    let safe = Safe::start().await;
    let (person, script) = safe.user("owner").await;
    let (vault, user) = (script.create_vault("Servers").await, safe.person("admin").await.number());
    let member = format!("/vault/{vault}/member/{user}");
    script.post(&member, json!({"status": 1})).await.ok();
    let members =
        format!("/api/organizations/{}/users", person.sync().await["profile"]["organizations"][0]["id"].text());
    let admin = async || {
        let list = person.get(&members).await.ok();
        list["data"].list().iter().find(|it| it["email"] != person.email.as_str()).unwrap().clone()
    };
    person.put(&format!("{members}/{}", admin().await["id"].text()), json!({"type": ADMIN})).await.ok();
    let before = admin().await;
    script.put(&member, json!({"status": 4})).await.ok();
    assert_eq!(admin().await, before);
}

#[tokio::test]
async fn any_certificates_details_can_be_posted_back() {
    let safe = Safe::start().await;
    let (_, script) = safe.user("a").await;
    let hosts = |count| (0..count).map(|number| format!("host-{number}.subdomain.example.com")).collect::<Vec<_>>();
    let long_issuer = format!("/CN=www{}", format!("/OU={}", "u".repeat(60)).repeat(70));
    for (count, subject, strings, common_name, cut) in [
        (250, "/CN=www", "utf8only", "www", None),
        (2_200, "/CN=www", "utf8only", "www", Some("altnamedns")),
        (1, long_issuer.as_str(), "utf8only", "www", Some("issuer")),
        (1, "/CN=*.växel", "default", "*.växel", None),
        (1, "/CN=*.例え", "default", "*.例え", None),
        (1, "/O=Nameless", "utf8only", "", None),
    ] {
        let (config, names) = (safe.installation.scratch("openssl.cnf"), hosts(count));
        std::fs::write(&config, format!("[req]\nstring_mask={strings}\ndistinguished_name=dn\n[dn]\n")).unwrap();
        let pem = Command::new("openssl")
            .args("req -x509 -newkey ed25519 -nodes -keyout - -utf8 -config".split(' '))
            .arg(&config)
            .args(["-subj", subject, "-addext", &format!("subjectAltName=DNS:{}", names.join(",DNS:"))])
            .output()
            .unwrap()
            .stdout;

        // As x509-vacuumer does it, with the token in the form.
        let (anyone, token) = (Script::anonymous(&safe), json!({"token": script.token}));
        let reply = anyone.upload("/filecollect", token, "www.crt", &pem).await.ok();
        let notices: Vec<_> = cut.map(|name| format!("Cut short, to fit an object: {name}")).into_iter().collect();
        assert_eq!((&reply["CALLINFO"]["general"], reply["DATA"]["cn"].text()), (&json!(notices), common_name));
        let listed: Vec<_> = reply["DATA"]["altnamedns"].text().split(", ").collect();
        assert!(listed == names[..listed.len()] && listed.len() >= count.min(2_000));

        let saved = anyone.upload("/object", reply["DATA"].with(json!({"groupid": "1"})), "www.crt", &pem).await.ok();
        let object = script.decrypt(saved["CALLINFO"]["objectid"].text()).await;
        for name in ["cn", "issuer", "validto", "altnamedns"] {
            assert_eq!(object["public"][name], reply["DATA"][name]);
        }
    }
    assert_eq!(script.find("host-249.subdomain").await.len(), 2);
}
