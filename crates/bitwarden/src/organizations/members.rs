//! Members, which the protocol calls an organisation's users. A single action is a bulk action of one.

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};
use strongroom_core::base::ids::{AccountId, CollectionId, GroupId, MemberId, OrganizationId};
use strongroom_core::base::key_material::PublicKey;
use strongroom_core::base::text::{Email, WrappedKey};
use strongroom_core::identity::access::{self, Permissions};
use strongroom_core::subjects::organizations::{MemberAction, MemberInvitation, MemberOutcome, MemberSettings};
use strongroom_core::{Entity, Error};

use super::InOrganization;
use super::member_reply::{ListedMemberReply, MemberDetailsReply, MemberSummaryReply};
use super::rights::{GrantRequest, PermissionFlags, RequestedRole, Role, grants};
use crate::http::body::{IdsRequest, required};
use crate::http::{Body, DELETE, GET, Json, List, PATCH, POST, PUT, Path, Result, Routes, User};

pub(super) type OneMember = Path<(OrganizationId, MemberId)>;

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/organizations/{org}/users", list);
    routes.on(&[GET], "/api/organizations/{org}/users/mini-details", list_names);
    routes.on(&[POST], "/api/organizations/{org}/users/public-keys", public_keys);
    routes.on(&[POST], "/api/organizations/{org}/users/invite", invite);
    routes.on(&[POST], "/api/organizations/{org}/users/reinvite", reinvite_many);
    routes.on(&[POST], "/api/organizations/{org}/users/confirm", confirm_many);
    routes.on(&[GET], "/api/organizations/{org}/users/{member}", show);
    routes.on(&[PUT, POST], "/api/organizations/{org}/users/{member}", update);
    routes.on(&[POST], "/api/organizations/{org}/users/{member}/reinvite", reinvite);
    routes.on(&[POST], "/api/organizations/{org}/users/{member}/accept", accept);
    routes.on(&[POST], "/api/organizations/{org}/users/{member}/confirm", confirm);

    for (methods, path, action) in [
        (&[DELETE][..], "/api/organizations/{org}/users", MemberAction::Remove),
        (&[POST], "/api/organizations/{org}/users/remove", MemberAction::Remove),
        (&[PUT, PATCH], "/api/organizations/{org}/users/revoke", MemberAction::Revoke),
        (&[PUT, PATCH], "/api/organizations/{org}/users/restore", MemberAction::Restore),
    ] {
        routes.on(
            methods,
            path,
            move |user: User, Path(id): InOrganization, Json(IdsRequest { ids }): Json<IdsRequest<MemberId>>| async move {
                act_on_many(&user, id, ids.into_iter().map(|member| (member, action.clone())).collect()).await
            },
        );
    }
    for (methods, path, action) in [
        (&[DELETE][..], "/api/organizations/{org}/users/{member}", MemberAction::Remove),
        (&[POST], "/api/organizations/{org}/users/{member}/remove", MemberAction::Remove),
        (&[PUT, PATCH], "/api/organizations/{org}/users/{member}/revoke", MemberAction::Revoke),
        (&[PUT, PATCH], "/api/organizations/{org}/users/{member}/restore", MemberAction::Restore),
        (&[PUT], "/api/organizations/{org}/users/{member}/restore/vnext", MemberAction::Restore),
    ] {
        routes.on(methods, path, move |user: User, member: OneMember| act_on_one(user, member, action));
    }
}

async fn list(user: User, Path(id): InOrganization) -> Result<Json<List<ListedMemberReply>>> {
    Ok(List::of(user.core.members(&user.caller, id).await?))
}

async fn list_names(user: User, Path(id): InOrganization) -> Result<Json<List<MemberSummaryReply>>> {
    Ok(List::of(user.core.member_names(&user.caller, id).await?))
}

