//! Attachments follow their item into an organisation or through a rotation, and must all open under its new key.

use std::collections::BTreeSet;

use super::receiving::claim_loose_file;
use super::{Attachment, AttachmentId, FileKey, Received, rekey};
use crate::Core;
use crate::access::{Edit, Permit, Reach, Viewer};
use crate::change::Change;
use crate::db::{Reader, Writer, params};
use crate::error::{Error, Result};
use crate::ids::{ItemId, OrganizationId};
use crate::login::Caller;
use crate::time::Timestamp;
use crate::vault::{Draft, Item};

/// Swaps in what was staged, and refuses to leave any file under the old owner's key.
pub(crate) fn hand_over(
    change: &Change<'_>,
    permit: &Permit<Edit>,
    item: &Item,
    draft: &Draft,
    organization: OrganizationId,
) -> Result<()> {
    permit.place(item.id)?;
    require_rewrapped(item, draft, |attachment| adopt_staged(change, attachment, organization))?;
    change.execute("UPDATE attachments SET has_bare_link = FALSE WHERE item_id = $1", params![item.id]).map(drop)
}

/// For a rotation.
pub(crate) fn rewrap(change: &Change<'_>, permit: &Permit<Edit>, item: &Item, draft: &Draft) -> Result<()> {
    require_rewrapped(item, draft, |_| Ok(false))?;
    rekey(change, permit, item.id, &draft.attachments)
}

/// No client has seen an unfinished upload, so none can have given it a new key.
pub(crate) fn drop_unfinished(change: &Change<'_>, permit: &Permit<Edit>) -> Result<()> {
    change
        .execute("DELETE FROM attachments WHERE file IS NULL AND item_id = ANY($1)", params![permit.items()])
        .map(drop)
}

fn require_rewrapped(item: &Item, draft: &Draft, replace: impl Fn(&Attachment) -> Result<bool>) -> Result<()> {
    let keeps_own_key = !item.attachments.is_empty() && item.content.has_own_key() && draft.content.has_own_key();
    for attachment in &item.attachments {
        // The item's key covers only a file that has a key. One of 2017 is under the key that is being discarded.
        let rewrapped = (keeps_own_key && attachment.key.is_some())
            || draft.attachments.get(&attachment.id).is_some_and(|new| new.key.is_some());
        if !replace(attachment)? && !rewrapped {
            let problem = format_args!("must hold a new key for attachment {}", attachment.id);
            return Err(Error::invalid("attachments2", problem));
        }
    }
    Ok(())
}

fn adopt_staged(change: &Change<'_>, attachment: &Attachment, organization: OrganizationId) -> Result<bool> {
    let staged = change.optional(
        "DELETE FROM staged_attachments WHERE attachment_id = $1 AND organization_id = $2
         RETURNING loose_file, file_key, size",
        params![attachment.id, organization],
        |row| Ok((row.next::<String>()?, row.next::<Option<FileKey>>()?, row.next::<u64>()?)),
    )?;
    let Some((file, key, size)) = staged else { return Ok(false) };
    claim_loose_file(change, &file)?;
    let sql = "UPDATE attachments SET file = $2, file_key = $3, size = $4 WHERE id = $1";
    change.execute(sql, params![attachment.id, file, key, size])?;
    change.discard_files(attachment.file.iter().cloned().collect()).map(|()| true)
}

/// The files that wait for their items to be shared, for a backup.
pub(crate) fn staged_files(db: &Reader, now: Timestamp) -> Result<Vec<String>> {
    db.column(
        "SELECT file FROM staged_attachments JOIN loose_files ON file = loose_file WHERE remove_at > $1",
        params![now],
    )
}

/// After a restore: a share must fail rather than swap an attachment for a staged file that the archive lacked.
pub(crate) fn expire_staged_files(db: &Writer, except: &BTreeSet<String>) -> Result<()> {
    let sql =
        "DELETE FROM loose_files WHERE file IN (SELECT loose_file FROM staged_attachments) AND NOT file = ANY($1)";
    db.execute(sql, params![except]).map(drop)
}

impl Core {
    /// An attachment from before they had keys must be encrypted anew to be shared. The copy waits until the item
    /// itself is shared, so the original is still there if that never happens.
    pub async fn stage_attachment(
        &self,
        caller: &Caller,
        (item, id): (ItemId, AttachmentId),
        organization: OrganizationId,
        key: Option<FileKey>,
        received: Received,
    ) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            let permit = Permit::<Edit>::obtain(change, caller.account(), [item], Reach::Vault)?;
            Viewer::load(change, caller.account())?.standing_in(organization)?;
            if permit.place(item)?.owner.account().is_none() {
                return Err(Error::Refused("The item already belongs to an organization."));
            }
            Attachment::load_finished(change, item, &id)?;
            let sql = "DELETE FROM loose_files WHERE file IN (SELECT loose_file FROM staged_attachments WHERE attachment_id = $1)
                       RETURNING file";
            change.discard_files(change.column(sql, params![id])?)?;
            change.execute(
                "INSERT INTO staged_attachments (attachment_id, organization_id, loose_file, file_key, size)
                 VALUES ($1, $2, $3, $4, $5)
                 ON CONFLICT (attachment_id) DO UPDATE SET organization_id = $2, loose_file = $3, file_key = $4, size = $5",
                params![id, organization, received.name(), key, received.size],
            )?;
            received.set_aside();
            Ok(())
        })
        .await
    }
}
