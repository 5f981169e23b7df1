//! Folders.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strongroom_core::base::ids::FolderId;
use strongroom_core::base::time::Timestamp;
use strongroom_core::subjects::folders::{Folder, FolderName, NewFolderName};

use crate::http::body::IdsRequest;
use crate::http::{DELETE, GET, Json, List, POST, PUT, Path, Result, Routes, User};

pub(crate) fn routes(routes: &mut Routes) {
    routes.on(&[GET], "/api/folders", list);
    routes.on(&[POST], "/api/folders", create);
    routes.on(&[DELETE], "/api/folders", delete_many);
    routes.on(&[DELETE], "/api/folders/all", delete_all);
    routes.on(&[GET], "/api/folders/{id}", show);
    routes.on(&[PUT, POST], "/api/folders/{id}", rename);
    routes.on(&[DELETE], "/api/folders/{id}", delete);
    routes.on(&[POST], "/api/folders/{id}/delete", delete);
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase", tag = "object", rename = "folder")]
#[schemars(rename = "Folder")]
pub(crate) struct FolderReply {
    id: FolderId,
    name: FolderName,
    revision_date: Timestamp,
}

impl From<Folder> for FolderReply {
    fn from(folder: Folder) -> Self {
        Self { id: folder.id, name: folder.name, revision_date: folder.revised_at }
    }
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct FolderRequest {
    name: NewFolderName,
}

async fn list(user: User) -> Result<Json<List<FolderReply>>> {
    Ok(List::of(user.core.folders(&user.caller).await?))
}

async fn show(user: User, Path(id): Path<FolderId>) -> Result<Json<FolderReply>> {
    Ok(Json(user.core.folder(&user.caller, id).await?.into()))
}

async fn create(user: User, Json(request): Json<FolderRequest>) -> Result<Json<FolderReply>> {
    Ok(Json(user.core.create_folder(&user.caller, request.name.replacing(None, "name")?).await?.into()))
}

async fn rename(user: User, Path(id): Path<FolderId>, Json(request): Json<FolderRequest>) -> Result<Json<FolderReply>> {
    Ok(Json(user.core.rename_folder(&user.caller, id, request.name).await?.into()))
}

async fn delete(user: User, Path(id): Path<FolderId>) -> Result<()> {
    Ok(user.core.delete_folders(&user.caller, [id].into()).await?)
}

async fn delete_many(user: User, Json(request): Json<IdsRequest<FolderId>>) -> Result<()> {
    Ok(user.core.delete_folders(&user.caller, request.ids).await?)
}

async fn delete_all(user: User) -> Result<()> {
    Ok(user.core.delete_all_folders(&user.caller).await?)
}
