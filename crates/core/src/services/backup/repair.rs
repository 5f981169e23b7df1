//! Taking from an archive only what is damaged here, so that nobody else is set back.

use std::collections::BTreeMap;
use std::io::{self, Read, Seek};
use std::path::Path;

use serde::Serialize;
use strongroom_db::{params, sql};

use super::archive::{Observed, Observer};
use super::contents::{Part, Source};
use super::rows::ArchivedRow;
use super::{BackupError, Result, blocking};
use crate::base::age_keys::Identities;
use crate::base::error;
use crate::base::ids::{AccountId, ItemId, Owner};
use crate::base::progress::{Progress, Stage};
use crate::base::time::Timestamp;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::services::operator::Operator;
use crate::subjects::file_damage::Expected;
use crate::subjects::items::damage::{self, DamagedItem};
use crate::subjects::items::{Content, StoredContent};

#[derive(Serialize)]
#[serde(rename_all = "PascalCase")]
pub struct Repairs {
    /// Each item that was damaged.
    pub items: Vec<ItemRepair>,
    pub files_put_back: usize,
    pub files_still_missing: usize,
}

#[derive(Serialize)]
#[serde(rename_all = "PascalCase")]
pub struct ItemRepair {
    pub id: ItemId,
    pub owner: String,
    pub outcome: RepairOutcome,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub enum RepairOutcome {
    Repaired,
    /// It may have been edited since the archive was made, and lacks those edits.
    RepairedAsOfBackup,
    NotInArchive,
    /// It has been shared since, or its owner has rotated their key, so nobody could open the archive's copy.
    UnderAnotherKey,
}

impl Repairs {
    pub fn is_complete(&self) -> bool {
        let is_repaired =
            |it: &ItemRepair| matches!(it.outcome, RepairOutcome::Repaired | RepairOutcome::RepairedAsOfBackup);
        self.files_still_missing == 0 && self.items.iter().all(is_repaired)
    }
}

struct ArchivedItem {
    owner: Owner,
    content: Content,
    created_at: Timestamp,
    revised_at: Timestamp,
}

impl ArchivedItem {
    fn of(row: ArchivedRow<'_>) -> Option<Self> {
        Some(Self {
            owner: row.get("account_id").map(Owner::Account).or(row.get("organization_id").map(Owner::Organization))?,
            content: StoredContent::new(row.get("kind"), row.get("content"), row.get("checksum")).verified()?,
            created_at: row.get("created_at")?,
            revised_at: row.get("revised_at")?,
        })
    }
}

/// What is wanted from an archive, and what has been found of it.
struct Wanted {
    items: BTreeMap<ItemId, Option<ArchivedItem>>,
    /// Only a rotation encrypts an account's private key anew, so it tells whether there has been one. An account of
    /// 2017 may have none, and then its wrapped user key must do.
    private_keys: BTreeMap<AccountId, Option<String>>,
    files: BTreeMap<String, Expected>,
}

impl Wanted {
    fn take_row(&mut self, table: &str, row: ArchivedRow<'_>) {
        match table {
            "items" if let Some(slot) = row.get("id").and_then(|id: ItemId| self.items.get_mut(&id)) => {
                *slot = ArchivedItem::of(row);
            }
            "accounts" if let Some(slot) = row.get("id").and_then(|id: AccountId| self.private_keys.get_mut(&id)) => {
                *slot = row.get("private_key").or_else(|| row.get("user_key"));
            }
            _ => {}
        }
    }
}

impl Observer for crc32fast::Hasher {
    fn observe(&mut self, bytes: &[u8]) {
        self.update(bytes);
    }
}

impl Core {
    /// Puts back damaged items and lost files, as far as the archive has them. The server may be running.
    pub async fn repair(
        &self,
        operator: &Operator,
        archive: &Path,
        identities: Identities,
        progress: Progress,
    ) -> Result<Repairs> {
        let source = Source::open(archive, identities, progress).await?;
        let damaged = self.db().read(damage::find_all).await?;
        let mut wanted = Wanted {
            items: damaged.iter().map(|item| (item.id, None)).collect(),
            private_keys: damaged.iter().filter_map(|item| Some((item.owner.account()?, None))).collect(),
            files: self.find_lost_files(true).await?,
        };
        let (core, lost_files) = (self.clone(), wanted.files.len());
        let mut wanted = blocking(move || core.search(&source, &mut wanted).map(|()| wanted)).await?;

        let mut items = Vec::new();
        for DamagedItem { id, owner, owners_name, .. } in damaged {
            let key = owner.account().and_then(|account| wanted.private_keys.get(&account).cloned().flatten());
            let outcome = match wanted.items.remove(&id).flatten() {
                Some(copy) => self.change(move |change| put_back(change, id, &copy, key.as_ref())).await?,
                None => RepairOutcome::NotInArchive,
            };
            items.push(ItemRepair { id, owner: owners_name, outcome });
        }
        let repairs =
            Repairs { items, files_put_back: lost_files - wanted.files.len(), files_still_missing: wanted.files.len() };
        Ok(self.operate(operator, "repair", Some(archive.display().to_string()), |_| Ok(repairs)).await?)
    }

