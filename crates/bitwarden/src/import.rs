//! Importing a whole vault.

use schemars::JsonSchema;
use serde::Deserialize;
use strongroom_core::base::ids::FolderId;
use strongroom_core::subjects::folders::FolderName;
use strongroom_core::subjects::items::Draft;
use strongroom_core::workflows::import::{Import, SharedImport};
use strongroom_json::{MAX_LIST_LENGTH, Object};

use crate::http::large_body::{LargeBody, MemoryAllowance};
use crate::http::{ApiError, Body, POST, Query, Result, Routes, User};
use crate::items::request::read_draft;
use crate::organizations::collections::CollectionRequest;

pub(crate) fn routes(routes: &mut Routes) {
    routes.on(&[POST], "/api/ciphers/import", personal);
    routes.on(&[POST], "/api/ciphers/import-organization", shared);
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct ImportedFolder {
    id: Option<FolderId>,
    name: FolderName,
}

/// `key` is an item's position, and `value` its folder's or collection's.
#[derive(Deserialize, JsonSchema)]
pub(crate) struct ImportRelationship {
    key: usize,
    value: usize,
}

fn read_items(request: &mut Object<'_>, allowance: &MemoryAllowance) -> Result<Vec<Draft>> {
    let items = request.take_with("ciphers", |list| {
        list.map_list(MAX_LIST_LENGTH, |item| allowance.admit(read_draft(item.object()?)?))
    })?;
    items.ok_or_else(|| ApiError::missing("ciphers"))
}

fn read_relationships(request: &mut Object<'_>, field: &str) -> Result<Vec<(usize, usize)>> {
    Ok(request
        .optional::<Vec<ImportRelationship>>(field)?
        .into_iter()
        .flatten()
        .map(|link| (link.key, link.value))
        .collect())
}

fn read_personal(body: &Body, allowance: &MemoryAllowance) -> Result<Import> {
    let mut request = body.object()?;
    let folders = request.optional::<Vec<ImportedFolder>>("folders")?.into_iter().flatten();
    Ok(Import {
        items: read_items(&mut request, allowance)?,
        folders: folders.map(|folder| (folder.id, folder.name)).collect(),
        filing: read_relationships(&mut request, "folderRelationships")?,
    })
}

fn read_shared(body: &Body, allowance: &MemoryAllowance) -> Result<SharedImport> {
    let mut request = body.object()?;
    let collections = request.optional::<Vec<CollectionRequest>>("collections")?.into_iter().flatten();
    Ok(SharedImport {
        items: read_items(&mut request, allowance)?,
        collections: collections.map(|collection| (collection.id, collection.into())).collect(),
        filing: read_relationships(&mut request, "collectionRelationships")?,
    })
}

async fn personal(user: User, body: LargeBody) -> Result<()> {
    body.process(read_personal, move |import| async move { user.core.import(&user.caller, import).await }).await
}

async fn shared(user: User, query: Query, body: LargeBody) -> Result<()> {
    let organization = query.id("organizationId")?;
    body.process(
        read_shared,
        move |import| async move { user.core.import_shared(&user.caller, organization, import).await },
    )
    .await
}
