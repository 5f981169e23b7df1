//! Members, which the protocol calls an organisation's users. A single action is a bulk action of one.

use std::collections::{BTreeMap, BTreeSet};

use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};
use strongroom_core::base::ids::{AccountId, CollectionId, GroupId, MemberId, OrganizationId};
use strongroom_core::base::key_material::PublicKey;
use strongroom_core::base::text::{Email, Name, WrappedKey};
use strongroom_core::base::time::Timestamp;
use strongroom_core::subjects::organizations::{
    ExternalId, Member, MemberAction, MemberInvitation, MemberOutcome, MemberSettings,
};
use strongroom_core::{Entity, Error};

use super::InOrganization;
use super::rights::{PermissionFlags, RoleNumber, Selection, grants, selections};
use crate::http::body::Ids;
use crate::http::{Body, DELETE, GET, Json, List, POST, PUT, Path, Result, Routes, User};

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

    for (method, path, action) in [
        (DELETE, "/api/organizations/{org}/users", MemberAction::Remove),
        (POST, "/api/organizations/{org}/users/remove", MemberAction::Remove),
        (PUT, "/api/organizations/{org}/users/revoke", MemberAction::Revoke),
        (PUT, "/api/organizations/{org}/users/restore", MemberAction::Restore),
    ] {
        routes.on(
            &[method],
            path,
            move |user: User, Path(id): InOrganization, Json(Ids { ids }): Json<Ids<MemberId>>| async move {
                act_on_many(&user, id, ids.into_iter().map(|member| (member, action.clone())).collect()).await
            },
        );
    }
    for (method, path, action) in [
        (DELETE, "/api/organizations/{org}/users/{member}", MemberAction::Remove),
        (POST, "/api/organizations/{org}/users/{member}/remove", MemberAction::Remove),
        (PUT, "/api/organizations/{org}/users/{member}/revoke", MemberAction::Revoke),
        (PUT, "/api/organizations/{org}/users/{member}/restore", MemberAction::Restore),
        (PUT, "/api/organizations/{org}/users/{member}/restore/vnext", MemberAction::Restore),
    ] {
        routes.on(&[method], path, move |user: User, member: OneMember| act_on_one(user, member, action));
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct MemberReply {
    object: &'static str,
    id: MemberId,
    user_id: Option<AccountId>,
    email: Email,
    name: Option<Name>,
    r#type: u8,
    status: i8,
    #[serde(flatten)]
    details: Option<Details>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Details {
    avatar_color: Option<String>,
    external_id: Option<ExternalId>,
    permissions: PermissionFlags,
    collections: Vec<Selection<CollectionId>>,
    groups: BTreeSet<GroupId>,
    two_factor_enabled: bool,
    reset_password_enrolled: bool,
    has_master_password: bool,
    /// These two are our own additions.
    awaits_consent: bool,
    withheld: bool,
    creation_date: Timestamp,
}

impl From<Member> for MemberReply {
    fn from(member: Member) -> Self {
        const REVOKED: i8 = -1;
        Self {
            object: "organizationUserUserDetails",
            id: member.id,
            user_id: member.account,
            email: member.email,
            name: member.name,
            r#type: member.role as u8,
            status: if member.revoked { REVOKED } else { member.stage as i8 },
            details: Some(Details {
                avatar_color: member.avatar_color,
                external_id: member.external_id,
                permissions: PermissionFlags(member.permissions),
                collections: selections(member.grants),
                groups: member.groups,
                two_factor_enabled: member.has_second_factor,
                reset_password_enrolled: member.enrolled_in_recovery,
                has_master_password: member.account.is_some(),
                awaits_consent: member.account.is_some() && !member.consented,
                withheld: member.withheld,
                creation_date: member.created_at,
            }),
        }
    }
}

async fn list(user: User, Path(id): InOrganization) -> Result<Json<List<MemberReply>>> {
    Ok(List::of(user.core.members(&user.caller, id).await?))
}

async fn list_names(user: User, Path(id): InOrganization) -> Result<Json<List<MemberReply>>> {
    let brief =
        |member: Member| MemberReply { object: "organizationUserUserMiniDetails", details: None, ..member.into() };
    Ok(List::of(user.core.member_names(&user.caller, id).await?.into_iter().map(brief)))
}

async fn show(user: User, Path((organization, id)): OneMember) -> Result<Json<MemberReply>> {
    let member = user.core.members(&user.caller, organization).await?.into_iter().find(|member| member.id == id);
    Ok(Json(MemberReply { object: "organizationUserDetails", ..member.ok_or(Error::NotFound(Entity::Member))?.into() }))
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase", tag = "object", rename = "organizationUserPublicKeyResponseModel")]
struct MemberKey {
    id: MemberId,
    user_id: AccountId,
    key: PublicKey,
}

async fn public_keys(
    user: User,
    Path(id): InOrganization,
    Json(Ids { ids }): Json<Ids<MemberId>>,
) -> Result<Json<List<MemberKey>>> {
    let members = user.core.named_members(&user.caller, id, ids).await?.into_iter();
    Ok(List::of(members.filter_map(|it| Some(MemberKey { id: it.id, user_id: it.account?, key: it.public_key? }))))
}

#[derive(Deserialize)]
struct SettingsRequest {
    r#type: RoleNumber,
    permissions: Option<PermissionFlags>,
    collections: Option<Vec<Selection<CollectionId>>>,
    groups: Option<BTreeSet<GroupId>>,
}

impl From<SettingsRequest> for MemberSettings {
    fn from(settings: SettingsRequest) -> Self {
        let permissions = settings.permissions.map(|flags| flags.0);
        Self { role: settings.r#type.0, permissions, grants: settings.collections.map(grants), groups: settings.groups }
    }
}

async fn update(user: User, Path(member): OneMember, Json(settings): Json<SettingsRequest>) -> Result<()> {
    Ok(user.core.update_member(&user.caller, member, settings.into()).await?)
}

/// One member's part in a bulk reply. `email` and `link` are our own additions, for a server without mail.
#[derive(Serialize)]
#[serde(tag = "object", rename = "OrganizationBulkConfirmResponseModel")]
struct Outcome {
    id: MemberId,
    error: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    email: Option<Email>,
    #[serde(skip_serializing_if = "Option::is_none")]
    link: Option<String>,
}

impl From<(MemberOutcome, Option<SecretString>)> for Outcome {
    fn from(((id, refusal), link): (MemberOutcome, Option<SecretString>)) -> Self {
        Self {
            id,
            error: refusal.map_or("", strongroom_wording::refusal),
            email: None,
            link: link.map(|link| link.expose_secret().to_owned()),
        }
    }
}

async fn invite(user: User, Path(id): InOrganization, body: Body) -> Result<Json<List<Outcome>>> {
    let (emails, settings) = (body.object()?.required("emails")?, body.read::<SettingsRequest>()?);
    let invited = user.core.invite_members(&user.caller, id, emails, settings.into()).await?;
    Ok(List::of(invited.into_iter().map(|it| Outcome { email: Some(it.email), ..((it.id, None), it.link).into() })))
}

async fn reinvite_many(
    user: User,
    Path(id): InOrganization,
    Json(Ids { ids }): Json<Ids<MemberId>>,
) -> Result<Json<List<Outcome>>> {
    Ok(List::of(user.core.reinvite_members(&user.caller, id, ids).await?))
}

async fn reinvite(user: User, Path((organization, id)): OneMember) -> Result<Json<Outcome>> {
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

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Accept {
    token: String,
    reset_password_key: Option<WrappedKey>,
}

async fn accept(user: User, Path((organization, member)): OneMember, Json(request): Json<Accept>) -> Result<()> {
    let invitation = MemberInvitation { member, token: request.token.into() };
    Ok(user.core.accept_invitation(&user.caller, organization, invitation, request.reset_password_key).await?)
}

async fn act_on_many(
    user: &User,
    id: OrganizationId,
    actions: BTreeMap<MemberId, MemberAction>,
) -> Result<Json<List<Outcome>>> {
    Ok(List::of(user.core.act_on_members(&user.caller, id, actions).await?.into_iter().map(|outcome| (outcome, None))))
}

async fn act_on_one(user: User, Path((organization, id)): OneMember, action: MemberAction) -> Result<()> {
    let outcomes = user.core.act_on_members(&user.caller, organization, [(id, action)].into()).await?;
    outcomes.into_iter().find_map(|(_, refusal)| refusal).map_or(Ok(()), |refusal| Err(Error::Refused(refusal).into()))
}

async fn confirm(user: User, member: OneMember, body: Body) -> Result<()> {
    let key = body.object()?.required("key")?;
    act_on_one(user, member, MemberAction::Confirm(key)).await
}

#[derive(Deserialize)]
struct Confirmation {
    id: MemberId,
    key: WrappedKey,
}

async fn confirm_many(user: User, Path(id): InOrganization, body: Body) -> Result<Json<List<Outcome>>> {
    let keys: Vec<Confirmation> = body.object()?.required("keys")?;
    act_on_many(&user, id, keys.into_iter().map(|it| (it.id, MemberAction::Confirm(it.key))).collect()).await
}