    /// Deletes a damaged item that no archive has, with its attachments.
    pub async fn discard_damaged_item(&self, operator: &Operator, id: ItemId) -> Result<()> {
        let discarded = self.operate(operator, "repair.discard", Some(id.to_string()), move |change| {
            damage::discard(change, &damage::lock(change, id)?.ok_or(BackupError::NotDamaged(id))?)
        });
        Ok(discarded.await?)
    }

    /// Files go back as they are found, and leave the list.
    fn search(&self, source: &Source, wanted: &mut Wanted) -> Result<()> {
        let read = source.read(Stage::Restoring, |part| {
            match part {
                Part::Rows { table, batch } => batch.rows().for_each(|row| wanted.take_row(table, row)),
                Part::File { name, content } => self.put_file_back(&mut wanted.files, name, content)?,
                Part::Manifest(_) | Part::Key(_) | Part::Certificate { .. } => {}
            }
            Ok(())
        });
        read.map(drop)
    }

    /// It is checked first, since an archive from before there were checksums may hold a damaged file.
    fn put_file_back(&self, lost: &mut BTreeMap<String, Expected>, name: &str, content: &mut dyn Read) -> Result<()> {
        let Some(expected) = lost.get(name) else { return Ok(()) };
        let (folder, mut content) =
            (self.0.folder.path(), Observed { stream: content, observer: crc32fast::Hasher::new() });
        let mut copy = tempfile::tempfile_in(folder).map_err(BackupError::at(folder))?;
        let size = io::copy(&mut content, &mut copy).and_then(|size| copy.rewind().map(|()| size));
        if expected.admits(size.map_err(BackupError::at(folder))?, content.observer.finalize()) {
            self.0.files.copy_in(name, &mut copy)?;
            lost.remove(name);
        }
        Ok(())
    }
}

fn put_back(
    change: &Change<'_>,
    id: ItemId,
    copy: &ArchivedItem,
    private_key: Option<&String>,
) -> error::Result<RepairOutcome> {
    // Someone else has mended or deleted it meanwhile.
    let Some(item) = damage::lock(change, id)? else { return Ok(RepairOutcome::Repaired) };
    let sql = sql!("SELECT EXISTS (SELECT 1 FROM accounts WHERE id = $1 AND (private_key = $2 OR user_key = $2))");
    let has_same_key =
        item.owner.account().map_or(Ok(true), |account| change.one(sql, params![account, private_key]))?;
    if copy.owner != item.owner || !has_same_key {
        return Ok(RepairOutcome::UnderAnotherKey);
    }
    damage::repair(change, &item, &copy.content, copy.created_at)?;
    Ok(if copy.revised_at == item.revised_at { RepairOutcome::Repaired } else { RepairOutcome::RepairedAsOfBackup })
}
