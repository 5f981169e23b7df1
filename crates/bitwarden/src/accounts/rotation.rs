//! Key rotation, with a new password or without.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::Patch;
use strongroom_core::base::ids::{AccountId, ContactId, FolderId, OrganizationId, PasskeyId, SendId};
use strongroom_core::base::key_material::PublicKey;
use strongroom_core::base::secrets::LoginHash;
use strongroom_core::base::text::{Email, Encrypted, Hint, Name, OrganizationName, Replacement, WrappedKey};
use strongroom_core::identity::accounts::{AccountKeys, NewPassword};
use strongroom_core::subjects::folders::NewFolderName;
use strongroom_core::subjects::passkeys::RotatingKeys;
use strongroom_core::workflows::rotation::{KeyHolders, Rewrapped, Rotation};
use strongroom_crypto::EncString;
use strongroom_json::{Error, Object};

use crate::http::large_body::{LargeBody, MemoryAllowance};
use crate::http::reply::Empty;
use crate::http::{ApiError, Body, GET, Json, POST, Result, Routes, User};
use crate::items::request::read_identified;
use crate::keys::account_keys::AccountKeysRequest;
use crate::keys::key_material::{NestedKdf, UnlockRequest};

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/accounts/key-management/key-rotation-data", key_holders);
    routes.on(&[POST], "/api/accounts/key-management/rotate-user-account-keys", with_password);
    routes.on(&[POST], "/api/accounts/key-management/rotate-user-keys", keys_only);
}

