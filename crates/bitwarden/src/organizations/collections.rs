//! Collections, and an organisation's export.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::Patch;
use strongroom_core::base::ids::{CollectionId, GroupId, MemberId, OrganizationId};
use strongroom_core::base::text::{Encrypted, Replacement};
use strongroom_core::identity::access::Grant;
use strongroom_core::subjects::organizations::{
    AssignedCollection, Collection, CollectionAccess, CollectionDetails, CollectionEdit, CollectionFields, ExternalId,
};
use strongroom_core::workflows::export::Export;

use super::InOrganization;
use super::rights::{GrantReply, GrantRequest, grant_replies, grants};
use crate::http::body::IdsRequest;
use crate::http::reply::ItemListReply;
use crate::http::{Body, DELETE, GET, Json, List, POST, PUT, Path, Result, Routes, User};
use crate::items::reply::{ItemWriter, Shape};

type OneCollection = Path<(OrganizationId, CollectionId)>;

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/collections", assigned);
    routes.on(&[GET], "/api/organizations/{org}/export", export);
    routes.on(&[GET], "/api/organizations/{org}/collections", list);
    routes.on(&[GET], "/api/organizations/{org}/collections/details", list_details);
    routes.on(&[POST], "/api/organizations/{org}/collections", create);
    routes.on(&[DELETE], "/api/organizations/{org}/collections", delete_many);
    routes.on(&[POST], "/api/organizations/{org}/collections/delete", delete_many);
    routes.on(&[POST], "/api/organizations/{org}/collections/bulk-access", add_access);
    routes.on(&[GET], "/api/organizations/{org}/collections/{collection}", show);
    routes.on(&[GET], "/api/organizations/{org}/collections/{collection}/details", show_details);
    routes.on(&[GET], "/api/organizations/{org}/collections/{collection}/users", member_grants);
    routes.on(&[PUT], "/api/organizations/{org}/collections/{collection}/users", set_member_grants);
    routes.on(&[PUT, POST], "/api/organizations/{org}/collections/{collection}", update);
    routes.on(&[DELETE], "/api/organizations/{org}/collections/{collection}", delete);
    routes.on(&[POST], "/api/organizations/{org}/collections/{collection}/delete", delete);
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct PlainCollectionReply {
    object: &'static str,
    id: CollectionId,
    organization_id: OrganizationId,
    name: Encrypted<1_000>,
    external_id: Option<ExternalId>,
    r#type: u8,
    #[schemars(skip)]
    default_user_collection_email: (),
}

/// With the caller's own grant.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "Collection")]
pub(crate) struct CollectionReply {
    #[serde(flatten)]
    collection: PlainCollectionReply,
    read_only: bool,
    hide_passwords: bool,
    manage: bool,
}

/// With everyone's grants.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "CollectionDetails")]
pub(crate) struct CollectionDetailsReply {
    #[serde(flatten)]
    collection: CollectionReply,
    assigned: bool,
    unmanaged: bool,
    users: Vec<GrantReply<MemberId>>,
    groups: Vec<GrantReply<GroupId>>,
}

impl From<Collection> for PlainCollectionReply {
    fn from(Collection { id, organization: organization_id, name, external_id }: Collection) -> Self {
        const SHARED: u8 = 0;
        Self {
            object: "collection",
            id,
            organization_id,
            name,
            external_id,
            r#type: SHARED,
            default_user_collection_email: (),
        }
    }
}

impl CollectionReply {
    fn new(object: &'static str, collection: Collection, grant: Option<Grant>) -> Self {
        let Grant { read_only, hide_passwords, manage } = grant.unwrap_or(Grant { manage: false, ..Grant::MANAGE });
        Self { collection: PlainCollectionReply { object, ..collection.into() }, read_only, hide_passwords, manage }
    }
}

impl From<AssignedCollection> for CollectionReply {
    fn from(assigned: AssignedCollection) -> Self {
        Self::new("collectionDetails", assigned.collection, Some(assigned.grant))
    }
}

impl From<CollectionDetails> for CollectionDetailsReply {
    fn from(details: CollectionDetails) -> Self {
        let (users, groups) = (grant_replies(details.members), grant_replies(details.groups));
        let collection = CollectionReply::new("collectionAccessDetails", details.collection, details.own_grant);
        Self { collection, assigned: details.own_grant.is_some(), unmanaged: details.is_orphan, users, groups }
    }
}

