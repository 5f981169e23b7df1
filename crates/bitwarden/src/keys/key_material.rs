//! KDF settings and passwords, in each of the shapes that clients have used for them.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::base::key_material::KeyId;
use strongroom_core::base::secrets::LoginHash;
use strongroom_core::identity::accounts::{KdfSettings, NewPassword};
use strongroom_crypto::{EncString, Kdf};

use crate::http::constants::constants;
use crate::http::{ApiError, Body, Result};

const PBKDF2: u8 = 0;
const ARGON2ID: u8 = 1;

constants! {
    KdfType { Pbkdf2 = PBKDF2, Argon2id = ARGON2ID }
}

#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "KdfSettings")]
pub(crate) struct NestedKdf {
    #[schemars(with = "KdfType")]
    pub(crate) kdf_type: u8,
    pub(crate) iterations: u32,
    pub(crate) memory: Option<u32>,
    pub(crate) parallelism: Option<u32>,
}

impl From<Kdf> for NestedKdf {
    fn from(kdf: Kdf) -> Self {
        let KdfSettings { iterations, memory, parallelism } = kdf.into();
        Self { kdf_type: if memory.is_some() { ARGON2ID } else { PBKDF2 }, iterations, memory, parallelism }
    }
}

impl NestedKdf {
    pub(crate) fn into_kdf(self) -> Result<Kdf> {
        let Self { kdf_type, iterations, memory, parallelism } = self;
        match kdf_type {
            PBKDF2 => Ok(Kdf::Pbkdf2 { iterations }),
            ARGON2ID => Ok(Kdf::Argon2id {
                iterations,
                memory_mib: memory.ok_or_else(|| ApiError::missing("kdfMemory"))?,
                parallelism: parallelism.ok_or_else(|| ApiError::missing("kdfParallelism"))?,
            }),
            _ => Err(ApiError::invalid("kdf", "must be 0 (PBKDF2) or 1 (Argon2id)")),
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct FlatKdf {
    #[schemars(with = "KdfType")]
    kdf: u8,
    kdf_iterations: u32,
    kdf_memory: Option<u32>,
    kdf_parallelism: Option<u32>,
}

impl From<Kdf> for FlatKdf {
    fn from(kdf: Kdf) -> Self {
        let NestedKdf { kdf_type, iterations, memory, parallelism } = kdf.into();
        Self { kdf: kdf_type, kdf_iterations: iterations, kdf_memory: memory, kdf_parallelism: parallelism }
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct FlatKdfRequest {
    kdf: Option<u8>,
    kdf_iterations: Option<u32>,
    kdf_memory: Option<u32>,
    kdf_parallelism: Option<u32>,
}

impl FlatKdfRequest {
    fn into_kdf(self) -> Result<Option<Kdf>> {
        let Some(iterations) = self.kdf_iterations else {
            return if self.kdf.is_some() { Err(ApiError::missing("kdfIterations")) } else { Ok(None) };
        };
        let (kdf_type, memory, parallelism) = (self.kdf.unwrap_or(PBKDF2), self.kdf_memory, self.kdf_parallelism);
        NestedKdf { kdf_type, iterations, memory, parallelism }.into_kdf().map(Some)
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct AuthenticationRequest {
    kdf: NestedKdf,
    salt: String,
    master_password_authentication_hash: LoginHash,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct UnlockRequest {
    pub(crate) kdf: NestedKdf,
    pub(crate) salt: String,
    #[schemars(with = "String")]
    pub(crate) master_key_wrapped_user_key: EncString,
    contained_key_id: Option<KeyId>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct FirstPasswordRequest {
    master_password_authentication: Option<AuthenticationRequest>,
    master_password_unlock: Option<UnlockRequest>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct NewPasswordRequest {
    authentication_data: Option<AuthenticationRequest>,
    unlock_data: Option<UnlockRequest>,
}

/// The password of a registration.
pub(crate) fn first_password(body: &Body) -> Result<NewPassword> {
    let request: FirstPasswordRequest = body.read()?;
    read_password(body, request.master_password_authentication, request.master_password_unlock, "masterPasswordHash")
}

/// The password that is to replace an account's.
pub(crate) fn replacement_password(body: &Body) -> Result<NewPassword> {
    let request: NewPasswordRequest = body.read()?;
    read_password(body, request.authentication_data, request.unlock_data, "newMasterPasswordHash")
}

/// Clients may send the nested form beside the flat one, and then the nested one counts.
fn read_password(
    body: &Body,
    authentication: Option<AuthenticationRequest>,
    unlock: Option<UnlockRequest>,
    flat_hash: &str,
) -> Result<NewPassword> {
    match (authentication, unlock) {
        (Some(authentication), Some(unlock)) => {
            let kdf = unlock.kdf.into_kdf()?;
            if authentication.kdf.into_kdf()? != kdf || authentication.salt != unlock.salt {
                return Err(ApiError::bad_request(
                    "The authentication and unlock data disagree on the KDF or the salt.",
                ));
            }
            Ok(NewPassword {
                login_hash: authentication.master_password_authentication_hash,
                user_key: unlock.master_key_wrapped_user_key,
                salt: Some(unlock.salt),
                user_key_id: unlock.contained_key_id,
                kdf: Some(kdf),
            })
        }
        (None, None) => {
            let mut request = body.object()?;
            Ok(NewPassword {
                login_hash: request.required(flat_hash)?,
                user_key: request.optional("userSymmetricKey")?.map_or_else(|| request.required("key"), Ok)?,
                salt: None,
                user_key_id: None,
                kdf: body.read::<FlatKdfRequest>()?.into_kdf()?,
            })
        }
        _ => Err(ApiError::bad_request("Authentication data and unlock data must be sent together.")),
    }
}
