//! For any route, a body that gets past its parser, so that what decides is the caller's right.

use strongroom_bitwarden::Route;

use super::*;

/// What a body names.
pub struct Named<'a> {
    pub organization: &'a str,
    pub collection: &'a Value,
    pub group: &'a Value,
    pub member: &'a str,
    pub item: &'a Value,
    pub email: &'a str,
    pub device: &'a str,
    /// Given as the present one, and as any new one.
    pub password: &'a str,
}

pub fn plausible_body(route: &Route, named: &Named<'_>) -> Value {
    let Named { organization, collection, group, member, item, email, device, password } = *named;
    let (path, member) = (route.path, json!(member));
    let cipher = login_item().with(json!({"id": item}));
    let common = json!({
        "masterPasswordHash": password, "newMasterPasswordHash": password, "key": encrypt("key"), "token": "x",
        "email": email, "newEmail": email, "deviceIdentifier": device, "name": "Name", "enabled": true,
    });
    let is_under = |area: &str| path.starts_with(area);
    let particular = if path.ends_with("{group}/users") {
        return json!([member]);
    } else if path.ends_with("{collection}/users") {
        return json!([grant(&member, &["manage"])]);
    } else if path == "/events/collect" {
        return json!([{"type": 1107, "cipherId": item, "organizationId": organization}]);
    } else if is_under("/api/ciphers") {
        cipher.with(json!({
            "ids": [item], "cipherIds": [item], "collectionIds": [collection], "cipher": cipher, "ciphers": [cipher],
            "organizationId": organization, "fileName": encrypt("file"), "fileSize": 4,
        }))
    } else if is_under("/api/sends") {
        let deletes = strongroom_core::base::time::Clock::default().now() + days(7);
        json!({"type": u8::from(path.contains("file")), "name": encrypt("name"), "text": {"text": encrypt("text")},
               "file": {"fileName": encrypt("file")}, "fileLength": 4, "deletionDate": deletes})
    } else if is_under("/api/emergency-access") {
        json!({"type": 1, "waitTimeDays": 1})
    } else if is_under("/api/auth-requests") {
        json!({"type": 0, "publicKey": key_pair()["publicKey"], "accessCode": "an access code of 25 chars",
               "key": wrapped_key(), "requestApproved": true})
    } else if is_under("/api/public") {
        json!({"members": [{"email": email, "externalId": email}], "groups": [{"name": "G", "externalId": "g", "memberExternalIds": [email]}]})
    } else if path == "/api/organizations" {
        json!({"key": wrapped_key(), "keys": key_pair()})
    } else if path.contains("/collections") {
        json!({"name": encrypt("name"), "ids": [collection], "collectionIds": [collection], "users": [grant(&member, &["manage"])]})
    } else if path.contains("/groups") {
        json!({"ids": [group], "users": [member], "collections": [grant(collection, &["manage"])]})
    } else if path.contains("{org}/users") {
        json!({"type": USER, "ids": [member], "emails": [email], "keys": [{"id": member, "key": wrapped_key()}],
               "resetPasswordKey": wrapped_key(), "collections": [grant(collection, &[])]})
    } else {
        key_pair().with(json!({"allowed": true, "kdf": 0, "kdfIterations": 600_000, "verifyDevices": false}))
    };
    let body = common.with(particular);
    if path.ends_with("/confirm") { body.with(json!({"key": wrapped_key()})) } else { body }
}
