use secrecy::ExposeSecret;

use crate::support::*;

const FINISH: &str = "/identity/accounts/register/finish";
const BEGIN: &str = "/identity/accounts/register/send-verification-email";
const ROUTES: [&str; 3] = ["/api/accounts/register", "/identity/accounts/register", FINISH];

async fn invitation_token(server: &TestServer, email: &str) -> String {
    let link = server
        .core
        .invite(&strongroom_core::services::operator::Operator::local(), email.parse().unwrap())
        .await
        .unwrap()
        .link;
    let query = link.expose_secret().strip_prefix(&format!("{}/#/finish-signup?token=", server.public_url)).unwrap();
    query.split('&').next().unwrap().to_owned()
}

#[tokio::test]
async fn todays_flow_carries_the_name_and_takes_nested_credentials() {
    let server = TestServer::start().await;
    let begin = json!({"email": "New@Example.com", "name": "Zoë"});
    let plain = server.post(BEGIN, begin.clone()).await.text();
    let quoted = server.with_header("accept", "application/json").post(BEGIN, begin).await.text();
    assert!(!plain.contains('"') && quoted.starts_with('"'));

    let clicked = |email| json!({"email": email, "emailVerificationToken": plain});
    let check = "/identity/accounts/register/verification-email-clicked";
    server.post(check, clicked("new@example.com")).await.ok();
    server.post(check, clicked("other@example.com")).await.refused(400, "wrong or has expired");

    let (kdf, pair) = (json!({"kdfType": 1, "iterations": 3, "memory": 64, "parallelism": 4}), key_pair());
    let finish = json!({
        "email": "new@example.com", "emailVerificationToken": quoted,
        "masterPasswordAuthentication": {"kdf": kdf, "salt": "new@example.com", "masterPasswordAuthenticationHash": PASSWORD},
        "masterPasswordUnlock": {"kdf": kdf, "salt": "new@example.com", "masterKeyWrappedUserKey": encrypt("key")},
        "accountKeys": {"accountPublicKey": pair["publicKey"], "userKeyEncryptedAccountPrivateKey": pair["encryptedPrivateKey"]},
    });
    assert!(server.post(FINISH, finish).await.ok().is_object());

    let user = server.login("NEW@example.com ").await;
    assert_eq!((&user.tokens["Kdf"], &user.tokens["KdfMemory"]), (&json!(1), &json!(64)));
    assert_eq!(user.tokens["PrivateKey"], pair["encryptedPrivateKey"]);
    assert_eq!(user.sync().await["profile"]["name"], "Zoë");
}

#[tokio::test]
async fn a_signup_token_expires() {
    let server = TestServer::start().await;
    let token = server.post(BEGIN, json!({"email": "a@example.com"})).await.text();
    server.advance(Duration::from_hours(3));
    let request = registration("a@example.com").with(json!({"emailVerificationToken": token}));
    server.post(FINISH, request).await.refused(400, "expired");
}

#[tokio::test]
async fn closed_signup_admits_only_a_live_invitation_for_that_address() {
    let open = TestServer::start().await;
    let from_open_days = open.post(BEGIN, json!({"email": "early@example.com"})).await.text();
    let server = TestServer::on(open.stop().await, &[("signups", "")]).await;
    assert_eq!(server.get("/api/config").await.ok()["settings"]["disableUserRegistration"], true);

    let expired = invitation_token(&server, "late@example.com").await;
    server.advance(days(8));
    let good = invitation_token(&server, "invited@example.com").await;
    let withdrawn = invitation_token(&server, "withdrawn@example.com").await;
    server.installation.succeeds(&["account", "uninvite", "withdrawn@example.com"]);

    server.post(BEGIN, json!({"email": "invited@example.com"})).await.refused(400, "by invitation");
    let attempts = [
        ("stranger", None),
        ("stranger", Some(&good)),
        ("invited", None),
        ("withdrawn", Some(&withdrawn)),
        ("late", Some(&expired)),
        ("early", Some(&from_open_days)),
    ];
    for route in ROUTES {
        for (name, token) in attempts {
            let request = registration(&format!("{name}@example.com")).with(json!({"token": token}));
            server.post(route, request).await.refused(400, "by invitation");
        }
    }

    let request = registration("invited@example.com").with(json!({"emailVerificationToken": good}));
    assert_eq!(count(&join_all((0..8).map(|_| server.post(FINISH, request.clone()))).await, 200), 1);
    server.login("invited@example.com").await.post("/api/accounts/delete", proof()).await.ok();
    server.post(FINISH, request).await.refused(400, "by invitation");
}

#[tokio::test]
async fn one_address_gets_one_account_however_many_race_for_it() {
    let server = TestServer::start().await;
    let replies = join_all((0..20).map(|_| server.post(FINISH, registration("a@example.com")))).await;
    assert_eq!((count(&replies, 200), count(&replies, 400)), (1, 19));
}

#[tokio::test]
async fn weak_key_material_is_refused_everywhere_but_on_the_2017_route() {
    let server = TestServer::start().await;
    let attempt = |route, changes| server.post(route, registration(&format!("{}@example.com", uuid())).with(changes));
    let of_2017 = [json!({"kdfIterations": 5000}), json!({"key": without_mac(&encrypt("key"))})];
    for (changes, field) in of_2017.into_iter().zip(["kdfIterations", "key"]) {
        attempt(ROUTES[0], changes.clone()).await.ok();
        for route in &ROUTES[1..] {
            assert!(attempt(route, changes.clone()).await.refused(400, field)["validationErrors"][field].is_array());
        }
    }
    for route in ROUTES {
        attempt(route, json!({"kdfIterations": 4999})).await.refused(400, "kdfIterations");
        attempt(route, json!({"kdfIterations": 2_000_001})).await.refused(400, "kdfIterations");
        attempt(route, json!({"kdf": 2})).await.refused(400, "kdf must be");
        attempt(route, json!({"key": "plain"})).await.refused(400, "key is not an encrypted string");
        let argon2 = json!({"kdf": 1, "kdfIterations": 3, "kdfMemory": 8, "kdfParallelism": 4});
        attempt(route, argon2).await.refused(400, "kdfMemory");
    }
}

#[tokio::test]
async fn prelogin_answers_alike_for_known_and_unknown_addresses() {
    let server = TestServer::start().await;
    server.user("known").await;
    let keys = |reply: &Value| reply.as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    let known = server.post("/api/accounts/prelogin", json!({"email": " Known@example.com"})).await.ok();
    assert_eq!(known["kdfSettings"], json!({"kdfType": 0, "iterations": 600_000, "memory": null, "parallelism": null}));
    assert_eq!(known["salt"], "known@example.com");

    let mut kinds = std::collections::BTreeSet::new();
    for number in 0..100 {
        let email = format!("unknown{number}@example.com");
        let unknown = server.post("/identity/accounts/prelogin", json!({"email": email})).await.ok();
        assert_eq!((keys(&unknown), &unknown["salt"]), (keys(&known), &json!(email)));
        assert_eq!(server.post("/identity/accounts/prelogin/password", json!({"email": email})).await.ok(), unknown);
        kinds.insert(unknown["kdf"].to_string());
    }
    assert_eq!(kinds.len(), 2, "an Argon2id account would stand out");
}
