//! Where a parameter may come, and what a reply repeats of it.

use data_encoding::BASE64;

use super::client::*;
use super::schema::DOCUMENT;
use super::users::operator;

fn with_header(script: &Script, name: &str, value: &str) -> Script {
    Script { api: script.api.with_header(name, value), ..script.clone() }
}

#[tokio::test]
async fn every_parameter_of_every_get_may_be_a_header() {
    let safe = Safe::start().await;
    let (_, script) = safe.user("a").await;
    let mut tried = 0;
    for (path, methods) in DOCUMENT["paths"].as_object().unwrap() {
        for parameter in methods["get"]["parameters"].as_array().into_iter().flatten().filter(|it| it["in"] == "query")
        {
            let name = parameter["name"].text();
            for header in [name.to_owned(), name.replace('_', "-")] {
                let reply = with_header(&script, &header, "7").get(&path.replace("{Object}", "5")).await;
                assert_eq!(reply.json["DATA"], json!({name: "7", "token": script.token}), "{path}");
            }
            tried += 1;
        }
    }
    assert!(tried >= 15);

    let pins = with_header(&with_header(&script, "Type", "pin"), "Length", "9");
    assert_has(&pins.get("/utils/pwgen").await.ok()["CALLINFO"], json!({"type": "pin", "length": 9}));
    assert_eq!(pins.get("/utils/pwgen?length=5").await.ok()["CALLINFO"]["length"], 5);
    let by_header = with_header(&Script::anonymous(&safe), "token", &script.token);
    assert_eq!(by_header.get("/vault").await.ok()["DATA"], json!({"token": script.token}));
    by_header.post("/auth/check", json!({})).await.refused(403, "token is required");
}

#[tokio::test]
async fn no_other_header_is_a_parameter_and_no_credential_is_repeated() {
    let safe = Safe::start().await;
    let (_, mut script) = safe.user("a").await;
    for name in ["authorization", "proxy-authorization", "cookie", "x-api-key", "passphrase", "token"] {
        script = with_header(&script, name, "planted");
    }
    let reply = with_header(&script, "accept-language", "sv").get("/utils/pwgen?type=diceword").await.ok();
    assert_eq!(reply["DATA"], json!({"type": "diceword", "token": script.token}));
    assert_eq!(reply["HEADERS"]["Accept-Language"], "sv");
    assert!(!reply.to_string().contains("planted") && !reply["HEADERS"].to_string().contains(&script.token));
}

#[tokio::test]
async fn the_host_is_repeated_over_http2_too() {
    let safe = Safe::start().await;
    let request = safe.request(Method::GET, "/api/1.0/vault").build().unwrap();
    let http2 = reqwest::Client::builder().no_proxy().tls_certs_only([]).http2_prior_knowledge().build().unwrap();
    let reply: Value = http2.get(request.url().clone()).send().await.unwrap().json().await.unwrap();
    assert_eq!(reply["HEADERS"]["Host"], request.url().authority());
}

#[tokio::test]
async fn data_repeats_all_but_the_secrets_whether_the_call_succeeds_or_fails() {
    let safe = Safe::start().await;
    let (person, script) = operator(&safe).await;
    let login = json!({"username": person.email, "logintype": "totp"});
    let wrong = safe.credentials(&person).with(json!({"passphrase": "wrong", "pasphrase": "a slip"}));
    assert_eq!(safe.auth(wrong).await.json["DATA"], login);
    let keys = format!("{PASSPHRASE}{}{}", safe.api_key, safe.credentials(&person)["otp"].text());
    assert_eq!(safe.auth(login.with(json!({"keys": keys}))).await.ok()["DATA"], login);

    let object = json!({"templateid": "1", "groupid": "1", "objectname": "Db", "host": "db", "username": "root"});
    let user = json!({"email": "b@example.com", "fullname": "B", "status": "130"});
    for (path, repeated, secrets, status) in [
        ("/vault", json!({"groupname": "Hosts", "policy": "7", "description": "All"}), json!({}), 200),
        ("/vault", json!({"policy": "7"}), json!({"groupname": "n".repeat(8193)}), 400),
        ("/object", object.clone(), json!({"password": "p", "cryptedinfo": "c", "totp": "t"}), 200),
        ("/object", object, json!({"pasword": "a slip"}), 400),
        ("/user", user, json!({"passphrase": PASSPHRASE, "yubikey": "c".repeat(44)}), 400),
        ("/utils/get_mime_type", json!({"extension": "txt"}), json!({"data": BASE64.encode(b"text")}), 200),
    ] {
        let reply = script.post(path, repeated.with(secrets)).await;
        assert_eq!((reply.status, &reply.json["DATA"]), (status, &repeated.with(json!({"token": script.token}))));
    }

    let ended = Script::with_token(&safe, &"a".repeat(42)).get("/find?needle=db").await;
    assert_eq!((ended.status, &ended.json["DATA"]), (403, &json!({"needle": "db"})));
    for unserved in [script.get("/usercert/1").await, script.delete("/find").await] {
        assert_eq!([&unserved.json["CALLINFO"]["token"], &unserved.json["DATA"]["token"]], [&json!(script.token); 2]);
    }
}

#[tokio::test]
async fn a_field_that_an_app_has_hidden_is_not_repeated() {
    let safe = Safe::start().await;
    let (person, script) = safe.user("a").await;
    let key = &person.key;
    let fields = [(0, "region"), (1, "pin"), (1, "tags")];
    let fields = fields.map(|(kind, name)| json!({"type": kind, "name": key.seal(name), "value": key.seal("old")}));
    let id = number_of(&person.create(key.login_item("Db", "old").with(json!({"fields": fields}))).await["id"]);
    let changes = json!({"host": "new", "region": "new", "pin": "new", "tags": "new", "password": "new"});
    let reply = script.edit(&id, changes.clone()).await.ok();
    assert_eq!(reply["DATA"], json!({"host": "new", "region": "new", "token": script.token}));
    let refused = script.edit(&id, changes.with(json!({"groupid": "5"}))).await.refused(400, "not found");
    assert_eq!(refused["DATA"], json!({"groupid": "5", "token": script.token}));
}

#[tokio::test]
async fn zero_and_blank_leave_a_bound_to_the_server() {
    let safe = Safe::start().await;
    let (_, script) = safe.user("a").await;
    let generate = async |query: String| script.get(&format!("/utils/pwgen?{query}")).await.ok()["CALLINFO"].clone();
    let of_the_extension = "type=diceword&language=en_US&words=5&min_char=5&max_char=0&delimiter=default";
    let words = generate(of_the_extension.to_owned()).await;
    assert_eq!(words["passphrase"].text().split(' ').filter(|word| word.len() >= 5).count(), 5);
    for none in ["0", ""] {
        let words = generate(format!("type=diceword&words={none}&min_char={none}&max_char={none}&policyid={none}"));
        assert_eq!(words.await["passphrase"].text().split(' ').count(), 5);
        assert_eq!(generate(format!("length={none}&policyid={none}")).await["length"], 40);
    }
    let saved = script.upload("/object", json!({"templateid": "3", "groupid": "1"}), "a.txt", b"text").await.ok();
    let path = format!("/object/{}?filedata=true&filename=", saved["CALLINFO"]["objectid"].text());
    assert_eq!(script.get(&path).await.ok()["FILEDATA"], BASE64.encode(b"text"));
}
