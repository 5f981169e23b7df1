//! The items' part in a key rotation.

use std::collections::BTreeMap;

use crate::base::error::{Entity, Error, Result, missing_from_rotation};
use crate::base::ids::{AccountId, ItemId};
use crate::identity::access::{Edit, Permit, Reach, Viewer};
use crate::runtime::change::Change;
use crate::subjects::attachments;
use crate::subjects::items::{self, Draft, Selection, check_encryption, for_each_permitted, read};
use crate::workflows::attachments::rewrap_for_rotation;

/// Only what is encrypted changes: every item keeps its folder and star, and its place in the trash or the archive.
pub(super) fn rotate_items(change: &Change<'_>, account: AccountId, drafts: &BTreeMap<ItemId, Draft>) -> Result<()> {
    let ids = read::ids(change, &Viewer::alone(account), &[Selection::Personal])?;
    if let Some(id) = ids.iter().find(|id| !drafts.contains_key(id)) {
        items::damage::require_sound(change, *id)?;
        return Err(missing_from_rotation("item", id));
    }
    if ids.is_empty() {
        return Ok(());
    }
    let mut rotated = Vec::with_capacity(ids.len());
    let permit = Permit::<Edit>::obtain(change, account, ids, Reach::Vault)?;
    for_each_permitted(change, &permit, |before| {
        let draft = drafts.get(&before.id).ok_or(Error::NotFound(Entity::Item))?;
        if draft.organization.is_some() {
            return Err(Error::invalid("organizationId", format_args!("is set on the personal item {}", before.id)));
        }
        items::replace_content(change, &permit, &before, draft).map_err(items::naming(before.id))?;
        rewrap_for_rotation(change, &permit, &before, draft)?;
        rotated.push(draft);
        Ok(())
    })?;
    check_encryption(change, account, rotated)?;
    attachments::drop_unfinished(change, &permit)?;
    items::advance_revisions(change, &permit).map(drop)
}
