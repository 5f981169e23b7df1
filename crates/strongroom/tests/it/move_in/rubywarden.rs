use strongroom_crypto::TotpSecret;

use super::former::*;
use crate::support::*;

/// The tables and columns that an import reads.
const SCHEMA: &str = r#"
    CREATE TABLE schema_migrations (version);
    INSERT INTO schema_migrations VALUES ('20180324145941'), ('20190724163354');
    CREATE TABLE users (uuid, email, email_verified DEFAULT 't', name, password_hash, password_hint, "key", private_key,
                        public_key, totp_secret, security_stamp, kdf_iterations DEFAULT 5000, kdf_type DEFAULT 0, :dates);
    CREATE TABLE devices (uuid, user_uuid, name, type, push_token, access_token, refresh_token, :dates);
    CREATE TABLE folders (uuid, user_uuid, name, :dates);
    CREATE TABLE ciphers (uuid, user_uuid, folder_uuid, type, data, favorite DEFAULT 'f', name, notes, fields, login, card,
                          identity, securenote, passwordhistory, :dates);
    CREATE TABLE attachments (uuid, cipher_uuid, filename, size, file);"#;
const SHORT_SECRET: &str = "gezdgnbvgy3tqojq";

#[tokio::test]
async fn a_rubywarden_vault_arrives_whole_and_its_login_hashes_are_no_longer_stored() {
    let dates = format!("created_at DEFAULT '{0}', updated_at DEFAULT '{0}'", THEN.0);
    let former = Former::rubywarden(&SCHEMA.replace(":dates", &dates)).await;
    let (text, stamp, blob) = (encrypt("text"), uuid(), |value: Value| bytes(value.to_string().as_bytes()));
    let account = json!({"email": "a@example.com", "password_hash": PASSWORD, "key": without_mac(&text),
                         "totp_secret": SHORT_SECRET, "security_stamp": stamp});
    let id = former.add("users", account).await;
    let (own, name) = (json!({"user_uuid": id}), bytes(text.as_bytes()));
    let access = token(json!({"sub": id, "sstamp": stamp, "device": uuid()}));
    for refresh in ["old token", "of a second login on the same device"] {
        former.add("devices", own.with(json!({"access_token": access, "refresh_token": refresh, "type": 3}))).await;
    }
    let folder = former.add("folders", own.with(json!({"name": name}))).await;
    let login = blob(json!({"Password": text, "Uris": [{"Uri": text, "Match": null}], "Response": null}));
    let row = json!({"type": 1, "name": name, "login": login, "favorite": "t", "folder_uuid": folder, "fields": blob(Value::Null)});
    let item = former.add("ciphers", own.with(row)).await;
    let packed = blob(json!({"Name": text, "Uri": text, "Fields": [{"Type": 1, "Value": text}]}));
    let oldest =
        former.add("ciphers", own.with(json!({"type": 1, "data": packed, "folder_uuid": "", "favorite": 0}))).await;
    let file = former
        .add("attachments", json!({"cipher_uuid": item, "filename": text, "size": 3, "file": bytes(b"\0\xff\x01")}))
        .await;
    let (server, notes) = former.moved_in(&[]).await;
    assert!(notes.lines().count() == 1 && notes.contains("it has no key pair"), "{notes}");
    assert!(!format!("{:?}", server.installation.dump().await).contains(PASSWORD));

    server.try_login("a@example.com", json!({})).await.refused(400, "Two factor required");
    let code = TotpSecret::inherited(SHORT_SECRET).unwrap().code_at(server.core.now().seconds());
    let user = server.login_with("a@example.com", json!({"twoFactorProvider": 0, "twoFactorToken": code})).await;
    assert_eq!((json!(user.id), &user.tokens["KdfIterations"]), (id, &json!(5000)));
    let get = async |id: &Value| user.get(&format!("/api/ciphers/{}", id.text())).await.ok();
    let (found, oldest) = (get(&item).await, get(&oldest).await);
    assert_eq!(
        found,
        found.with(
            json!({"name": text, "favorite": true, "folderId": folder, "revisionDate": THEN.1.replace(".089", ".000")})
        )
    );
    for value in [
        &found["login"]["password"],
        &oldest["name"],
        &oldest["login"]["uris"][0]["uri"],
        &oldest["fields"][0]["value"],
    ] {
        assert_eq!(*value, text);
    }
    assert_eq!(
        server.nameless().get(&format!("/attachments/{}/{}", item.text(), file.text())).await.bytes,
        b"\0\xff\x01"
    );
    server.refresh(&json!("old token")).await.ok();
    server.with_token(&access).get("/api/sync").await.ok();

    former.sql("DELETE FROM schema_migrations WHERE version > '2019'").await;
    assert_says(
        &former.refused_by(&Installation::on_sqlite(), &[]),
        &["rubywarden's schema 20180324145941", "db:migrate"],
    );
}