/// A client's "no folder" has no id, and may have no encrypted name.
#[derive(Deserialize, JsonSchema)]
pub(crate) struct RotatedFolder {
    id: Option<FolderId>,
    name: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct RotatedSend {
    id: SendId,
    key: Replacement<1_000>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct RotatedKeyHolders {
    emergency_access_unlock_data: Option<Vec<RotatedContactKey>>,
    organization_account_recovery_unlock_data: Option<Vec<RotatedRecoveryKey>>,
    passkey_unlock_data: Option<Vec<RotatedPasskey>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct RotatedContactKey {
    id: ContactId,
    key_encrypted: Option<WrappedKey>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct RotatedRecoveryKey {
    organization_id: OrganizationId,
    reset_password_key: Option<WrappedKey>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct RotatedPasskey {
    id: PasskeyId,
    encrypted_user_key: WrappedKey,
    encrypted_public_key: Encrypted<2_000>,
}

fn read_folders(data: &mut Object<'_>) -> Result<BTreeMap<FolderId, NewFolderName>, Error> {
    let folders = data.optional::<Vec<RotatedFolder>>("folders")?.into_iter().flatten();
    let named = folders.filter_map(|RotatedFolder { id, name }| Some((id?, name.unwrap_or_default().try_into())));
    named.map(|(id, name)| Ok((id, name.map_err(|problem| Error::new(problem).in_field("folders.name"))?))).collect()
}

fn read_rotation(
    request: &mut Object<'_>,
    keys: AccountKeys,
    holders: RotatedKeyHolders,
    allowance: &MemoryAllowance,
) -> Result<Rotation> {
    let data = request.take_with("accountData", |data| {
        let mut data = data.object()?;
        Ok((
            read_identified(&mut data, allowance)?,
            read_folders(&mut data)?,
            data.optional::<Vec<RotatedSend>>("sends")?,
        ))
    })?;
    let (items, folders, sends) = data.ok_or_else(|| ApiError::missing("accountData"))?;
    let contacts = holders.emergency_access_unlock_data.into_iter().flatten();
    let recoveries = holders.organization_account_recovery_unlock_data.into_iter().flatten();
    let passkeys = holders.passkey_unlock_data.into_iter().flatten();
    Ok(Rotation {
        keys,
        user_key_id: request.optional("newUserKeyId")?,
        items,
        folders,
        send_keys: sends.into_iter().flatten().map(|send| (send.id, send.key)).collect(),
        contacts: contacts.filter_map(|it| Some((it.id, it.key_encrypted?))).collect(),
        recoveries: recoveries.filter_map(|it| Some((it.organization_id, it.reset_password_key?))).collect(),
        passkeys: passkeys
            .map(|it| (it.id, RotatingKeys { user_key: it.encrypted_user_key, public_key: it.encrypted_public_key }))
            .collect(),
    })
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct RotatedPassword {
    kdf_type: u8,
    kdf_iterations: u32,
    kdf_memory: Option<u32>,
    kdf_parallelism: Option<u32>,
    email: Email,
    master_password_salt: Option<String>,
    master_key_authentication_hash: LoginHash,
    #[schemars(with = "String")]
    master_key_encrypted_user_key: EncString,
    #[serde(default)]
    master_password_hint: Patch<Option<Hint>>,
}

/// The part of a request that says how the account itself unlocks.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct PasswordUnlockData<T> {
    master_password_unlock_data: T,
}

struct RotationWithPassword {
    old: LoginHash,
    new: NewPassword,
    hint: Patch<Option<Hint>>,
    rotation: Rotation,
}

fn read_with_password(body: &Body, allowance: &MemoryAllowance) -> Result<RotationWithPassword> {
    let mut request = body.object()?;
    let unlock = request.take_with("accountUnlockData", |data| {
        Ok((data.read::<PasswordUnlockData<RotatedPassword>>()?, data.read()?))
    })?;
    let (PasswordUnlockData { master_password_unlock_data: next }, holders) =
        unlock.ok_or_else(|| ApiError::missing("accountUnlockData"))?;
    let (iterations, memory, parallelism) = (next.kdf_iterations, next.kdf_memory, next.kdf_parallelism);
    let new = NewPassword {
        login_hash: next.master_key_authentication_hash,
        user_key: next.master_key_encrypted_user_key,
        salt: Some(next.master_password_salt.unwrap_or_else(|| next.email.to_string())),
        user_key_id: None,
        kdf: Some(NestedKdf { kdf_type: next.kdf_type, iterations, memory, parallelism }.into_kdf()?),
    };
    let (old, keys) =
        (request.required("oldMasterKeyAuthenticationHash")?, request.required::<AccountKeysRequest>("accountKeys")?);
    let rotation = read_rotation(&mut request, keys.try_into()?, holders, allowance)?;
    Ok(RotationWithPassword { old, new, hint: next.master_password_hint, rotation })
}

async fn with_password(user: User, body: LargeBody) -> Result<()> {
    body.process(read_with_password, move |RotationWithPassword { old, new, hint, rotation }| async move {
        let proof = user.core.confirm(&user.caller, &old).await?;
        user.core.rotate_keys_and_password(&proof, rotation, new, hint).await
    })
    .await
}

fn read_keys_only(body: &Body, allowance: &MemoryAllowance) -> Result<(Rotation, Rewrapped)> {
    let mut request = body.object()?;
    let unlock = request.required::<PasswordUnlockData<UnlockRequest>>("unlockMethodData")?.master_password_unlock_data;
    let unlock =
        Rewrapped { kdf: unlock.kdf.into_kdf()?, salt: unlock.salt, user_key: unlock.master_key_wrapped_user_key };
    let keys = request.required::<AccountKeysRequest>("wrappedAccountCryptographicState")?.try_into()?;
    let holders = request.required("unlockData")?;
    Ok((read_rotation(&mut request, keys, holders, allowance)?, unlock))
}

async fn keys_only(user: User, body: LargeBody) -> Result<()> {
    let caller = user.interactive()?;
    body.process(read_keys_only, move |(rotation, unlock)| async move {
        user.core.rotate_keys(&caller, rotation, unlock).await
    })
    .await
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "keyRotationData")]
#[schemars(rename = "KeyRotationData")]
pub(crate) struct KeyHoldersReply {
    organization_password_reset_key_data: Vec<OrganizationKeyHolder>,
    emergency_access_key_data: Vec<ContactKeyHolder>,
    passkey_key_data: Vec<PasskeyKeyHolder>,
    /// Trust belongs to single sign-on.
    trusted_device_key_data: Empty,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "organizationPasswordResetKeyData")]
#[schemars(rename = "OrganizationKeyHolder")]
struct OrganizationKeyHolder {
    organization_id: OrganizationId,
    organization_name: OrganizationName,
    organization_public_key: PublicKey,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "emergencyAccessKeyData")]
#[schemars(rename = "ContactKeyHolder")]
struct ContactKeyHolder {
    id: ContactId,
    grantee_id: Option<AccountId>,
    grantee_name: Option<Name>,
    grantee_email: Email,
    public_key: Option<PublicKey>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "passkeyKeyData")]
#[schemars(rename = "PasskeyKeyHolder")]
struct PasskeyKeyHolder {
    id: PasskeyId,
    encrypted_user_key: WrappedKey,
    encrypted_public_key: Encrypted<2_000>,
}

async fn key_holders(user: User) -> Result<Json<KeyHoldersReply>> {
    let KeyHolders { organizations, contacts, passkeys } = user.core.key_holders(&user.caller).await?;
    let organizations =
        organizations.into_iter().map(|(organization_id, organization_name, organization_public_key)| {
            OrganizationKeyHolder { organization_id, organization_name, organization_public_key }
        });
    let contacts = contacts.into_iter().map(|contact| ContactKeyHolder {
        id: contact.id,
        grantee_id: contact.grantee.account,
        grantee_name: contact.grantee.name,
        grantee_email: contact.grantee.email,
        public_key: contact.public_key,
    });
    let passkeys = passkeys.into_iter().filter_map(|passkey| {
        let RotatingKeys { user_key, public_key } = passkey.unlock?.rotating;
        Some(PasskeyKeyHolder { id: passkey.id, encrypted_user_key: user_key, encrypted_public_key: public_key })
    });
    Ok(Json(KeyHoldersReply {
        organization_password_reset_key_data: organizations.collect(),
        emergency_access_key_data: contacts.collect(),
        passkey_key_data: passkeys.collect(),
        trusted_device_key_data: [],
    }))
}
