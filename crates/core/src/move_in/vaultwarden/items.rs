//! Folders, items, their collections and their attachments.

use super::organizations::Organizations;
use super::{Vaultwarden, require_folder};
use crate::access::Owner;
use crate::db::{Reader, params};
use crate::error::Result;
use crate::ids::{AccountId, ItemId};
use crate::move_in::intake::{Attachment, Intake, Item};
use crate::move_in::source::When;
use crate::vault::Placement;

const DANGLING: &str = "refer to something that is gone, or is someone else's";

pub(super) fn load(
    source: &Vaultwarden,
    from: &Reader,
    intake: &Intake<'_>,
    organizations: &Organizations,
) -> Result<()> {
    from.each("SELECT uuid, user_uuid, name, updated_at FROM folders", &[], |row| {
        intake.folder(row.next()?, row.next()?, row.next()?, row.next::<When>()?.0)
    })?;
    load_items(from, intake, organizations)?;
    load_placements(from, intake)?;

    let filed = from.all("SELECT cipher_uuid, collection_uuid FROM ciphers_collections", &[], |row| {
        let (item, collection) = (row.next()?, row.next()?);
        let owner = intake.owner_of(item).and_then(Owner::organization);
        if !owner.and_then(|owner| organizations.get(&owner)).is_some_and(|it| it.collections.contains(&collection)) {
            return Ok(false);
        }
        let sql = "INSERT INTO collection_items (organization_id, collection_id, item_id) VALUES ($1, $2, $3)";
        intake.db.execute(sql, params![owner, collection, item]).map(|_| true)
    })?;
    intake.left_behind("ciphers_collections", &filed, DANGLING);
    load_attachments(source, from, intake)
}

fn load_items(from: &Reader, intake: &Intake<'_>, organizations: &Organizations) -> Result<()> {
    let sql = r#"SELECT uuid, user_uuid, organization_uuid, created_at, updated_at, deleted_at, atype, "key", reprompt,
                        name, notes, fields, password_history, data FROM ciphers ORDER BY uuid"#;
    from.each(sql, &[], |row| {
        let (id, account): (ItemId, Option<AccountId>) = (row.next()?, row.next()?);
        let organization = row.next::<Option<_>>()?.filter(|id| organizations.contains_key(id));
        let owner = match (account.filter(|&account| intake.has_account(account)), organization) {
            (Some(account), None) => Owner::Account(account),
            (None, Some(organization)) => Owner::Organization(organization),
            // Clients decrypt it with the organisation's key.
            (Some(_), Some(organization)) => {
                intake.repaired(
                    format_args!("item {id}"),
                    "it belonged to both an account and an organisation: now the latter's",
                );
                Owner::Organization(organization)
            }
            (None, None) => {
                intake.not_carried(format_args!("item {id}"), "its owner is gone, so nobody has its key");
                return Ok(());
            }
        };
        intake.item(Item {
            id,
            owner,
            created_at: row.next::<When>()?.0,
            revised_at: row.next::<When>()?.0,
            trashed_at: row.next::<Option<When>>()?.map(|when| when.0),
            kind: row.next()?,
            key: row.next()?,
            reprompt: row.next()?,
            name: row.next()?,
            notes: row.next()?,
            fields: row.next()?,
            password_history: row.next()?,
            section: row.next()?,
        })
    })
}

fn load_placements(from: &Reader, intake: &Intake<'_>) -> Result<()> {
    let filed = from.all("SELECT cipher_uuid, folder_uuid FROM folders_ciphers", &[], |row| {
        let (item, folder) = (row.next()?, row.next()?);
        let placement = Placement { folder: Some(folder), ..Placement::default() };
        intake.owner_of_folder(folder).map_or(Ok(false), |account| intake.place(item, account, placement))
    })?;
    intake.left_behind("folders_ciphers", &filed, DANGLING);

    let starred = from.all("SELECT cipher_uuid, user_uuid FROM favorites", &[], |row| {
        intake.place(row.next()?, row.next()?, Placement { favorite: true, ..Placement::default() })
    })?;
    intake.left_behind("favorites", &starred, DANGLING);

    let archived = from.all("SELECT cipher_uuid, user_uuid, archived_at FROM archives", &[], |row| {
        let (item, account, When(at)) = (row.next()?, row.next()?, row.next()?);
        intake.place(item, account, Placement { archived_at: Some(at), ..Placement::default() })
    })?;
    intake.left_behind("archives", &archived, DANGLING);
    Ok(())
}

fn load_attachments(source: &Vaultwarden, from: &Reader, intake: &Intake<'_>) -> Result<()> {
    from.each("SELECT id, cipher_uuid, file_name, akey, file_size FROM attachments", &[], |row| {
        let (name, item): (String, ItemId) = (row.next()?, row.next()?);
        // Being an id, the name cannot lead out of the folder.
        let Ok(id) = name.parse() else {
            intake.not_carried(format_args!("attachment {name} on item {item}"), "its id is malformed");
            return Ok(());
        };
        let attachment = Attachment {
            id,
            item,
            file_name: row.next()?,
            key: row.next()?,
            listed_size: row.next()?,
            has_bare_link: false,
        };
        intake.attachment(attachment, || {
            require_folder(&source.attachments, "ATTACHMENTS_FOLDER")?;
            intake.shelf.copy(intake.db, &source.attachments.join(item.to_string()).join(&name))
        })
    })
}
