use data_encoding::BASE64;
use strongroom_crypto::random;

use super::rotation::{KEYS_ONLY, WITH_PASSWORD, keys_only, rotation};
use crate::support::*;

fn cose() -> String {
    format!("7.{}", BASE64.encode(&random::bytes::<1400>()))
}

/// With the sizes of ML-DSA-44.
pub fn signed_keys(public_key: &Value) -> Value {
    let signed = || BASE64.encode(&random::bytes::<2900>());
    json!({
        "publicKeyEncryptionKeyPair": {"wrappedPrivateKey": cose(), "publicKey": public_key, "signedPublicKey": signed()},
        "signatureKeyPair": {"signatureAlgorithm": "mldsa44", "wrappedSigningKey": cose(), "verifyingKey": signed()},
        "securityState": {"securityState": signed(), "securityVersion": 2},
    })
}

#[track_caller]
fn untagged(value: &Value) -> Value {
    let Value::Object(members) = value else { return value.clone() };
    members
        .iter()
        .filter(|(key, _)| !key.eq_ignore_ascii_case("object"))
        .map(|(key, it)| (key.as_str(), untagged(it)))
        .collect()
}

fn assert_whole(returned: &Value, sent: &Value) {
    let mut expected = sent.clone();
    expected["signatureKeyPair"].as_object_mut().unwrap().remove("signatureAlgorithm");
    assert_eq!(untagged(returned), untagged(&expected));
}

#[tokio::test]
async fn every_part_is_stored_and_returned_whole() {
    let server = TestServer::start().await;
    let keys = signed_keys(&key_pair()["publicKey"]);
    let register = |keys: Value| {
        server.post(
            "/identity/accounts/register/finish",
            registration("a@example.com").with(json!({"accountKeys": keys})),
        )
    };
    register(keys.with(json!({"securityState": null}))).await.refused(400, "together");
    let mut mixed = keys.clone();
    mixed["signatureKeyPair"]["wrappedSigningKey"] = json!(encrypt("key"));
    register(mixed).await.refused(400, "COSE");
    register(keys.clone()).await.ok();

    let user = server.login("a@example.com").await;
    let blob = json!({"format_version": 1, "wrapped_cek": cose(), "envelope": "AAAA"}).to_string();
    let item_key = format!("7.{}", BASE64.encode(&random::bytes::<150>()));
    user.create(json!({"type": 1, "name": "", "key": item_key, "data": blob})).await;
    let sync = user.sync().await;
    assert_eq!((&sync["ciphers"][0]["data"], &sync["ciphers"][0]["key"]), (&json!(blob), &json!(item_key)));
    assert_whole(&user.tokens["AccountKeys"], &keys);
    assert_whole(&sync["profile"]["accountKeys"], &keys);
    assert_whole(&user.get("/api/accounts/keys").await.ok()["accountKeys"], &keys);

    let public = server.user("b").await.get(&format!("/api/users/{}/keys", user.id)).await.ok();
    let pair = &keys["publicKeyEncryptionKeyPair"];
    let expected = json!({"object": "publicKeys", "publicKey": pair["publicKey"], "signedPublicKey": pair["signedPublicKey"],
                          "verifyingKey": keys["signatureKeyPair"]["verifyingKey"]});
    assert_eq!(public, expected);
    server.with_header("bitwarden-client-version", "2026.8.0").try_login(&user.email, json!({})).await.ok();
    for version in ["2025.10.1", "2026.3.0", "2026.7.0"] {
        let refusal = server.with_header("bitwarden-client-version", version).try_login(&user.email, json!({})).await;
        assert_eq!(refusal.refused(400, "Update the app")["error"], "invalid_client_version");
    }
}

#[tokio::test]
async fn a_rotation_upgrades_an_account_but_never_downgrades_it_or_swaps_its_identity() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let upgrade = keys_only(&rotation(&user, PASSWORD).await);
    user.post(KEYS_ONLY, upgrade.clone()).await.ok();
    let (user, keys) = (server.login(&user.email).await, &upgrade["wrappedAccountCryptographicState"]);
    assert_whole(&user.tokens["AccountKeys"], keys);

    let again = rotation(&user, PASSWORD).await;
    user.post(WITH_PASSWORD, again.clone()).await.refused(400, "must keep the verifying key");
    user.post(KEYS_ONLY, keys_only(&again)).await.refused(400, "must keep the verifying key");
    user.post("/api/accounts/keys", json!({"accountKeys": keys})).await.refused(400, "already has");
    let mut rewrapped = keys.clone();
    rewrapped["signatureKeyPair"]["wrappedSigningKey"] = json!(cose());
    user.post(WITH_PASSWORD, again.with(json!({"accountKeys": rewrapped}))).await.ok();
    assert_whole(&server.login(&user.email).await.tokens["AccountKeys"], &rewrapped);
}
