//! What Android, iOS, the SDK and rbw require of a reply, merged. The phone apps cannot run in a test, so this stands
//! in for their parsers.

use data_encoding::BASE64URL_NOPAD;
use serde_json::Value;
use strongroom_crypto::Scheme;

use super::ValueExt;

type Rule = fn(&Value) -> bool;

const BOOL: Rule = Value::is_boolean;
const TEXT: Rule = Value::is_string;
const INT: Rule = Value::is_i64;
const LIST: Rule = Value::is_array;
const OBJECT: Rule = Value::is_object;
const ID: Rule =
    |value| value.as_str().is_some_and(|id| id.len() == 36 && id.parse::<strongroom_core::base::ids::ItemId>().is_ok());
const ENCRYPTED: Rule = |value| value.as_str().is_some_and(|text| Scheme::of(text).is_ok());
const DIGITS: Rule = |value| value.as_str().is_some_and(|text| text.parse::<u64>().is_ok());
const DATE: Rule = |value| {
    let shape: String =
        value.as_str().unwrap_or("").chars().map(|c| if c.is_ascii_digit() { '0' } else { c }).collect();
    (3..=6).any(|digits| shape == format!("0000-00-00T00:00:00.{}Z", "0".repeat(digits)))
};

/// `names` are separated by spaces, and a dot steps into an object. A final `?` allows null.
#[track_caller]
fn require(object: &Value, rule: Rule, names: &str) {
    for name in names.split_whitespace() {
        let value = name.trim_end_matches('?').split('.').fold(object, |value, key| &value[key]);
        assert!(rule(value) || (name.ends_with('?') && value.is_null()), "a strict client fails on {name} in {object}");
    }
}

fn each(list: &Value) -> &[Value] {
    if list.is_null() { &[] } else { list.list() }
}

pub fn check(reply: &Value) {
    match reply["object"].as_str() {
        Some("sync") => sync(reply),
        Some("cipherDetails") => item(reply),
        Some("send") => send(reply),
        Some("list") => reply["data"].list().iter().for_each(check),
        Some("error") => require(reply, TEXT, "message"),
        _ if reply.get("access_token").is_some() => tokens(reply),
        _ => {}
    }
}

pub fn claims(tokens: &Value) -> Value {
    let payload = tokens["access_token"].text().split('.').nth(1).unwrap();
    serde_json::from_slice(&BASE64URL_NOPAD.decode(payload.as_bytes()).unwrap()).unwrap()
}

fn tokens(reply: &Value) {
    require(reply, TEXT, "token_type scope");
    require(reply, INT, "expires_in");
    if !reply["scope"].text().split(' ').any(|scope| scope == "api") {
        return;
    }
    let claims = claims(reply);
    require(&claims, ID, "sub");
    require(&claims, TEXT, "email name iss sstamp device client_id");
    require(&claims, INT, "exp nbf");
    require(&claims, BOOL, "premium email_verified");
    require(&claims, LIST, "amr scope");
    if reply["scope"].text().contains("offline_access") {
        require(reply, TEXT, "refresh_token");
    }
    if reply.get("Key").is_none() {
        return;
    }
    let unlock = &reply["UserDecryptionOptions"]["MasterPasswordUnlock"];
    require(reply, ENCRYPTED, "Key PrivateKey?");
    require(reply, INT, "Kdf KdfIterations KdfMemory? KdfParallelism?");
    require(reply, BOOL, "ForcePasswordReset ResetMasterPassword UserDecryptionOptions.HasMasterPassword");
    require(reply, OBJECT, "MasterPasswordPolicy");
    require(unlock, INT, "Kdf.KdfType Kdf.Iterations");
    require(unlock, ENCRYPTED, "MasterKeyEncryptedUserKey");
    require(unlock, TEXT, "Salt");
    assert_eq!(reply.get("AccountKeys").is_some(), reply["PrivateKey"].is_string());
    if let Some(keys) = reply.get("AccountKeys") {
        account_keys(keys);
    }
}

fn account_keys(keys: &Value) {
    require(keys, ENCRYPTED, "publicKeyEncryptionKeyPair.wrappedPrivateKey");
    require(keys, TEXT, "publicKeyEncryptionKeyPair.publicKey");
    assert_eq!(keys["signatureKeyPair"].is_null(), keys["securityState"].is_null());
}

