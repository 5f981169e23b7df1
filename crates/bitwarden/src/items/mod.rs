//! Items, which the protocol calls ciphers. A single action is a bulk action of one, and an administrator's route is
//! the same action with a longer reach.

pub(crate) mod attachments;
pub(crate) mod list;
pub(crate) mod reply;
pub(crate) mod request;
pub(crate) mod sharing;

use crate::http::reply::ItemListReply;
use schemars::JsonSchema;
use serde::Deserialize;
use strongroom_core::Patch;
use strongroom_core::base::ids::{FolderId, ItemId};
use strongroom_core::identity::access::Reach;
use strongroom_core::subjects::items::ItemList;

use self::list::list_of;
use self::reply::{Shape, item_reply};
use self::request::{Purpose, read_draft, read_wrapped};
use crate::http::body::IdsRequest;
use crate::http::reply::Rendered;
use crate::http::{Body, DELETE, GET, Json, POST, PUT, Path, Query, Result, Routes, User};

const OWN: Reach = Reach::Vault;
const ADMIN: Reach = Reach::Administration;

pub(crate) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/ciphers", list);
    routes.on(&[POST], "/api/ciphers", create);

    routes.on(&[POST], "/api/ciphers/purge", purge);
    routes.on(&[PUT, POST], "/api/ciphers/move", move_many);
    routes.on(&[PUT, POST], "/api/ciphers/{id}/partial", set_placement);

    for (path, reach) in
        [("/api/ciphers/organization-details/assigned", OWN), ("/api/ciphers/organization-details", ADMIN)]
    {
        routes.on(&[GET], path, move |user: User, query| list_shared(user, query, reach));
    }
    for (path, reach) in [("/api/ciphers/create", OWN), ("/api/ciphers/admin", ADMIN)] {
        routes.on(&[POST], path, move |user: User, body| create_wrapped(user, body, reach));
    }
    for (path, reach, shape) in [
        ("/api/ciphers/{id}", OWN, Shape::Full),
        ("/api/ciphers/{id}/details", OWN, Shape::Details),
        ("/api/ciphers/{id}/full-details", OWN, Shape::Details),
        ("/api/ciphers/{id}/admin", ADMIN, Shape::MiniDetails),
    ] {
        routes.on(&[GET], path, move |user: User, id| show(user, id, reach, shape));
    }
    for (path, reach) in [("/api/ciphers/{id}", OWN), ("/api/ciphers/{id}/admin", ADMIN)] {
        routes.on(&[PUT, POST], path, move |user: User, id, body| update(user, id, body, reach));
    }
    for (method, bulk, single, reach) in [
        (DELETE, "/api/ciphers", "/api/ciphers/{id}", OWN),
        (POST, "/api/ciphers/delete", "/api/ciphers/{id}/delete", OWN),
        (DELETE, "/api/ciphers/admin", "/api/ciphers/{id}/admin", ADMIN),
        (POST, "/api/ciphers/delete-admin", "/api/ciphers/{id}/delete-admin", ADMIN),
    ] {
        let methods = [method];
        routes.on(&methods, bulk, move |user: User, Json(IdsRequest { ids })| delete(user, Vec::from_iter(ids), reach));
        routes.on(&methods, single, move |user: User, Path(id)| delete(user, vec![id], reach));
    }
    for (bulk, single, action) in [
        ("/api/ciphers/delete", "/api/ciphers/{id}/delete", BulkAction::Trashed(true, OWN)),
        ("/api/ciphers/restore", "/api/ciphers/{id}/restore", BulkAction::Trashed(false, OWN)),
        ("/api/ciphers/delete-admin", "/api/ciphers/{id}/delete-admin", BulkAction::Trashed(true, ADMIN)),
        ("/api/ciphers/restore-admin", "/api/ciphers/{id}/restore-admin", BulkAction::Trashed(false, ADMIN)),
        ("/api/ciphers/archive", "/api/ciphers/{id}/archive", BulkAction::Archived(true)),
        ("/api/ciphers/unarchive", "/api/ciphers/{id}/unarchive", BulkAction::Archived(false)),
    ] {
        routes.on(&[PUT], bulk, move |user: User, Json(IdsRequest { ids })| async move {
            list_of(&user, action.shape_in_bulk(), action.apply(&user, Vec::from_iter(ids)).await?).await
        });
        routes.on(&[PUT], single, move |user: User, Path(id)| async move {
            item_reply(&user, action.shape(), &action.apply(&user, vec![id]).await?.into_one()?)
        });
    }
    sharing::routes(routes);
}

