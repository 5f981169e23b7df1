//! The profile.

use axum::response::{IntoResponse, Response};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::Patch;
use strongroom_core::base::ids::{AccountId, Stamp};
use strongroom_core::base::text::{Email, Encrypted, Name};
use strongroom_core::base::time::Timestamp;
use strongroom_core::workflows::profile::Profile;
use strongroom_crypto::EncString;

use crate::http::reply::Empty;
use crate::http::{GET, Json, POST, PUT, Result, Routes, User};
use crate::keys::account_keys::AccountKeysReply;
use crate::organizations::reply::MembershipReply;

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/accounts/profile", show);
    routes.on(&[PUT, POST], "/api/accounts/profile", rename);
    routes.on(&[PUT, POST], "/api/accounts/avatar", set_avatar_color);
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "profile")]
#[schemars(rename = "Profile")]
pub(crate) struct ProfileReply<'a> {
    id: AccountId,
    name: Option<&'a Name>,
    email: &'a Email,
    email_verified: bool,
    premium: bool,
    premium_from_organization: bool,
    /// Clients of 2017 expect the key. The hint itself is for its owner's mailbox alone.
    master_password_hint: (),
    culture: &'static str,
    two_factor_enabled: bool,
    #[schemars(with = "String")]
    key: &'a EncString,
    private_key: Option<&'a Encrypted<10_000>>,
    account_keys: Option<AccountKeysReply<'a>>,
    security_stamp: Stamp,
    force_password_reset: bool,
    uses_key_connector: bool,
    verify_devices: bool,
    avatar_color: Option<&'a str>,
    creation_date: Timestamp,
    organizations: Vec<MembershipReply<'a>>,
    /// Clients prefer this list, and read `organizations` only if it is null.
    organizations_new: (),
    providers: Empty,
    provider_organizations: Empty,
}

impl<'a> From<&'a Profile> for ProfileReply<'a> {
    fn from(Profile { account, email_verified, verifies_devices, memberships }: &'a Profile) -> Self {
        Self {
            id: account.id,
            name: account.name.as_ref(),
            email: &account.email,
            email_verified: *email_verified,
            premium: true,
            premium_from_organization: false,
            master_password_hint: (),
            culture: "en-US",
            two_factor_enabled: account.has_second_factor,
            key: &account.user_key,
            private_key: account.key_pair.as_ref().map(|pair| &pair.private_key),
            account_keys: AccountKeysReply::of(account),
            security_stamp: account.stamp,
            force_password_reset: account.must_change_password,
            uses_key_connector: false,
            verify_devices: *verifies_devices,
            avatar_color: account.avatar_color.as_deref(),
            creation_date: account.created_at,
            organizations: memberships.iter().map(|membership| MembershipReply::new(account.id, membership)).collect(),
            organizations_new: (),
            providers: [],
            provider_organizations: [],
        }
    }
}

fn reply(profile: &Profile) -> Response {
    Json(ProfileReply::from(profile)).into_response()
}

async fn show(user: User) -> Result<Response> {
    Ok(reply(&user.core.profile(&user.caller).await?))
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct ProfileRequest {
    #[serde(default)]
    name: Patch<Option<Name>>,
}

async fn rename(user: User, Json(request): Json<ProfileRequest>) -> Result<Response> {
    Ok(reply(&user.core.set_name(&user.caller, request.name).await?))
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct AvatarRequest {
    avatar_color: Option<String>,
}

async fn set_avatar_color(user: User, Json(request): Json<AvatarRequest>) -> Result<Response> {
    Ok(reply(&user.core.set_avatar_color(&user.caller, request.avatar_color).await?))
}
