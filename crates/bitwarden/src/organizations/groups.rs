//! Groups.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::base::ids::{CollectionId, GroupId, MemberId, OrganizationId};
use strongroom_core::base::text::Line;
use strongroom_core::subjects::organizations::{ExternalId, Group, GroupFields};
use strongroom_core::{Entity, Error, Patch};

use super::InOrganization;
use super::rights::{GrantReply, GrantRequest, grant_replies, grants};
use crate::http::body::IdsRequest;
use crate::http::{DELETE, GET, Json, List, POST, PUT, Path, Result, Routes, User};

type OneGroup = Path<(OrganizationId, GroupId)>;

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/organizations/{org}/groups", list_names);
    routes.on(&[GET], "/api/organizations/{org}/groups/details", list);
    routes.on(&[POST], "/api/organizations/{org}/groups", create);
    routes.on(&[DELETE], "/api/organizations/{org}/groups", delete_many);
    routes.on(&[POST], "/api/organizations/{org}/groups/delete", delete_many);
    routes.on(&[GET], "/api/organizations/{org}/groups/{group}", show);
    routes.on(&[GET], "/api/organizations/{org}/groups/{group}/details", show_details);
    routes.on(&[PUT, POST], "/api/organizations/{org}/groups/{group}", update);
    routes.on(&[DELETE], "/api/organizations/{org}/groups/{group}", delete);
    routes.on(&[POST], "/api/organizations/{org}/groups/{group}/delete", delete);
    routes.on(&[GET], "/api/organizations/{org}/groups/{group}/users", members);
    routes.on(&[PUT], "/api/organizations/{org}/groups/{group}/users", set_members);
    routes.on(&[POST], "/api/organizations/{org}/groups/{group}/delete-user/{member}", remove_member);
    routes.on(&[DELETE], "/api/organizations/{org}/groups/{group}/user/{member}", remove_member);
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "GroupSummary")]
pub(crate) struct GroupReply {
    object: &'static str,
    id: GroupId,
    organization_id: OrganizationId,
    name: Line<100>,
    external_id: Option<ExternalId>,
    /// Its members have every collection, those made later too.
    access_all: bool,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Group")]
pub(crate) struct GroupDetailsReply {
    #[serde(flatten)]
    group: GroupReply,
    collections: Vec<GrantReply<CollectionId>>,
}

impl From<Group> for GroupReply {
    fn from(Group { id, organization, name, external_id, access_all, .. }: Group) -> Self {
        Self { object: "group", id, organization_id: organization, name, external_id, access_all }
    }
}

impl From<Group> for GroupDetailsReply {
    fn from(mut group: Group) -> Self {
        let collections = grant_replies(std::mem::take(&mut group.grants));
        Self { group: GroupReply { object: "groupDetails", ..group.into() }, collections }
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct GroupRequest {
    name: Option<Line<100>>,
    #[serde(default)]
    external_id: Patch<Option<ExternalId>>,
    access_all: Option<bool>,
    collections: Option<Vec<GrantRequest<CollectionId>>>,
    users: Option<BTreeSet<MemberId>>,
}

impl From<GroupRequest> for GroupFields {
    fn from(GroupRequest { name, external_id, access_all, collections, users }: GroupRequest) -> Self {
        Self { name, external_id, access_all, grants: collections.map(grants), members: users }
    }
}

async fn list_names(user: User, Path(id): InOrganization) -> Result<Json<List<GroupReply>>> {
    Ok(List::of(user.core.group_names(&user.caller, id).await?))
}

async fn list(user: User, Path(id): InOrganization) -> Result<Json<List<GroupDetailsReply>>> {
    Ok(List::of(user.core.groups(&user.caller, id).await?))
}

async fn show(user: User, Path(id): OneGroup) -> Result<Json<GroupReply>> {
    Ok(Json(user.core.group(&user.caller, id).await?.into()))
}

async fn show_details(user: User, Path(id): OneGroup) -> Result<Json<GroupDetailsReply>> {
    Ok(Json(user.core.group(&user.caller, id).await?.into()))
}

async fn members(user: User, Path(id): OneGroup) -> Result<Json<BTreeSet<MemberId>>> {
    Ok(Json(user.core.group(&user.caller, id).await?.members))
}

async fn create(user: User, Path(id): InOrganization, Json(fields): Json<GroupRequest>) -> Result<Json<GroupReply>> {
    Ok(Json(user.core.create_group(&user.caller, id, fields.into()).await?.into()))
}

async fn update(user: User, Path(group): OneGroup, Json(fields): Json<GroupRequest>) -> Result<Json<GroupReply>> {
    Ok(Json(user.core.update_group(&user.caller, group, |_| Ok(fields.into())).await?.into()))
}

async fn set_members(user: User, Path(group): OneGroup, Json(members): Json<BTreeSet<MemberId>>) -> Result<()> {
    let fields = GroupFields { members: Some(members), ..GroupFields::default() };
    Ok(user.core.update_group(&user.caller, group, |_| Ok(fields)).await.map(drop)?)
}

async fn remove_member(
    user: User,
    Path((organization, id, member)): Path<(OrganizationId, GroupId, MemberId)>,
) -> Result<()> {
    let removed = user.core.update_group(&user.caller, (organization, id), move |group| {
        let mut members = group.members.clone();
        members.take(&member).ok_or(Error::NotFound(Entity::Member))?;
        Ok(GroupFields { members: Some(members), ..GroupFields::default() })
    });
    Ok(removed.await.map(drop)?)
}

async fn delete(user: User, Path((organization, id)): OneGroup) -> Result<()> {
    Ok(user.core.delete_groups(&user.caller, organization, [id].into()).await?)
}

async fn delete_many(
    user: User,
    Path(id): InOrganization,
    Json(IdsRequest { ids }): Json<IdsRequest<GroupId>>,
) -> Result<()> {
    Ok(user.core.delete_groups(&user.caller, id, ids).await?)
}
