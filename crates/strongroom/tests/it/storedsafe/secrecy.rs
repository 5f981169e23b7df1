//! Nothing that passes through this door is left readable behind it.

use data_encoding::{BASE64, HEXLOWER};
use strongroom_crypto::Kdf;

use super::client::*;

fn holds(haystack: &[u8], needle: &[u8]) -> bool {
    haystack.windows(needle.len()).any(|window| window == needle)
}

#[tokio::test]
async fn planted_secrets_reach_no_file_no_log_and_no_echo() {
    let installation = Installation::new().await;
    let server = Process::serve(&installation, &[BEHIND_A_PROXY, ("log", "trace")]);
    let api_key = installation.succeeds(&["api-key", "create", "tests"]).trim().to_owned();
    let (person, now) =
        (Person::register(&server, "a", Kdf::OF_2017).await, strongroom_core::base::time::Clock::default().now());
    person.add_authenticator(now.seconds()).await;
    let team = Team::of(&person).await;

    let (credentials, anyone) = (person.credentials(&api_key, now.seconds() + 30), Script::anonymous(&server));
    let logged_in = anyone.post("/auth", credentials.clone()).await;
    let script = Script::logged_in(&server, &logged_in.json);
    let object = json!({
        "templateid": 1, "groupid": team.vault, "objectname": "planted name", "host": "planted host",
        "username": "planted user", "password": "planted secret", "info": "planted info", "cryptedinfo": "planted secret note",
    });
    let id = script.create(object.clone()).await;
    let file = json!({"templateid": "3", "groupid": "1", "description": "planted description"});
    let without_secrets = [
        logged_in,
        anyone.post("/auth", credentials.with(json!({"passphrase": "planted secret guess"}))).await,
        anyone.post("/auth", credentials.with(json!({"username": "planted@example.com"}))).await,
        anyone.get(&format!("/find?needle=planted+needle&token={}", script.token)).await,
        script
            .post("/object", object.with(json!({"parentid": "planted parent", "templateid": "planted template"})))
            .await,
        script.post_bytes("/object", r#""planted secret body""#).await,
        script.edit(&id, json!({"password": "planted secret successor"})).await,
        script.upload("/object", file, "planted file name", b"planted secret content").await,
        script.get("/planted/route?password=planted+secret").await,
    ];
    script.put(&format!("/vault/{}", team.vault), json!({"description": "planted purpose"})).await.ok();
    assert_eq!(script.decrypt(&id).await["crypted"]["password"], "planted secret successor");

    let mut secrets = vec![
        b"planted secret".to_vec(),
        PASSPHRASE.into(),
        api_key.into(),
        person.proof["masterPasswordHash"].text().into(),
    ];
    for reply in &without_secrets {
        assert!(!secrets.iter().any(|secret| holds(&reply.bytes, secret)) && !reply.text().contains("senfras"));
    }
    // A reply repeats these to the caller who sent them, and nothing may keep them.
    secrets.extend([b"planted".to_vec(), script.token.into()]);
    for key in [&person.key, &team.key].map(|key| key.0.to_bytes()) {
        secrets.extend([key[..32].to_vec(), BASE64.encode(&key[..30]).into(), HEXLOWER.encode(&key[..32]).into()]);
    }
    let mut places: Vec<_> = installation.all_files().iter().map(|file| std::fs::read(file).unwrap()).collect();
    let audit_log = installation.sql("SELECT * FROM audit_log").await;
    places.extend([format!("{:?} {audit_log:?}", installation.dump().await).into(), server.log().into()]);
    assert!(server.log().contains("failed login") && places.iter().any(|place| holds(place, b"object.decrypt")));
    for (number, secret) in secrets.iter().enumerate() {
        assert!(!places.iter().any(|place| holds(place, secret)), "secret {number} was found");
    }
}