async fn assigned(user: User) -> Result<Json<List<CollectionReply>>> {
    Ok(List::of(user.core.assigned_collections(&user.caller).await?))
}

async fn list(user: User, Path(id): InOrganization) -> Result<Json<List<PlainCollectionReply>>> {
    Ok(List::of(user.core.collections(&user.caller, id).await?.into_iter().map(|details| details.collection)))
}

async fn list_details(user: User, Path(id): InOrganization) -> Result<Json<List<CollectionDetailsReply>>> {
    Ok(List::of(user.core.collections(&user.caller, id).await?))
}

async fn show(user: User, Path(id): OneCollection) -> Result<Json<PlainCollectionReply>> {
    Ok(Json(user.core.collection(&user.caller, id).await?.collection.into()))
}

async fn show_details(user: User, Path(id): OneCollection) -> Result<Json<CollectionDetailsReply>> {
    Ok(Json(user.core.collection(&user.caller, id).await?.into()))
}

async fn set_member_grants(
    user: User,
    Path(id): OneCollection,
    Json(members): Json<Vec<GrantRequest<MemberId>>>,
) -> Result<()> {
    let access = CollectionAccess { members: Some(grants(members)), groups: None };
    Ok(user.core.update_collection(&user.caller, id, CollectionEdit::default(), access).await.map(drop)?)
}

async fn member_grants(user: User, Path(id): OneCollection) -> Result<Json<Vec<GrantReply<MemberId>>>> {
    Ok(Json(grant_replies(user.core.collection(&user.caller, id).await?.members)))
}

/// Also an entry of an import, where the id may name a collection that exists.
#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct CollectionRequest {
    pub(crate) id: Option<CollectionId>,
    name: Encrypted<1_000>,
    #[serde(default)]
    external_id: Patch<Option<ExternalId>>,
}

impl From<CollectionRequest> for CollectionFields {
    fn from(fields: CollectionRequest) -> Self {
        Self { name: fields.name, external_id: fields.external_id }
    }
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct CollectionAccessRequest {
    users: Option<Vec<GrantRequest<MemberId>>>,
    groups: Option<Vec<GrantRequest<GroupId>>>,
}

fn access_in(body: &Body) -> Result<CollectionAccess> {
    let CollectionAccessRequest { users, groups } = body.read()?;
    Ok(CollectionAccess { members: users.map(grants), groups: groups.map(grants) })
}

async fn create(user: User, Path(id): InOrganization, body: Body) -> Result<Json<CollectionDetailsReply>> {
    Ok(Json(
        user.core
            .create_collection(&user.caller, id, body.read::<CollectionRequest>()?.into(), access_in(&body)?)
            .await?
            .into(),
    ))
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct CollectionEditRequest {
    name: Option<Replacement<1_000>>,
    #[serde(default)]
    external_id: Patch<Option<ExternalId>>,
}

async fn update(user: User, Path(id): OneCollection, body: Body) -> Result<Json<CollectionDetailsReply>> {
    let CollectionEditRequest { name, external_id } = body.read()?;
    let edit = CollectionEdit { name, external_id };
    Ok(Json(user.core.update_collection(&user.caller, id, edit, access_in(&body)?).await?.into()))
}

async fn add_access(user: User, Path(id): InOrganization, body: Body) -> Result<()> {
    let collections: BTreeSet<_> = body.object()?.required("collectionIds")?;
    Ok(user.core.add_collection_access(&user.caller, id, collections, access_in(&body)?).await?)
}

async fn delete(user: User, Path((organization, id)): OneCollection) -> Result<()> {
    Ok(user.core.delete_collections(&user.caller, organization, [id].into()).await?)
}

async fn delete_many(
    user: User,
    Path(id): InOrganization,
    Json(IdsRequest { ids }): Json<IdsRequest<CollectionId>>,
) -> Result<()> {
    Ok(user.core.delete_collections(&user.caller, id, ids).await?)
}

/// All but `ciphers`, which is appended as stored.
#[derive(Serialize)]
#[serde(tag = "object", rename = "organizationExport")]
struct ExportHead {
    collections: Vec<PlainCollectionReply>,
}

async fn export(user: User, Path(id): InOrganization) -> Result<ItemListReply> {
    let Export { collections, items } = user.core.export_organization(&user.caller, id).await?;
    let head = serde_json::to_vec(&ExportHead { collections: collections.into_iter().map(Into::into).collect() })?;
    ItemListReply::new(&user, ItemWriter::new(&user, Shape::MiniDetails), head, "ciphers", items).await
}
