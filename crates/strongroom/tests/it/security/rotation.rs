use super::CHALLENGE;
use super::keys::{WebAuthnKey, unlock_keys};
use super::version_2::signed_keys;
use crate::bitwarden::second_factor::{Totp, remembered};
use crate::sharing::sends::{file_send, text_send};
use crate::support::*;

pub const WITH_PASSWORD: &str = "/api/accounts/key-management/rotate-user-account-keys";
pub const KEYS_ONLY: &str = "/api/accounts/key-management/rotate-user-keys";

fn each(list: &Value, convert: impl Fn(&Value) -> Value) -> Value {
    list.list().iter().map(convert).collect()
}

/// All that a client would send, with fresh ciphertext throughout.
pub async fn rotation(user: &User, new_password: &str) -> Value {
    let (sync, holders) = (user.sync().await, user.get("/api/accounts/key-management/key-rotation-data").await.ok());
    let content = login_item();
    let items = each(&sync["ciphers"], |item| {
        let files = item["attachments"].as_array().into_iter().flatten();
        let files: Value = files
            .map(|file| (file["id"].text(), json!({"fileName": encrypt("file"), "key": encrypt("key")})))
            .collect();
        // The official SDK sends the nil UUID.
        let content = content.with(json!({"encryptedFor": "00000000-0000-0000-0000-000000000000"}));
        content.with(json!({"id": item["id"], "lastKnownRevisionDate": item["revisionDate"], "attachments2": files}))
    });
    json!({
        "oldMasterKeyAuthenticationHash": PASSWORD,
        "accountKeys": {
            "accountPublicKey": sync["profile"]["accountKeys"]["publicKeyEncryptionKeyPair"]["publicKey"],
            "userKeyEncryptedAccountPrivateKey": encrypt("private key"),
        },
        "accountData": {
            "ciphers": items,
            "folders": each(&sync["folders"], |folder| json!({"id": folder["id"], "name": encrypt("folder")})),
            "sends": each(&sync["sends"], |send| json!({"id": send["id"], "key": encrypt("key")})),
        },
        "accountUnlockData": {
            "masterPasswordUnlockData": {
                "kdfType": 0, "kdfIterations": 600_000, "email": user.email,
                "masterKeyAuthenticationHash": new_password, "masterKeyEncryptedUserKey": encrypt("user key"),
            },
            "emergencyAccessUnlockData": each(&holders["emergencyAccessKeyData"], |it| json!({"id": it["id"], "keyEncrypted": wrapped_key()})),
            "organizationAccountRecoveryUnlockData": each(&holders["organizationPasswordResetKeyData"], |it| {
                json!({"organizationId": it["organizationId"], "resetPasswordKey": wrapped_key()})
            }),
            "passkeyUnlockData": each(&holders["passkeyKeyData"], |it| {
                json!({"id": it["id"], "encryptedUserKey": wrapped_key(), "encryptedPublicKey": encrypt("public")})
            }),
            "deviceKeyUnlockData": [],
        },
    })
}

/// The same rotation in the shape of the route that keeps the password.
pub fn keys_only(rotation: &Value) -> Value {
    let password = &rotation["accountUnlockData"]["masterPasswordUnlockData"];
    json!({
        "wrappedAccountCryptographicState": signed_keys(&rotation["accountKeys"]["accountPublicKey"]),
        "accountData": rotation["accountData"],
        "unlockData": rotation["accountUnlockData"].with(json!({"masterPasswordUnlockData": null})),
        "unlockMethodData": {"unlockMethod": 0, "masterPasswordUnlockData": {
            "kdf": {"kdfType": 0, "iterations": password["kdfIterations"]}, "salt": password["email"],
            "masterKeyWrappedUserKey": password["masterKeyEncryptedUserKey"],
        }},
    })
}

fn changed(rotation: &Value, pointer: &str, change: impl FnOnce(&mut Value)) -> Value {
    let mut copy = rotation.clone();
    change(copy.pointer_mut(pointer).unwrap());
    copy
}

/// An account with one of everything that the user key protects, and with things that it does not.
async fn furnished(server: &TestServer) -> (Member, Org, String) {
    let org = Org::of(server.user("owner").await).await;
    let user = org.member(server.user("a").await, json!({})).await;
    org.set_policy(8, true, json!({})).await;
    let enrolment = proof().with(json!({"resetPasswordKey": wrapped_key()}));
    user.put(&org.at(&format!("users/{}/reset-password-enrollment", user.user.id)), enrolment).await.ok();

    let item = user.create(login_item().with(json!({"folderId": user.create_folder().await, "favorite": true}))).await;
    let item = format!("/api/ciphers/{}", item["id"].text());
    let attachment = user.attach(&item, b"file").await;
    user.announce_file(&item, 4).await.ok();
    user.put(&format!("{item}/delete"), Value::Null).await.ok();
    file_send(&user, json!({})).await;
    user.post("/api/sends", text_send(server)).await.ok();
    WebAuthnKey::new().try_enrol_as_passkey(&user, unlock_keys()).await.ok();
    WebAuthnKey::new().try_enrol_as_passkey(&user, json!({})).await.ok();
    let invite =
        |email: &str| user.post("/api/emergency-access/invite", json!({"email": email, "type": 0, "waitTimeDays": 1}));
    invite("unconfirmed@example.com").await.ok();
    let contact = invite(&org.owner.email).await.ok();
    user.post(&format!("/api/emergency-access/{}/confirm", contact["id"].text()), json!({"key": wrapped_key()}))
        .await
        .ok();
    (user, org, attachment)
}

