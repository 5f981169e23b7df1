//! Moving items into an organisation, and between its collections.

use std::collections::{BTreeMap, BTreeSet};

use crate::http::reply::ItemListReply;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use strongroom_core::base::ids::{CollectionId, ItemId};
use strongroom_core::identity::access::Reach;
use strongroom_core::subjects::items::{Draft, Item, Reassignment};

use super::list::list_of;
use super::reply::{ItemWriter, Shape, item_reply};
use super::request::{Purpose, read_identified, read_wrapped};
use super::{ADMIN, OWN};
use crate::http::large_body::{LargeBody, MemoryAllowance};
use crate::http::reply::Rendered;
use crate::http::{Body, Json, POST, PUT, Path, Result, Routes, User};

pub(super) fn routes(routes: &mut Routes) {
    routes.on(&[PUT, POST], "/api/ciphers/share", share_many);
    routes.on(&[PUT, POST], "/api/ciphers/{id}/share", share);
    routes.on(&[POST], "/api/ciphers/bulk-collections", reassign_many);
    routes.on(&[PUT, POST], "/api/ciphers/{id}/collections_v2", reassign_and_say_if_gone);
    for (path, reach) in [("/api/ciphers/{id}/collections", OWN), ("/api/ciphers/{id}/collections-admin", ADMIN)] {
        routes.on(&[PUT, POST], path, move |user: User, id, request| async move {
            let item = reassign(&user, id, request, reach).await?;
            item.map(|item| item_reply(&user, Shape::details_of(reach), &item)).transpose().map(OrEmpty)
        });
    }
}

/// The caller may have put the item out of their own sight.
struct OrEmpty(Option<Rendered>);

impl axum::response::IntoResponse for OrEmpty {
    fn into_response(self) -> axum::response::Response {
        self.0.map_or_else(|| ().into_response(), Rendered::into_response)
    }
}

async fn share(user: User, Path(id): Path<ItemId>, body: Body) -> Result<Rendered> {
    let (draft, collections) = read_wrapped(&body, Purpose::Replacement)?;
    let shared = user.core.share_items(&user.caller, [(id, draft)].into(), collections).await?;
    item_reply(&user, Shape::Full, &shared.into_one()?)
}

fn read_many(body: &Body, allowance: &MemoryAllowance) -> Result<(BTreeMap<ItemId, Draft>, BTreeSet<CollectionId>)> {
    let mut request = body.object()?;
    Ok((read_identified(&mut request, allowance)?, request.optional("collectionIds")?.unwrap_or_default()))
}

async fn share_many(user: User, body: LargeBody) -> Result<ItemListReply> {
    let sharing = user.clone();
    let shared = body.process(read_many, move |(drafts, collections)| async move {
        sharing.core.share_items(&sharing.caller, drafts, collections).await
    });
    list_of(&user, Shape::Mini, shared.await?).await
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct ItemCollectionsRequest {
    collection_ids: BTreeSet<CollectionId>,
}

async fn reassign(
    user: &User,
    Path(id): Path<ItemId>,
    Json(request): Json<ItemCollectionsRequest>,
    reach: Reach,
) -> Result<Option<Item>> {
    Ok(user
        .core
        .reassign_items(&user.caller, vec![id], request.collection_ids, Reassignment::Replace, reach)
        .await?
        .into_only())
}

#[derive(Serialize)]
#[serde(tag = "object", rename = "optionalCipherDetails")]
struct OptionalItemReply {
    unavailable: bool,
    cipher: Option<Box<RawValue>>,
}

async fn reassign_and_say_if_gone(
    user: User,
    id: Path<ItemId>,
    request: Json<ItemCollectionsRequest>,
) -> Result<Json<OptionalItemReply>> {
    let item = reassign(&user, id, request, OWN).await?;
    let cipher = item.map(|item| ItemWriter::new(&user, Shape::Details).nested(&item)).transpose()?;
    Ok(Json(OptionalItemReply { unavailable: cipher.is_none(), cipher }))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct BulkCollectionsRequest {
    cipher_ids: Vec<ItemId>,
    collection_ids: BTreeSet<CollectionId>,
    remove_collections: Option<bool>,
}

/// Members and administrators share this route.
async fn reassign_many(user: User, Json(request): Json<BulkCollectionsRequest>) -> Result<()> {
    let how = if request.remove_collections == Some(true) { Reassignment::Remove } else { Reassignment::Add };
    Ok(user
        .core
        .reassign_items(&user.caller, request.cipher_ids, request.collection_ids, how, ADMIN)
        .await
        .map(drop)?)
}
