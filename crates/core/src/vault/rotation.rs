//! The vault's part in a key rotation.

use std::collections::BTreeMap;

use super::aftermath::advance_revisions;
use super::draft::check_encryption;
use super::folders::{self, FolderName};
use super::pages::for_each_permitted;
use super::{Draft, Selection, read, require_current};
use crate::access::{Edit, Permit, Reach, Viewer};
use crate::accounts::missing_from_rotation;
use crate::attachments;
use crate::change::Change;
use crate::db::params;
use crate::error::{Error, Result};
use crate::ids::{AccountId, FolderId, ItemId};

/// Only what is encrypted changes: every item keeps its folder and star, and its place in the trash or the archive.
pub(crate) fn rotate(
    change: &Change<'_>,
    account: AccountId,
    drafts: &BTreeMap<ItemId, Draft>,
    names: &BTreeMap<FolderId, FolderName>,
) -> Result<()> {
    for folder in folders::load_folders(change, account)? {
        let name = names.get(&folder.id).ok_or_else(|| missing_from_rotation("folder", folder.id))?;
        folders::rename(change, account, folder.id, name)?;
    }

    let ids = read::ids(change, &Viewer::alone(account), &[Selection::Personal])?;
    if let Some(id) = ids.iter().find(|id| !drafts.contains_key(id)) {
        return Err(missing_from_rotation("item", id));
    }
    if ids.is_empty() {
        return Ok(());
    }
    let mut rotated = Vec::with_capacity(ids.len());
    let permit = Permit::<Edit>::obtain(change, account, ids, Reach::Vault)?;
    for_each_permitted(change, &permit, |before| {
        let draft = drafts.get(&before.id).ok_or(Error::NotFound("Item"))?;
        if draft.organization.is_some() {
            return Err(Error::invalid("organizationId", format_args!("is set on the personal item {}", before.id)));
        }
        // Otherwise an edit made since the client's last sync would be undone.
        require_current(&before, draft.guards.known_revision)?;
        attachments::rewrap(change, &permit, &before, draft)?;
        let sql = "UPDATE items SET kind = $2, content = $3 WHERE id = $1";
        change.execute(sql, params![before.id, draft.content.kind(), draft.content.as_json()])?;
        change.add_weight(before.owner, draft.content.weight() - before.content.weight());
        rotated.push(draft);
        Ok(())
    })?;
    check_encryption(change, account, rotated)?;
    attachments::drop_unfinished(change, &permit)?;
    advance_revisions(change, &permit).map(drop)
}