/// Every encrypted string in a document.
fn ciphertexts(document: &str) -> Vec<&str> {
    let ends = |c: char| !c.is_ascii_alphanumeric() && !"+/=.".contains(c);
    document
        .split(ends)
        .filter(|part| part.len() > 20 && ["2.", "4."].iter().any(|kind| part.starts_with(kind)))
        .collect()
}

#[tokio::test]
async fn a_set_that_misses_or_damages_anything_changes_nothing() {
    let server = TestServer::with(&[("rate_limits", "off")]).await;
    let (user, ..) = furnished(&server).await;
    let (whole, before) = (rotation(&user, "new").await, server.installation.dump().await);
    let without = |pointer| changed(&whole, pointer, |list| drop(list.as_array_mut().unwrap().pop().unwrap()));
    let with = |pointer, changes: Value| changed(&whole, pointer, |it| *it = it.with(changes));
    for (request, cause) in [
        (without("/accountData/ciphers"), "lacks item"),
        (without("/accountData/folders"), "lacks folder"),
        (without("/accountData/sends"), "lacks Send"),
        (without("/accountUnlockData/emergencyAccessUnlockData"), "lacks emergency contact"),
        (without("/accountUnlockData/organizationAccountRecoveryUnlockData"), "lacks the recovery key"),
        (without("/accountUnlockData/passkeyUnlockData"), "lacks passkey"),
        (with("/accountData/ciphers/0", json!({"attachments2": {}})), "attachments2"),
        (with("/accountData/ciphers/0", json!({"notes": encrypt(&"x".repeat(10_000))})), "once encrypted (item "),
        (with("/accountData/ciphers/0", json!({"lastKnownRevisionDate": "2020-01-01T00:00:00Z"})), "out of date"),
        (with("/accountData/ciphers/0", json!({"organizationId": uuid()})), "organizationId"),
        (with("/accountUnlockData/masterPasswordUnlockData", json!({"kdfIterations": 5000})), "KDF|kdfIterations"),
        (with("/accountUnlockData/masterPasswordUnlockData", json!({"email": "b@example.com"})), "salt"),
        (
            with(
                "/accountUnlockData/masterPasswordUnlockData",
                json!({"masterKeyEncryptedUserKey": without_mac(&encrypt("k"))}),
            ),
            "MAC",
        ),
        (with("/accountKeys", json!({"accountPublicKey": key_pair()["publicKey"]})), "must stay"),
    ] {
        let (for_keys_only, for_password) = cause.split_once('|').unwrap_or((cause, cause));
        user.post(KEYS_ONLY, keys_only(&request)).await.refused(400, for_keys_only);
        user.post(WITH_PASSWORD, request).await.refused(400, for_password);
    }
    user.post(WITH_PASSWORD, whole.with(json!({"oldMasterKeyAuthenticationHash": "wrong"})))
        .await
        .refused(400, "master password");
    for table in ["members", "emergency_contacts", "passkeys", "sends", "folders", "attachments", "items", "vaults"] {
        let reply = server.installation.failing("UPDATE", table, user.post(WITH_PASSWORD, whole.clone())).await;
        assert!(reply.status >= 500, "{table}");
    }
    assert_eq!(server.installation.dump().await, before);
}

#[tokio::test]
async fn either_route_replaces_every_key_keeps_all_else_and_ends_every_session() {
    for route in [WITH_PASSWORD, KEYS_ONLY] {
        let server = TestServer::start().await;
        let (user, _org, attachment) = furnished(&server).await;
        let totp = Totp::enable(&server, &user).await;
        let phone = server.login_with(&user.email, totp.next_proof(&server)).await;
        let (socket, before) = (Hub::connect(&phone).await, user.items().await.remove(0));
        let mut request = rotation(&user, "new").await;
        request["accountData"]["folders"].as_array_mut().unwrap().push(json!({"id": null, "name": "No folder"}));
        let (request, password) = if route == KEYS_ONLY { (keys_only(&request), PASSWORD) } else { (request, "new") };
        user.post(route, request.with(json!({"newUserKeyId": "a".repeat(32)}))).await.ok();

        let stored = format!("{:?}", server.installation.dump().await);
        assert!(ciphertexts(&request.to_string()).iter().all(|sent| stored.contains(sent)));
        assert!(ciphertexts(&before.to_string()).iter().all(|old| !stored.contains(old)));
        assert_eq!(server.installation.sql("SELECT id FROM attachments").await.len(), 1);

        socket.expect_logout().await;
        for device in [&user.user, &phone] {
            device.post("/api/ciphers", login_item()).await.refused(401, "");
            server.refresh(&device.tokens["refresh_token"]).await.refused(400, "invalid_grant");
        }
        let password = json!({"password": password});
        server.try_login(&user.email, remembered(&phone).with(password.clone())).await.refused(400, CHALLENGE);
        let user = server.login_with(&user.email, totp.next_proof(&server).with(password)).await;
        let sync = user.sync().await;
        assert_eq!(sync["userDecryption"]["userKeyId"], "a".repeat(32));
        let after = &sync["ciphers"][0];
        assert!(["folderId", "favorite", "deletedDate", "creationDate"].iter().all(|kept| after[kept] == before[kept]));
        assert!(after["revisionDate"].text() > before["revisionDate"].text());
        assert_eq!(user.download(&attachment).await, b"file");
    }
}

