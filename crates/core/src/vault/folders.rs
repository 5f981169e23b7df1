//! Folders, which always belong to one account.

use std::collections::BTreeSet;

use crate::Core;
use crate::change::Change;
use crate::db::{Reader, Row, params, values};
use crate::error::{Error, Result};
use crate::ids::{AccountId, FolderId};
use crate::login::Caller;
use crate::notices::{Event, Verb};
use crate::text::Encrypted;
use crate::time::Timestamp;

pub const MAX_FOLDERS: usize = 10_000;

pub type FolderName = Encrypted<1_000>;

#[derive(Debug)]
pub struct Folder {
    pub id: FolderId,
    pub name: FolderName,
    pub revised_at: Timestamp,
}

impl Folder {
    pub(super) fn new(name: FolderName, now: Timestamp) -> Self {
        Self { id: FolderId::generate(), name, revised_at: now }
    }

    fn read(row: &mut Row<'_>) -> Result<Self> {
        Ok(Self { id: row.next()?, name: row.next()?, revised_at: row.next()? })
    }

    fn event(&self, verb: Verb) -> Event {
        Event::Folder { verb, id: self.id, revised_at: self.revised_at }
    }
}

pub(super) fn load_folders(db: &Reader, account: AccountId) -> Result<Vec<Folder>> {
    db.all("SELECT id, name, revised_at FROM folders WHERE account_id = $1", params![account], Folder::read)
}

fn find(db: &Reader, account: AccountId, id: FolderId) -> Result<Option<Folder>> {
    let sql = "SELECT id, name, revised_at FROM folders WHERE account_id = $1 AND id = $2";
    db.optional(sql, params![account, id], Folder::read)
}

pub(super) fn require_own(db: &Reader, account: AccountId, folder: Option<FolderId>) -> Result<()> {
    match folder {
        Some(id) if find(db, account, id)?.is_none() => Err(Error::invalid("folderId", "is not one of your folders")),
        _ => Ok(()),
    }
}

pub(super) fn insert(change: &Change<'_>, account: AccountId, folders: &[Folder]) -> Result<()> {
    let existing: usize = change.one("SELECT count(*) FROM folders WHERE account_id = $1", params![account])?;
    if existing + folders.len() > MAX_FOLDERS {
        return Err(Error::OverLimit(format!("An account has at most {MAX_FOLDERS} folders.")));
    }
    let rows = folders.iter().map(|folder| values![folder.id, account, folder.name, folder.revised_at]);
    change.insert_all("folders (id, account_id, name, revised_at)", rows)
}

pub(super) fn rename(change: &Change<'_>, account: AccountId, id: FolderId, name: &FolderName) -> Result<Folder> {
    let sql = "UPDATE folders SET name = $3, revised_at = CASE WHEN revised_at < $4 THEN $4 ELSE revised_at + 1 END
               WHERE account_id = $1 AND id = $2 RETURNING id, name, revised_at";
    change.optional(sql, params![account, id, name, change.now], Folder::read)?.ok_or(Error::NotFound("Folder"))
}

/// Their items stay, in no folder.
pub(super) fn delete(change: &Change<'_>, account: AccountId, ids: &BTreeSet<FolderId>) -> Result<()> {
    let sql = "UPDATE placements SET folder_id = NULL WHERE account_id = $1 AND folder_id = ANY($2)";
    change.execute(sql, params![account, ids])?;
    let sql = "DELETE FROM folders WHERE account_id = $1 AND id = ANY($2) RETURNING id, name, revised_at";
    let deleted = change.all(sql, params![account, ids], |row| Ok(Folder::read(row)?.event(Verb::Deleted)))?;
    if deleted.len() < ids.len() {
        return Err(Error::NotFound("Folder"));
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
        self.look_up_as(caller, move |db| find(db, account, id)?.ok_or(Error::NotFound("Folder"))).await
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

    pub async fn rename_folder(&self, caller: &Caller, id: FolderId, name: FolderName) -> Result<Folder> {
        self.change_as(caller, move |change, caller| {
            let folder = rename(change, caller.account(), id, &name)?;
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
}
