//! The key pair and the user key's id.

use axum::response::{IntoResponse, Response};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::base::ids::AccountId;
use strongroom_core::base::key_material::{KeyId, KeyPair, PublicKey, SignedText};
use strongroom_core::base::text::Encrypted;
use strongroom_core::identity::accounts::Account;
use strongroom_core::workflows::profile::PublicKeys;
use strongroom_crypto::EncString;

use crate::http::{Body, GET, Json, POST, Path, Result, Routes, User};
use crate::keys::account_keys::{AccountKeysReply, AccountKeysRequest, KeyPairRequest};

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/accounts/keys", show);
    routes.on(&[POST], "/api/accounts/keys", set_pair);
    routes.on(&[POST], "/api/accounts/key-management/user-key-id", set_key_id);
    routes.on(&[GET], "/api/users/{id}/public-key", public_key);
    routes.on(&[GET], "/api/users/{id}/keys", public_keys);
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase", tag = "object", rename = "keys")]
struct KeysReply<'a> {
    key: &'a EncString,
    public_key: Option<&'a PublicKey>,
    private_key: Option<&'a Encrypted<10_000>>,
    account_keys: Option<AccountKeysReply<'a>>,
}

fn reply(account: &Account) -> Response {
    let (public_key, private_key) = account.key_pair.as_ref().map(|pair| (&pair.public_key, &pair.private_key)).unzip();
    Json(KeysReply { key: &account.user_key, public_key, private_key, account_keys: AccountKeysReply::of(account) })
        .into_response()
}

async fn show(user: User) -> Result<Response> {
    Ok(reply(&user.core.profile(&user.caller).await?.account))
}

async fn set_pair(user: User, body: Body) -> Result<Response> {
    let keys = match body.object()?.optional::<AccountKeysRequest>("accountKeys")? {
        Some(keys) => keys.try_into()?,
        None => KeyPair::from(body.read::<KeyPairRequest>()?).into(),
    };
    Ok(reply(&user.core.set_account_keys(&user.interactive()?, keys).await?.account))
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct KeyIdRequest {
    user_key_id: KeyId,
}

async fn set_key_id(user: User, Json(request): Json<KeyIdRequest>) -> Result<()> {
    Ok(user.core.set_user_key_id(&user.caller, request.user_key_id).await?)
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "userKey")]
#[schemars(rename = "UserPublicKey")]
pub(crate) struct UserPublicKeyReply {
    user_id: AccountId,
    public_key: PublicKey,
}

async fn public_key(user: User, Path(user_id): Path<AccountId>) -> Result<Json<UserPublicKeyReply>> {
    Ok(Json(UserPublicKeyReply {
        user_id,
        public_key: user.core.public_keys_of(&user.caller, user_id).await?.public_key,
    }))
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase", tag = "object", rename = "publicKeys")]
struct PublicKeysReply {
    public_key: PublicKey,
    signed_public_key: Option<SignedText>,
    verifying_key: Option<SignedText>,
}

async fn public_keys(user: User, Path(account): Path<AccountId>) -> Result<Json<PublicKeysReply>> {
    let PublicKeys { public_key, signed_public_key, verifying_key } =
        user.core.public_keys_of(&user.caller, account).await?;
    Ok(Json(PublicKeysReply { public_key, signed_public_key, verifying_key }))
}
