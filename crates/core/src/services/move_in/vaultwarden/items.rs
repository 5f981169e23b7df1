//! Folders, items, their collections and their attachments.

use strongroom_db::{FromRow, select};

use super::super::importer::{Importer, IncomingAttachment, IncomingItem};
use super::super::source::SourceTime;
use super::organizations::Organizations;
use super::{Vaultwarden, copy_file};
use crate::base::db::Reader;
use crate::base::error::Result;
use crate::base::ids::{AccountId, CollectionId, FolderId, ItemId, OrganizationId, Owner};
use crate::subjects::folders::Placement;
use crate::subjects::items::CollectionItemRow;

const DANGLING: &str = "refer to something that is gone, or is someone else's";

#[derive(FromRow)]
#[row(from = "folders")]
struct SourceFolder {
    uuid: FolderId,
    user_uuid: Option<AccountId>,
    name: String,
    updated_at: SourceTime,
}

#[derive(FromRow)]
#[row(from = "ciphers")]
struct SourceCipher {
    uuid: ItemId,
    user_uuid: Option<AccountId>,
    organization_uuid: Option<OrganizationId>,
    created_at: SourceTime,
    updated_at: SourceTime,
    deleted_at: Option<SourceTime>,
    #[column("atype")]
    kind: i64,
    #[column(r#""key""#)]
    key: Option<String>,
    reprompt: Option<i64>,
    name: Option<String>,
    notes: Option<String>,
    fields: Option<String>,
    password_history: Option<String>,
    data: Option<String>,
}

#[derive(FromRow)]
#[row(from = "attachments")]
struct SourceAttachment {
    id: String,
    cipher_uuid: ItemId,
    file_name: String,
    #[column("akey")]
    key: Option<String>,
    file_size: i64,
}

pub(super) fn load(
    source: &Vaultwarden,
    from: &Reader,
    importer: &Importer<'_>,
    organizations: &Organizations,
) -> Result<()> {
    from.each(select!(SourceFolder), &[], |folder| {
        importer.folder(folder.uuid, folder.user_uuid, folder.name, folder.updated_at.get()?)
    })?;
    load_items(from, importer, organizations)?;
    load_placements(from, importer)?;

    let sql = select!({ cipher_uuid: ItemId, collection_uuid: CollectionId }, "FROM ciphers_collections");
    let filed = from.map(sql, &[], |link| {
        let (item_id, collection_id) = (link.cipher_uuid, link.collection_uuid);
        let has_it =
            |owner: &OrganizationId| organizations.get(owner).is_some_and(|it| it.collections.contains(&collection_id));
        let Some(organization_id) = importer.owner_of(item_id).and_then(Owner::organization).filter(has_it) else {
            return Ok(false);
        };
        importer.db.insert(&CollectionItemRow { organization_id, collection_id, item_id })
    })?;
    importer.left_behind("ciphers_collections", &filed, DANGLING);
    load_attachments(source, from, importer)
}

fn load_items(from: &Reader, importer: &Importer<'_>, organizations: &Organizations) -> Result<()> {
    from.each(select!(SourceCipher, "ORDER BY uuid"), &[], |cipher| {
        let (id, account) = (cipher.uuid, cipher.user_uuid);
        let organization = cipher.organization_uuid.filter(|id| organizations.contains_key(id));
        let owner = match (account.filter(|&account| importer.has_account(account)), organization) {
            (Some(account), None) => Owner::Account(account),
            (None, Some(organization)) => Owner::Organization(organization),
            // Clients decrypt it with the organisation's key.
            (Some(_), Some(organization)) => {
                importer.repaired(
                    format_args!("item {id}"),
                    "it belonged to both an account and an organisation: now the latter's",
                );
                Owner::Organization(organization)
            }
            (None, None) => {
                importer.not_carried(format_args!("item {id}"), "its owner is gone, so nobody has its key");
                return Ok(());
            }
        };
        importer.item(IncomingItem {
            id,
            owner,
            created_at: cipher.created_at.get()?,
            revised_at: cipher.updated_at.get()?,
            trashed_at: cipher.deleted_at.map(SourceTime::get).transpose()?,
            kind: cipher.kind,
            key: cipher.key,
            reprompt: cipher.reprompt,
            name: cipher.name,
            notes: cipher.notes,
            fields: cipher.fields,
            password_history: cipher.password_history,
            section: cipher.data,
        })
    })
}

fn load_placements(from: &Reader, importer: &Importer<'_>) -> Result<()> {
    let sql = select!({ cipher_uuid: ItemId, folder_uuid: FolderId }, "FROM folders_ciphers");
    let filed = from.map(sql, &[], |it| {
        let placement = Placement { folder: Some(it.folder_uuid), ..Placement::default() };
        Ok(importer
            .owner_of_folder(it.folder_uuid)
            .is_some_and(|account| importer.place(it.cipher_uuid, account, placement)))
    })?;
    importer.left_behind("folders_ciphers", &filed, DANGLING);
    let sql = select!({ cipher_uuid: ItemId, user_uuid: AccountId }, "FROM favorites");
    let starred = from.map(sql, &[], |it| {
        Ok(importer.place(it.cipher_uuid, it.user_uuid, Placement { favorite: true, ..Placement::default() }))
    })?;
    importer.left_behind("favorites", &starred, DANGLING);
    let sql = select!({ cipher_uuid: ItemId, user_uuid: AccountId, archived_at: SourceTime }, "FROM archives");
    let archived = from.map(sql, &[], |it| {
        let placement = Placement { archived_at: Some(it.archived_at.get()?), ..Placement::default() };
        Ok(importer.place(it.cipher_uuid, it.user_uuid, placement))
    })?;
    importer.left_behind("archives", &archived, DANGLING);
    Ok(())
}

fn load_attachments(source: &Vaultwarden, from: &Reader, importer: &Importer<'_>) -> Result<()> {
    from.each(select!(SourceAttachment), &[], |attachment| {
        let SourceAttachment { id: name, cipher_uuid: item, file_name, key, file_size } = attachment;
        // Being an id, the name cannot lead out of the folder.
        let Ok(id) = name.parse() else {
            importer.not_carried(format_args!("attachment {name} on item {item}"), "its id is malformed");
            return Ok(());
        };
        let attachment = IncomingAttachment { id, item, file_name, key, listed_size: file_size, has_bare_link: false };
        importer.attachment(attachment, || {
            copy_file(importer, (&source.attachments, "ATTACHMENTS_FOLDER"), &item.to_string(), &name)
        })
    })
}