fn sync(reply: &Value) {
    require(reply, LIST, "folders collections ciphers policies sends");
    profile(&reply["profile"]);
    let unlock = &reply["userDecryption"]["masterPasswordUnlock"];
    require(unlock, INT, "kdf.kdfType kdf.iterations");
    require(unlock, ENCRYPTED, "masterKeyEncryptedUserKey");
    require(unlock, TEXT, "salt");
    for folder in reply["folders"].list() {
        require(folder, ID, "id");
        require(folder, ENCRYPTED, "name");
        require(folder, DATE, "revisionDate");
    }
    for collection in reply["collections"].list() {
        require(collection, ID, "id organizationId");
        require(collection, ENCRYPTED, "name");
        require(collection, BOOL, "readOnly hidePasswords manage");
        require(collection, INT, "type");
    }
    for policy in reply["policies"].list() {
        require(policy, ID, "id organizationId");
        require(policy, INT, "type");
        require(policy, BOOL, "enabled");
        require(policy, OBJECT, "data?");
    }
    reply["sends"].list().iter().for_each(send);
    for group in each(&reply["domains"]["globalEquivalentDomains"]) {
        require(group, INT, "type");
        require(group, LIST, "domains");
        require(group, BOOL, "excluded");
    }
    reply["ciphers"].list().iter().for_each(item);
}

fn send(send: &Value) {
    require(send, ID, "id");
    require(send, TEXT, "accessId");
    require(send, INT, "type accessCount");
    require(send, ENCRYPTED, "name key");
    require(send, BOOL, "disabled hideEmail");
    require(send, DATE, "revisionDate deletionDate expirationDate?");
    if send["type"] == 0 {
        require(send, BOOL, "text.hidden");
    } else {
        require(send, ENCRYPTED, "file.fileName");
        require(send, DIGITS, "file.size");
    }
}

fn profile(profile: &Value) {
    for organization in profile["organizations"].list() {
        require(organization, ID, "id");
        require(organization, INT, "status type");
        require(organization, ENCRYPTED, "key");
        require(
            organization,
            BOOL,
            "enabled usePolicies useGroups useDirectory useEvents useTotp use2fa useApi selfHost",
        );
        require(
            organization,
            BOOL,
            "usersGetPremium keyConnectorEnabled permissions.managePolicies permissions.manageResetPassword",
        );
    }
    require(profile, ID, "id");
    require(profile, BOOL, "emailVerified premium premiumFromOrganization twoFactorEnabled");
    require(profile, BOOL, "forcePasswordReset usesKeyConnector");
    require(profile, DATE, "creationDate");
    require(profile, TEXT, "email securityStamp culture");
    require(profile, ENCRYPTED, "key privateKey?");
    require(profile, LIST, "organizations providers providerOrganizations");
    if profile["privateKey"].is_string() {
        account_keys(&profile["accountKeys"]);
    }
}

fn item(item: &Value) {
    require(item, ID, "id folderId? organizationId?");
    require(item, INT, "type reprompt");
    require(item, DATE, "creationDate revisionDate deletedDate? archivedDate? login.passwordRevisionDate?");
    require(item, BOOL, "edit viewPassword favorite organizationUseTotp permissions.delete permissions.restore");
    require(item, LIST, "collectionIds");
    require(item, TEXT, "data?");
    require(item, ENCRYPTED, if item["data"].is_null() { "name notes? key?" } else { "key?" });
    for field in each(&item["fields"]) {
        require(field, INT, "type linkedId?");
    }
    for old in each(&item["passwordHistory"]) {
        require(old, ENCRYPTED, "password");
        require(old, DATE, "lastUsedDate");
    }
    for passkey in each(&item["login"]["fido2Credentials"]) {
        require(passkey, ENCRYPTED, "credentialId keyType keyAlgorithm keyCurve keyValue rpId counter discoverable");
        require(passkey, DATE, "creationDate");
    }
    for attachment in each(&item["attachments"]) {
        require(attachment, DIGITS, "size");
        require(attachment, TEXT, "id url sizeName");
        require(attachment, ENCRYPTED, "fileName key?");
    }
    match item["type"].as_i64().filter(|_| item["data"].is_null()) {
        Some(2) => require(item, INT, "secureNote.type"),
        Some(5) => require(item, ENCRYPTED, "sshKey.privateKey sshKey.publicKey sshKey.keyFingerprint"),
        _ => {}
    }
}
