//! Users, templates and the utilities.

use strongroom_core::services::operator::Operator;
use strongroom_crypto::TotpSecret;

use super::client::*;

pub async fn operator(safe: &Safe) -> (Person, Script) {
    let (person, script) = safe.user("operator").await;
    safe.core.set_operator_role(&Operator::local(), person.email.parse().unwrap(), true).await.unwrap();
    (person, script)
}

#[tokio::test]
async fn an_operator_creates_edits_and_disables_users() {
    let safe = Safe::start().await;
    let (operator, script) = operator(&safe).await;
    let request = json!({
        "username": "deploy", "email": "Deploy@example.com", "fullname": "Deploy Bot", "passphrase": PASSPHRASE,
        "status": [0, 7], "totp": true,
    });
    script.post("/user", request.with(json!({"passphrase": "short"}))).await.refused(400, "at least 8");
    let created = script.post("/user", request.clone()).await.refused(201, "SUCCESS")["CALLINFO"].clone();
    assert_has(&created, json!({"calculated_status": 130, "user_created": "Deploy Bot"}));
    assert!(created["general"][0].text().ends_with("Read") && created["general"][1].text().ends_with("username"));
    script.post("/user", request).await.refused(400, "already has an account");

    let otp = TotpSecret::from_base32(created["totp_secret"].text()).unwrap().code_at(safe.core.now().seconds());
    let credentials =
        json!({"username": "deploy@example.com", "passphrase": PASSPHRASE, "otp": otp, "apikey": safe.api_key});
    let bot = Script::logged_in(&safe, &safe.auth(credentials).await.ok());
    bot.create(server_object().with(json!({"groupid": bot.create_vault("Own").await}))).await;
    let users = async |script: &Script, path: &str| script.get(path).await.ok()["CALLINFO"]["users"].clone();
    let brief = json!({"id": operator.number(), "fullname": "operator", "email": operator.email});
    assert_eq!(users(&bot, "/user/OPER").await, json!([brief]));

    let path = format!("/user/{}", created["id"].text());
    let edited =
        script.put(&path, json!({"fullname": "Robot", "status": [2, 3, 7], "email": "deploy@example.com"})).await;
    assert_has(&edited.ok()["CALLINFO"], json!({"calculated_status": 140, "general": []}));
    assert_has(
        &users(&bot, &path).await[0],
        json!({"fullname": "Robot", "status": "140", "username": "deploy@example.com"}),
    );
    script.put(&path, json!({"email": "other@example.com"})).await.refused(400, "Only its owner");
    script.put(&path, json!({"passphrase": "another one"})).await.refused(400, "only by its owner");
    script.delete(&format!("/user/{}", operator.number())).await.refused(400, "yourself");

    script.delete(&path).await.ok();
    bot.get("/vault").await.refused(403, "Log in again");
    assert_eq!(column(&users(&script, "/user?searchstring=robot").await, "status"), ["12"]);
    assert_eq!(safe.audited("account.disable").await, ["operator@example.com|deploy@example.com"]);
    assert_eq!(column(&users(&safe.user("plain").await.1, "/user").await, "fullname"), ["operator", "plain"]);
}

#[tokio::test]
async fn an_account_that_owes_a_new_password_cannot_log_in() {
    let safe = Safe::start().await;
    let ((_, script), (person, own)) = (operator(&safe).await, safe.user("a").await);
    script.put(&format!("/user/{}", person.number()), json!({"status": 194})).await.ok();
    own.get("/vault").await.refused(403, "Log in again");
    safe.auth(safe.credentials(&person)).await.refused(403, "new master password");
}

#[tokio::test]
async fn a_templates_fields_keep_their_order_and_every_vault_has_a_known_policy() {
    let safe = Safe::start().await;
    let (_, script) = safe.user("a").await;
    let reply = script.get("/template/1").await;
    let places = ["host", "username", "password", "info", "cryptedinfo"]
        .map(|name| reply.text().find(&format!("\"{name}\":{{")));
    assert!(places[0].is_some() && places.is_sorted());
    let template = reply.ok()["TEMPLATE"].clone();
    assert_has(&template["INFO"], json!({"id": "1", "name": "Server", "ico": "ico_server"}));
    assert_has(&template["STRUCTURE"]["password"], json!({"type": "text-passwdgen", "encrypted": true, "opt": false}));
    assert_eq!(script.get("/template").await.ok()["TEMPLATE"][0], template);

    let policies = script.get("/utils/policies").await.ok()["CALLINFO"]["policies"].clone();
    assert_eq!(policies[0]["id"].to_string(), script.get("/vault").await.ok()["VAULTS"][0]["policy"].text());
    assert_eq!([&policies[1]["id"], &policies[1]["rules"]["min_length"]], [7, 14]);
    assert_eq!(script.get("/utils/statusvalues").await.ok()["CALLINFO"]["statusbits"]["userbits"]["Active"], 7);
    assert_eq!(script.get("/utils/version").await.ok()["CALLINFO"]["version"], "2.1.0-build0000");
}

#[tokio::test]
async fn the_generator_makes_each_type_or_says_why_not() {
    type Shape = fn(&str) -> bool;
    let safe = Safe::start().await;
    let (_, script) = safe.user("a").await;
    let generate = async |query: &str| script.get(&format!("/utils/pwgen?{query}")).await;
    let cases: [(&str, Shape); 6] = [
        ("", |it| it.len() == 40),
        ("type=pronouncable", |it| it.len() == 12 && it.bytes().skip(1).step_by(2).all(|c| b"aeiou".contains(&c))),
        ("type=pin&length=20", |it| it.len() == 20 && it.parse::<u128>().is_ok()),
        ("type=bytes&length=16", |it| it.len() == 32 && u128::from_str_radix(it, 16).is_ok()),
        ("type=opie", |it| it.split(' ').count() == 12),
        ("type=diceword&words=7&delimeter=dash&min_char=8", |it| {
            it.split('-').filter(|word| word.len() >= 8).count() == 7
        }),
    ];
    for (query, holds) in cases {
        let [one, other] =
            [generate(query).await, generate(query).await].map(|it| it.ok()["CALLINFO"]["passphrase"].clone());
        assert!(holds(one.text()) && one != other, "{query}: {one}");
    }
    for (query, message) in [
        ("length=1025", "from 1 to 1024"),
        ("policyid=7&length=13", "from 14 to 1024"),
        ("policyid=2", "not in /utils/policies"),
        ("type=diceword&language=sv_SE", "must be en_US"),
        ("type=diceword&max_char=3", "too few words"),
        ("type=runes", "type must be"),
    ] {
        generate(query).await.refused(400, message);
    }
}

#[tokio::test]
async fn only_a_browser_extension_may_call_from_another_origin() {
    let safe = Safe::start().await;
    for (origin, is_allowed) in [("moz-extension://abc", true), ("https://elsewhere.example", false)] {
        let browser = safe.with_header("origin", origin).with_header("access-control-request-method", "GET");
        let reply = browser.call(Method::OPTIONS, "/api/1.0/vault", Value::Null).await;
        assert_eq!(reply.headers.contains_key("access-control-allow-origin"), is_allowed);
    }
}
