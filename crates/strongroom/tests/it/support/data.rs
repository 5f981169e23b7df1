//! Requests as clients would send them.

use std::sync::LazyLock;

use data_encoding::BASE64;
use serde_json::{Value, json};
use strongroom_crypto::client::SymmetricKey;
use strongroom_crypto::random;

/// The server cannot tell a login hash from any other text.
pub const PASSWORD: &str = "bG9naW4gaGFzaA==";

static KEY: LazyLock<SymmetricKey> = LazyLock::new(SymmetricKey::generate);

pub fn encrypt(text: &str) -> String {
    KEY.encrypt(text.as_bytes()).unwrap().as_str().to_owned()
}

pub fn without_mac(encrypted: &str) -> String {
    encrypted.rsplit_once('|').unwrap().0.replacen('2', "0", 1)
}

pub fn wrapped_key() -> Value {
    json!(format!("4.{}", BASE64.encode(&random::bytes::<256>())))
}

pub fn uuid() -> String {
    strongroom_core::base::ids::ItemId::generate().to_string()
}

pub fn key_pair() -> Value {
    json!({"publicKey": BASE64.encode(&random::bytes::<294>()), "encryptedPrivateKey": encrypt("private key")})
}

pub fn registration(email: &str) -> Value {
    json!({
        "email": email, "masterPasswordHash": PASSWORD, "key": encrypt("user key"),
        "kdf": 0, "kdfIterations": 600_000, "keys": key_pair(),
    })
}

pub fn proof() -> Value {
    json!({"masterPasswordHash": PASSWORD})
}

pub fn login_item() -> Value {
    json!({
        "type": 1, "name": encrypt("name"), "notes": null, "favorite": false, "folderId": null,
        "login": {"username": encrypt("user"), "password": encrypt("secret"), "uris": [{"uri": encrypt("site")}]},
    })
}

pub fn import_of(items: usize) -> Value {
    json!({"ciphers": vec![login_item(); items], "folders": [], "folderRelationships": []})
}

pub const BOUNDARY: &str = "----boundary7MA4YWxkTrZu0gW";

pub fn multipart(file_name: &str, bytes: &[u8]) -> Vec<u8> {
    let head =
        format!("--{BOUNDARY}\r\nContent-Disposition: form-data; name=\"data\"; filename=\"{file_name}\"\r\n\r\n");
    [head.as_bytes(), bytes, format!("\r\n--{BOUNDARY}--\r\n").as_bytes()].concat()
}