#[tokio::test]
async fn a_revoked_member_can_rotate_and_the_organisation_loses_the_old_key() {
    let server = TestServer::start().await;
    let (user, org, _) = furnished(&server).await;
    org.owner.put(&format!("{}/revoke", user.path), Value::Null).await.ok();
    user.post(WITH_PASSWORD, rotation(&user, "new").await).await.ok();
    assert_eq!(org.owner.get(&user.path).await.ok()["resetPasswordEnrolled"], false);
}

#[tokio::test]
async fn of_a_rotation_and_a_write_that_race_only_one_lands() {
    let server = TestServer::with(&[("rate_limits", "off")]).await;
    for round in 0..12 {
        let user = server.user(&format!("u{round}")).await;
        let item = user.create_login().await;
        let write = async {
            tokio::time::sleep(Duration::from_millis(round)).await;
            user.post(if round % 2 == 0 { "/api/ciphers" } else { &item }, login_item()).await
        };
        let (rotated, written) = tokio::join!(user.post(WITH_PASSWORD, rotation(&user, "new").await), write);
        assert!([(200, 401), (400, 200)].contains(&(rotated.status, written.status)), "{rotated:?} {written:?}");
    }
}

#[tokio::test]
async fn killed_at_any_moment_the_vault_is_under_exactly_one_key() {
    let installation = Installation::new().await;
    let mut server = Process::serve(&installation, &[]);
    let mut user = server.user("a").await;
    user.post("/api/ciphers/import", import_of(1500)).await.ok();
    let state = async |user: &User| {
        let sync = user.sync().await;
        let mut names: Vec<_> = sync["ciphers"].list().iter().map(|item| item["name"].clone()).collect();
        names.dedup();
        (sync["profile"]["key"].clone(), names)
    };

    // A whole rotation sets the scale for the moments of the kills.
    let (request, started) = (rotation(&user, PASSWORD).await, std::time::Instant::now());
    user.post(WITH_PASSWORD, request).await.ok();
    let whole = started.elapsed();
    user = server.login(&user.email).await;
    for tenths in [5, 7, 8, 9, 11] {
        let (old, request) = (state(&user).await, rotation(&user, PASSWORD).await);
        let new = (
            request["accountUnlockData"]["masterPasswordUnlockData"]["masterKeyEncryptedUserKey"].clone(),
            vec![request["accountData"]["ciphers"][0]["name"].clone()],
        );
        let kill = async {
            tokio::time::sleep(whole * tenths / 10).await;
            server.signal("KILL");
        };
        let (reply, ()) = tokio::join!(user.try_send(user.request(Method::POST, WITH_PASSWORD).json(&request)), kill);
        server.wait();
        server = Process::serve(&installation, &[]);
        user = server.login(&user.email).await;
        let found = state(&user).await;
        assert!(found == new || (found == old && reply.is_none()));
    }
}

#[tokio::test]
async fn a_vault_of_50_000_items_rotates() {
    let server = TestServer::start().await;
    let user = server.user("a").await;
    let (mut request, note) =
        (rotation(&user, "new").await, || json!({"type": 2, "name": encrypt("note")}).to_string());
    user.post_bytes("/api/ciphers/import", format!(r#"{{"ciphers":[{}]}}"#, vec![note(); 50_000].join(","))).await.ok();

    let (ids, note) = (server.installation.sql("SELECT id FROM items").await, note());
    let items: Vec<_> = ids.iter().map(|id| format!(r#"{{"id":"{id}",{}"#, &note[1..])).collect();
    request["accountData"]["ciphers"] = json!("ITEMS");
    user.post_bytes(WITH_PASSWORD, request.to_string().replace("\"ITEMS\"", &format!("[{}]", items.join(","))))
        .await
        .ok();
    let stored = server.installation.sql("SELECT count(*), content FROM items GROUP BY content").await;
    assert!(matches!(&stored[..], [only] if only.starts_with("50000|") && only.contains(ciphertexts(&note)[0])));
}
