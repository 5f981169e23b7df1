//! Importing a whole vault.

mod faults;

use schemars::JsonSchema;
use serde::Deserialize;
use strongroom_core::base::ids::FolderId;
use strongroom_core::subjects::folders::FolderName;
use strongroom_core::subjects::items::Draft;
use strongroom_core::workflows::import::{Import, ImportedFolders, SharedImport};
use strongroom_json::{Node, Object};

use self::faults::{Faults, printable};
use crate::http::large_body::{LargeBody, MemoryAllowance};
use crate::http::{ApiError, Body, POST, Query, Result, Routes, User};
use crate::items::request::{Purpose, read_draft};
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

fn read_items(
    request: &mut Object<'_>,
    purpose: Purpose,
    allowance: &MemoryAllowance,
    faults: &mut Faults,
) -> Result<Vec<Draft>> {
    let items = faults.read_list(
        request,
        "ciphers",
        |item| read_draft(item.object()?, purpose),
        |item| allowance.admit(item),
    )?;
    items.ok_or_else(|| ApiError::missing("ciphers"))
}

fn read_relationships(request: &mut Object<'_>, field: &str) -> Result<Vec<(usize, usize)>> {
    let links = request.optional::<Vec<ImportRelationship>>(field)?.into_iter().flatten();
    Ok(links.map(|link| (link.key, link.value)).collect())
}

fn read_folders(request: &mut Object<'_>, faults: &mut Faults) -> Result<ImportedFolders> {
    let folders = faults.read_list(request, "folders", Node::read::<ImportedFolder>, Ok)?.into_iter().flatten();
    Ok(ImportedFolders {
        wanted: folders.map(|folder| (folder.id, folder.name)).collect(),
        filing: read_relationships(request, "folderRelationships")?,
    })
}

fn read_personal(
    request: &mut Object<'_>,
    purpose: Purpose,
    allowance: &MemoryAllowance,
    faults: &mut Faults,
) -> Result<Import> {
    Ok(Import { items: read_items(request, purpose, allowance, faults)?, folders: read_folders(request, faults)? })
}

fn read_shared(
    request: &mut Object<'_>,
    purpose: Purpose,
    allowance: &MemoryAllowance,
    faults: &mut Faults,
) -> Result<SharedImport> {
    let Import { items, folders } = read_personal(request, purpose, allowance, faults)?;
    let collections =
        faults.read_list(request, "collections", Node::read::<CollectionRequest>, Ok)?.into_iter().flatten();
    Ok(SharedImport {
        items,
        folders,
        collections: collections.map(|collection| (collection.id, collection.into())).collect(),
        filing: read_relationships(request, "collectionRelationships")?,
    })
}

fn read_whole<T>(
    body: &Body,
    purpose: Purpose,
    allowance: &MemoryAllowance,
    read: fn(&mut Object<'_>, Purpose, &MemoryAllowance, &mut Faults) -> Result<T>,
) -> Result<T> {
    let mut faults = Faults::default();
    let import = read(&mut body.object()?, purpose, allowance, &mut faults)?;
    faults.require_none().map(|()| import)
}

async fn personal(user: User, body: LargeBody) -> Result<()> {
    let purpose = Purpose::new_on(&user.core);
    let store = move |import| async move { user.core.import(&user.caller, import).await };
    body.process(move |body, allowance| read_whole(body, purpose, allowance, read_personal), store)
        .await
        .map_err(printable)
}

async fn shared(user: User, query: Query, body: LargeBody) -> Result<()> {
    let organization = query.id("organizationId").map_err(printable)?;
    let purpose = Purpose::new_on(&user.core);
    let store = move |import| async move { user.core.import_shared(&user.caller, organization, import).await };
    body.process(move |body, allowance| read_whole(body, purpose, allowance, read_shared), store)
        .await
        .map_err(printable)
}
