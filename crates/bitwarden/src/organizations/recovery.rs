//! Account recovery, which the protocol calls password reset.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::base::ids::{AccountId, MemberId, OrganizationId};
use strongroom_core::base::key_material::PrivateKey;
use strongroom_core::base::text::WrappedKey;
use strongroom_core::{Entity, Error};

use super::InOrganization;
use super::members::OneMember;
use crate::http::{ApiError, Body, GET, Json, PUT, Path, Result, Routes, User};
use crate::keys::key_material::{FlatKdf, replacement_password};

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/organizations/{org}/auto-enroll-status", auto_enrolment);
    routes.on(&[PUT], "/api/organizations/{org}/users/{member}/reset-password-enrollment", enrol);
    routes.on(&[GET], "/api/organizations/{org}/users/{member}/reset-password-details", details);
    routes.on(&[PUT], "/api/organizations/{org}/users/{member}/reset-password", recover);
    routes.on(&[PUT], "/api/organizations/{org}/users/{member}/recover-account", recover);
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "organizationAutoEnrollStatus")]
#[schemars(rename = "AutoEnrolment")]
pub(crate) struct AutoEnrolmentReply {
    id: OrganizationId,
    reset_password_enabled: bool,
}

async fn auto_enrolment(user: User, Path(id): InOrganization) -> Result<Json<AutoEnrolmentReply>> {
    Ok(Json(AutoEnrolmentReply { id, reset_password_enabled: user.core.enrols_automatically(&user.caller, id).await? }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct EnrolmentRequest {
    reset_password_key: Option<WrappedKey>,
}

/// Alone among these routes, this one names an account rather than a member. No key means withdrawal.
async fn enrol(user: User, Path((id, account)): Path<(OrganizationId, AccountId)>, body: Body) -> Result<()> {
    if account != user.caller.account() {
        return Err(Error::NotFound(Entity::Member).into());
    }
    let Some(key) = body.read::<EnrolmentRequest>()?.reset_password_key else {
        return Ok(user.core.withdraw_from_recovery(&user.caller, id).await?);
    };
    Ok(user.core.enrol_in_recovery(&user.confirm_password(&body).await?, id, key).await?)
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "organizationUserResetPasswordDetails")]
#[schemars(rename = "RecoveryDetails")]
pub(crate) struct RecoveryDetailsReply {
    organization_user_id: MemberId,
    #[serde(flatten)]
    kdf: FlatKdf,
    master_password_salt: String,
    reset_password_key: WrappedKey,
    encrypted_private_key: PrivateKey,
}

async fn details(user: User, Path(member): OneMember) -> Result<Json<RecoveryDetailsReply>> {
    let details = user.core.recovery_details(&user.interactive()?, member).await?;
    Ok(Json(RecoveryDetailsReply {
        organization_user_id: details.member,
        kdf: details.kdf.into(),
        master_password_salt: details.salt,
        reset_password_key: details.recovery_key,
        encrypted_private_key: details.organization_private_key,
    }))
}

async fn recover(user: User, Path(member): OneMember, body: Body) -> Result<()> {
    if body.object()?.optional("resetTwoFactor")? == Some(true) {
        return Err(ApiError::bad_request("Here only the server's operator can remove an account's second factors."));
    }
    Ok(user.core.recover_account(&user.recent_password()?, member, replacement_password(&body)?).await?)
}