async fn show(user: User, Path((organization, id)): OneMember) -> Result<Json<MemberDetailsReply>> {
    let member = user.core.members(&user.caller, organization).await?.into_iter().find(|member| member.id == id);
    Ok(Json(member.ok_or(Error::NotFound(Entity::Member))?.into()))
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase", tag = "object", rename = "organizationUserPublicKeyResponseModel")]
struct MemberKeyReply {
    id: MemberId,
    user_id: AccountId,
    key: PublicKey,
}

async fn public_keys(
    user: User,
    Path(id): InOrganization,
    Json(IdsRequest { ids }): Json<IdsRequest<MemberId>>,
) -> Result<Json<List<MemberKeyReply>>> {
    let members = user.core.named_members(&user.caller, id, ids).await?.into_iter();
    Ok(List::of(members.filter_map(|it| Some(MemberKeyReply { id: it.id, user_id: it.account?, key: it.public_key? }))))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct MemberSettingsRequest {
    #[schemars(with = "Role")]
    r#type: RequestedRole,
    /// Every collection, those made later too. An owner or an admin follows the organisation's setting instead.
    access_all: Option<bool>,
    permissions: Option<PermissionFlags>,
    collections: Option<Vec<GrantRequest<CollectionId>>>,
    groups: Option<BTreeSet<GroupId>>,
}

impl From<MemberSettingsRequest> for MemberSettings {
    fn from(settings: MemberSettingsRequest) -> Self {
        let (role, permissions) = match settings.r#type {
            RequestedRole::Role(role) => (role, settings.permissions.map(|flags| flags.0)),
            RequestedRole::Manager => {
                (access::Role::Custom, Some(Permissions::of_manager(settings.access_all == Some(true))))
            }
        };
        Self {
            role,
            permissions,
            access_all: settings.access_all,
            grants: settings.collections.map(grants),
            groups: settings.groups,
        }
    }
}

async fn update(user: User, Path(member): OneMember, Json(settings): Json<MemberSettingsRequest>) -> Result<()> {
    Ok(user.core.update_member(&user.caller, member, settings.into()).await?)
}

/// One member's part in a bulk reply. `email` and `link` are our own additions, for a server without mail.
#[derive(Serialize, JsonSchema)]
#[serde(tag = "object", rename = "OrganizationBulkConfirmResponseModel")]
#[schemars(rename = "MemberOutcome")]
pub(crate) struct MemberOutcomeReply {
    id: MemberId,
    error: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    email: Option<Email>,
    #[serde(skip_serializing_if = "Option::is_none")]
    link: Option<String>,
}

impl From<(MemberOutcome, Option<SecretString>)> for MemberOutcomeReply {
    fn from(((id, refusal), link): (MemberOutcome, Option<SecretString>)) -> Self {
        Self {
            id,
            error: refusal.map_or("", strongroom_wording::refusal),
            email: None,
            link: link.map(|link| link.expose_secret().to_owned()),
        }
    }
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct InviteMembersRequest {
    #[serde(deserialize_with = "required")]
    emails: Vec<Email>,
}

async fn invite(user: User, Path(id): InOrganization, body: Body) -> Result<Json<List<MemberOutcomeReply>>> {
    let (emails, settings) = (body.read::<InviteMembersRequest>()?.emails, body.read::<MemberSettingsRequest>()?);
    let invited = user.core.invite_members(&user.caller, id, emails, settings.into()).await?;
    Ok(List::of(
        invited.into_iter().map(|it| MemberOutcomeReply { email: Some(it.email), ..((it.id, None), it.link).into() }),
    ))
}

async fn reinvite_many(
    user: User,
    Path(id): InOrganization,
    Json(IdsRequest { ids }): Json<IdsRequest<MemberId>>,
) -> Result<Json<List<MemberOutcomeReply>>> {
    Ok(List::of(user.core.reinvite_members(&user.caller, id, ids).await?))
}

async fn reinvite(user: User, Path((organization, id)): OneMember) -> Result<Json<MemberOutcomeReply>> {
    match user
        .core
        .reinvite_members(&user.caller, organization, [id].into())
        .await?
        .pop()
        .ok_or(Error::NotFound(Entity::Member))?
    {
        ((_, Some(refusal)), _) => Err(Error::Refused(refusal).into()),
        sent => Ok(Json(sent.into())),
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct AcceptMemberRequest {
    token: String,
    reset_password_key: Option<WrappedKey>,
}

async fn accept(
    user: User,
    Path((organization, member)): OneMember,
    Json(request): Json<AcceptMemberRequest>,
) -> Result<()> {
    let invitation = MemberInvitation { member, token: request.token.into() };
    Ok(user.core.accept_invitation(&user.caller, organization, invitation, request.reset_password_key).await?)
}

async fn act_on_many(
    user: &User,
    id: OrganizationId,
    actions: BTreeMap<MemberId, MemberAction>,
) -> Result<Json<List<MemberOutcomeReply>>> {
    Ok(List::of(user.core.act_on_members(&user.caller, id, actions).await?.into_iter().map(|outcome| (outcome, None))))
}

async fn act_on_one(user: User, Path((organization, id)): OneMember, action: MemberAction) -> Result<()> {
    let outcomes = user.core.act_on_members(&user.caller, organization, [(id, action)].into()).await?;
    outcomes.into_iter().find_map(|(_, refusal)| refusal).map_or(Ok(()), |refusal| Err(Error::Refused(refusal).into()))
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct ConfirmMemberRequest {
    #[serde(deserialize_with = "required")]
    key: WrappedKey,
}

async fn confirm(user: User, member: OneMember, body: Body) -> Result<()> {
    let key = body.read::<ConfirmMemberRequest>()?.key;
    act_on_one(user, member, MemberAction::Confirm(key)).await
}

#[derive(Deserialize)]
struct Confirmation {
    id: MemberId,
    key: WrappedKey,
}

async fn confirm_many(user: User, Path(id): InOrganization, body: Body) -> Result<Json<List<MemberOutcomeReply>>> {
    let keys: Vec<Confirmation> = body.object()?.required("keys")?;
    act_on_many(&user, id, keys.into_iter().map(|it| (it.id, MemberAction::Confirm(it.key))).collect()).await
}
