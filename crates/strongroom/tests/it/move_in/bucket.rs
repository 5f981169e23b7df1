//! A Vaultwarden whose files are in S3.

use std::process::Command;

use super::former::*;
use super::servers::Outside;
use crate::support::*;

const MOTO: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/.venv/bin/moto_server");

#[tokio::test]
async fn files_the_token_key_and_the_settings_are_read_from_a_bucket() {
    let s3 = Outside::start(|port| {
        let mut command = Command::new(MOTO);
        command.args(["--host", "127.0.0.1", "--port", &port.to_string()]);
        command
    });
    let (s3, former) = (s3.await, Former::vaultwarden().await);
    let (endpoint, client) =
        (format!("http://127.0.0.1:{}", s3.port), reqwest::Client::builder().no_proxy().build().unwrap());
    let put = async |name: &str, content: &[u8]| {
        let request = client.put(format!("{endpoint}/old{name}")).header("content-type", "application/octet-stream");
        request.body(content.to_vec()).send().await.unwrap().error_for_status().unwrap();
    };
    put("", b"").await;

    let owner = json!({"user_uuid": former.user("a", json!({})).await});
    let (item, content) = (former.item(owner.clone()).await, b"0123456789".repeat(100_000));
    for name in ["aa", "lost"] {
        let row = json!({"id": name, "cipher_uuid": item, "file_name": encrypt("f"), "file_size": content.len()});
        former.insert("attachments", row).await;
    }
    put(&format!("/vw/attachments/{}/aa", item.text()), &content).await;
    let send = json!({"atype": 1, "name": encrypt("n"), "akey": encrypt("k"), "deletion_date": stored(now() + days(2)),
                      "data": {"id": "bb", "fileName": encrypt("f")}});
    put(&format!("/vw/sends/{}/bb", former.add("sends", owner.with(send)).await.text()), b"sent").await;
    let key = former.home.folder().join("rsa_key.pem");
    put("/vw/rsa_key.pem", &std::fs::read(&key).unwrap()).await;
    std::fs::remove_file(key).unwrap();
    put("/vw/config.json", br#"{"domain": "https://bucket.example.com"}"#).await;

    let keys = format!("AWS_ENDPOINT_URL={endpoint}\nAWS_ACCESS_KEY_ID=id\nAWS_SECRET_ACCESS_KEY=hunter2\n");
    let query = format!("?endpoint={endpoint}&region=us-east-1&access_key_id=id&secret_access_key=hunter2");
    let target = Installation::new().await;
    for (variables, message) in [
        (format!("DATA_FOLDER=s3://old/vw{query}\nSENDS_FOLDER=s3://old/other{query}"), "s3://old/other is missing"),
        (format!("{keys}ATTACHMENTS_FOLDER=s3://gone/attachments"), "s3://gone/attachments cannot be read"),
        (format!("{keys}DATA_FOLDER=s3://"), "DATA_FOLDER must be a URL such as"),
    ] {
        former.write(".env", variables);
        let refusal = former.refused_by(&target, &[]);
        assert!(refusal.contains(message) && !refusal.contains("hunter2"), "{refusal}");
    }
    former.write(".env", format!("DATA_FOLDER=s3://old/vw{query}"));
    let report = former.import_into(&target, &["--dry-run"]);
    assert_says(&report, &["# From s3://old/vw/config.json", "https://bucket.example.com"]);
    assert!(!report.contains("hunter2"));

    former.write(".env", format!("{keys}DATA_FOLDER=s3://old/vw"));
    let (server, notes) = former.moved_in(&[]).await;
    assert!(notes.contains("attachment lost") && notes.lines().count() == 1, "{notes}");
    let user = server.login("a@example.com").await;
    assert_eq!(user.download(&format!("/api/ciphers/{}/attachment/aa", item.text())).await, content);
    assert_eq!(user.sync().await["sends"][0]["file"]["size"], "4");
}
