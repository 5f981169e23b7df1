//! What the apps require of a reply beyond its [fields](super::fields): a token's claims, and keys that go together.

use std::collections::BTreeSet;

use data_encoding::BASE64URL_NOPAD;
use serde_json::Value;
use strongroom_json::Node;

use super::ValueExt;

#[track_caller]
fn require(object: &Value, rule: fn(&Value) -> bool, names: &str) {
    for name in names.split_whitespace() {
        assert!(rule(&object[name]), "a strict client fails on {name} in {object}");
    }
}

pub fn check(reply: &Value) {
    match reply["object"].as_str() {
        Some("sync") => {
            ["ciphers", "sends"].iter().flat_map(|key| reply[key].list()).chain([&reply["profile"]]).for_each(check);
        }
        Some("list") => reply["data"].list().iter().for_each(check),
        Some("profile") => account_keys(&reply["privateKey"], &reply["accountKeys"]),
        Some("send") => require(reply, Value::is_object, if reply["type"] == 0 { "text" } else { "file" }),
        Some(tag) if tag.starts_with("cipher") && reply["data"].is_null() => open_item(reply),
        _ if reply.get("access_token").is_some() => tokens(reply),
        _ => {}
    }
}

/// An item's reply is joined from parts, and the SDK refuses a key that comes twice in any spelling.
pub fn require_unique_keys(reply: &[u8]) {
    fn walk(node: Node<'_>) {
        if !node.as_json().contains("reprompt") {
            return;
        }
        node.list(usize::MAX).into_iter().flatten().for_each(walk);
        let mut seen = BTreeSet::new();
        for (key, value) in node.object().map(strongroom_json::Object::into_members).unwrap_or_default() {
            assert!(seen.insert(key.to_lowercase()), "{key} comes twice in {}", node.as_json());
            walk(value);
        }
    }
    if reply.len() < 100_000 {
        Node::parse(reply).into_iter().for_each(walk);
    }
}

pub fn claims(tokens: &Value) -> Value {
    let payload = tokens["access_token"].text().split('.').nth(1).unwrap();
    serde_json::from_slice(&BASE64URL_NOPAD.decode(payload.as_bytes()).unwrap()).unwrap()
}

fn tokens(reply: &Value) {
    if !reply["scope"].text().split(' ').any(|scope| scope == "api") {
        return;
    }
    let claims = claims(reply);
    require(&claims, Value::is_string, "sub email name iss sstamp device client_id");
    require(&claims, Value::is_i64, "exp nbf");
    require(&claims, Value::is_boolean, "premium email_verified");
    require(&claims, Value::is_array, "amr scope");
    if reply["scope"].text().contains("offline_access") {
        require(reply, Value::is_string, "refresh_token");
    }
    account_keys(&reply["PrivateKey"], &reply["AccountKeys"]);
}

fn account_keys(private_key: &Value, keys: &Value) {
    assert_eq!(keys.is_object(), private_key.is_string());
    assert_eq!(keys["signatureKeyPair"].is_null(), keys["securityState"].is_null());
}

fn open_item(item: &Value) {
    let sections = ["login", "secureNote", "card", "identity", "sshKey", "bankAccount", "driversLicense", "passport"];
    require(item, Value::is_string, "name");
    require(item, Value::is_object, sections[usize::try_from(item["type"].as_u64().unwrap()).unwrap() - 1]);
}