#[derive(Clone, Copy)]
enum BulkAction {
    Trashed(bool, Reach),
    Archived(bool),
}

impl BulkAction {
    fn shape(self) -> Shape {
        match self {
            Self::Trashed(_, reach) => Shape::of(reach),
            Self::Archived(_) => Shape::Full,
        }
    }

    fn shape_in_bulk(self) -> Shape {
        if matches!(self, Self::Trashed(false, OWN)) { Shape::Restored } else { self.shape() }
    }

    async fn apply(self, user: &User, ids: Vec<ItemId>) -> Result<ItemList> {
        Ok(match self {
            Self::Trashed(trashed, reach) => user.core.set_trashed(&user.caller, ids, trashed, reach).await?,
            Self::Archived(archived) => user.core.set_archived(&user.caller, ids, archived).await?,
        })
    }
}

async fn list(user: User) -> Result<ItemListReply> {
    list_of(&user, Shape::Details, user.core.items(&user.caller).await?).await
}

async fn list_shared(user: User, query: Query, reach: Reach) -> Result<ItemListReply> {
    let items = user.core.organization_items(&user.caller, query.id("organizationId")?, reach).await?;
    list_of(&user, Shape::details_of(reach), items).await
}

async fn show(user: User, Path(id): Path<ItemId>, reach: Reach, shape: Shape) -> Result<Rendered> {
    item_reply(&user, shape, &user.core.item(&user.caller, id, reach).await?)
}

async fn create(user: User, body: Body) -> Result<Rendered> {
    let mut item = body.object()?;
    let collections = item.optional("collectionIds")?.unwrap_or_default();
    let draft = read_draft(item, Purpose::new_on(&user.core))?;
    // A clone that is saved as a personal item may still list its source's collections.
    let collections = if draft.organization.is_some() { collections } else { [].into() };
    item_reply(&user, Shape::Full, &user.core.create_item(&user.caller, draft, collections, OWN).await?)
}

async fn create_wrapped(user: User, body: Body, reach: Reach) -> Result<Rendered> {
    let (draft, collections) = read_wrapped(&body, Purpose::new_on(&user.core))?;
    item_reply(&user, Shape::of(reach), &user.core.create_item(&user.caller, draft, collections, reach).await?)
}

async fn update(user: User, Path(id): Path<ItemId>, body: Body, reach: Reach) -> Result<Rendered> {
    let draft = read_draft(body.object()?, Purpose::Replacement)?;
    item_reply(&user, Shape::of(reach), &user.core.update_item(&user.caller, id, draft, reach).await?)
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct PlacementRequest {
    folder_id: Option<FolderId>,
    favorite: Option<bool>,
}

/// Clients that omit nulls say "no folder" by leaving the folder out.
async fn set_placement(user: User, Path(id): Path<ItemId>, Json(request): Json<PlacementRequest>) -> Result<Rendered> {
    let favorite = request.favorite.map_or(Patch::Keep, Patch::Set);
    item_reply(&user, Shape::Full, &user.core.place_item(&user.caller, id, request.folder_id, favorite).await?)
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct MoveRequest {
    ids: Vec<ItemId>,
    folder_id: Option<FolderId>,
}

async fn move_many(user: User, Json(request): Json<MoveRequest>) -> Result<()> {
    Ok(user.core.move_items(&user.caller, request.ids, request.folder_id).await?)
}

async fn delete(user: User, ids: Vec<ItemId>, reach: Reach) -> Result<()> {
    Ok(user.core.delete_items(&user.caller, ids, reach).await?)
}

async fn purge(user: User, query: Query, body: Body) -> Result<()> {
    let (organization, confirmed) = (query.parsed("organizationId")?, user.confirm(&body).await?);
    Ok(match organization {
        Some(organization) => user.core.purge_organization(&confirmed, organization).await,
        None => user.core.purge_vault(&confirmed).await,
    }?)
}
