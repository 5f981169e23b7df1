//! Folders, which always belong to one account.

pub(crate) mod placements;

use std::collections::{BTreeMap, BTreeSet};

use strongroom_db::{FromRow, ToRow, params, returning, select, sql};

pub use self::placements::Placement;
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Limit, Result, missing_from_rotation};
use crate::base::ids::{AccountId, FolderId};
use crate::base::text::{Encrypted, Replacement};
use crate::base::time::Timestamp;
use crate::identity::caller::Caller;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::notices::{Event, Verb};

pub const MAX_FOLDERS: usize = 10_000;

pub type FolderName = Encrypted<1_000>;
pub type NewFolderName = Replacement<1_000>;

#[derive(Debug, FromRow)]
#[row(from = "folders")]
pub struct Folder {
    pub id: FolderId,
    pub name: FolderName,
    pub revised_at: Timestamp,
}

impl Folder {
    pub(crate) fn new(name: FolderName, now: Timestamp) -> Self {
        Self { id: FolderId::generate(), name, revised_at: now }
    }

    fn event(&self, verb: Verb) -> Event {
        Event::Folder { verb, id: self.id, revised_at: self.revised_at }
    }
}

#[derive(ToRow)]
#[row(into = "folders")]
pub(crate) struct FolderRow<'a> {
    pub(crate) id: FolderId,
    pub(crate) account_id: AccountId,
    pub(crate) name: &'a str,
    pub(crate) revised_at: Timestamp,
}

pub(crate) fn load_folders(db: &Reader, account: AccountId) -> Result<Vec<Folder>> {
    db.all(select!(Folder, "WHERE account_id = $1"), params![account])
}

fn find(db: &Reader, account: AccountId, id: FolderId) -> Result<Option<Folder>> {
    db.optional(select!(Folder, "WHERE account_id = $1 AND id = $2"), params![account, id])
}

pub(crate) fn require_own(db: &Reader, account: AccountId, folder: Option<FolderId>) -> Result<()> {
    match folder {
        Some(id) if find(db, account, id)?.is_none() => Err(Error::invalid("folderId", "is not one of your folders")),
        _ => Ok(()),
    }
}

pub(crate) fn insert(change: &Change<'_>, account: AccountId, folders: &[Folder]) -> Result<()> {
    let existing: usize = change.one(sql!("SELECT count(*) FROM folders WHERE account_id = $1"), params![account])?;
    if !folders.is_empty() && existing + folders.len() > MAX_FOLDERS {
        return Err(Error::OverLimit(Limit::Folders(MAX_FOLDERS)));
    }
    change.insert_all(folders.iter().map(|folder| FolderRow {
        id: folder.id,
        account_id: account,
        name: folder.name.as_str(),
        revised_at: folder.revised_at,
    }))
}

fn rename(change: &Change<'_>, account: AccountId, before: &Folder, name: &NewFolderName) -> Result<Folder> {
    let (id, name) = (before.id, name.replacing(Some(&before.name), "name")?);
    let sql = returning!(
        Folder,
        "UPDATE folders SET name = $3, revised_at = CASE WHEN revised_at < $4 THEN $4 ELSE revised_at + 1 END
         WHERE account_id = $1 AND id = $2"
    );
    change.optional(sql, params![account, id, name, change.now])?.ok_or(Error::NotFound(Entity::Folder))
}

pub(crate) fn rotate_names(
    change: &Change<'_>,
    account: AccountId,
    new: &BTreeMap<FolderId, NewFolderName>,
) -> Result<()> {
    for folder in load_folders(change, account)? {
        rename(
            change,
            account,
            &folder,
            new.get(&folder.id).ok_or_else(|| missing_from_rotation("folder", folder.id))?,
        )?;
    }
    Ok(())
}

/// Their items stay, in no folder.
pub(crate) fn delete(change: &Change<'_>, account: AccountId, ids: &BTreeSet<FolderId>) -> Result<()> {
    placements::empty_folders(change, account, ids)?;
    let sql = returning!(Folder, "DELETE FROM folders WHERE account_id = $1 AND id = ANY($2)");
    let deleted = change.map(sql, params![account, ids], |folder| Ok(folder.event(Verb::Deleted)))?;
    if deleted.len() < ids.len() {
        return Err(Error::NotFound(Entity::Folder));
    }
    change.announce(account, Event::summary_of(deleted));
    Ok(())
}

impl Core {
    pub async fn folders(&self, caller: &Caller) -> Result<Vec<Folder>> {
        let account = caller.account();
        self.look_up_as(caller, move |db| load_folders(db, account)).await
    }

    pub async fn folder(&self, caller: &Caller, id: FolderId) -> Result<Folder> {
        let account = caller.account();
        self.look_up_as(caller, move |db| find(db, account, id)?.ok_or(Error::NotFound(Entity::Folder))).await
    }

    pub async fn create_folder(&self, caller: &Caller, name: FolderName) -> Result<Folder> {
        self.change_as(caller, move |change, caller| {
            let folder = Folder::new(name, change.now);
            insert(change, caller.account(), std::slice::from_ref(&folder))?;
            change.announce(caller.account(), folder.event(Verb::Created));
            Ok(folder)
        })
        .await
    }

    pub async fn rename_folder(&self, caller: &Caller, id: FolderId, name: NewFolderName) -> Result<Folder> {
        self.change_as(caller, move |change, caller| {
            let before = find(change, caller.account(), id)?.ok_or(Error::NotFound(Entity::Folder))?;
            let folder = rename(change, caller.account(), &before, &name)?;
            change.announce(caller.account(), folder.event(Verb::Updated));
            Ok(folder)
        })
        .await
    }

    pub async fn delete_folders(&self, caller: &Caller, ids: BTreeSet<FolderId>) -> Result<()> {
        if ids.is_empty() {
            return Err(Error::invalid("ids", "must name at least one folder"));
        }
        self.change_as(caller, move |change, caller| delete(change, caller.account(), &ids)).await
    }

    pub async fn delete_all_folders(&self, caller: &Caller) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            let ids: BTreeSet<_> =
                load_folders(change, caller.account())?.into_iter().map(|folder| folder.id).collect();
            if ids.is_empty() { Ok(()) } else { delete(change, caller.account(), &ids) }
        })
        .await
    }
}
