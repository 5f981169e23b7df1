//! Files that have been encrypted anew for an organisation, and wait for their items to be shared.

use std::collections::BTreeSet;

use strongroom_db::{FromRow, params, returning, sql};

use super::{Attachment, AttachmentId, FileKey, table};
use crate::base::db::{Reader, Writer};
use crate::base::error::{Error, Refusal, Result};
use crate::base::ids::{ItemId, OrganizationId};
use crate::base::time::Timestamp;
use crate::identity::access::{Edit, Permit, Reach, Viewer};
use crate::identity::caller::Caller;
use crate::runtime::change::{Change, loose_files};
use crate::runtime::handle::Core;
use crate::subjects::files::Received;

#[derive(FromRow)]
pub(super) struct StagedFile {
    pub(super) loose_file: String,
    pub(super) file_key: Option<FileKey>,
    pub(super) size: u64,
}

/// Swaps an attachment's file for the one that was staged for this organisation. Says whether there was one.
pub(crate) fn adopt_staged(change: &Change<'_>, attachment: &Attachment, organization: OrganizationId) -> Result<bool> {
    let sql =
        returning!(StagedFile, "DELETE FROM staged_attachments WHERE attachment_id = $1 AND organization_id = $2");
    let Some(staged) = change.optional(sql, params![attachment.id, organization])? else { return Ok(false) };
    loose_files::claim(change, &staged.loose_file, change.now)?;
    table::replace_file(change, &attachment.id, &staged)?;
    change.discard_files(attachment.file.iter().cloned().collect()).map(|()| true)
}

/// The files that wait for their items to be shared, for a backup.
pub(crate) fn staged_files(db: &Reader, now: Timestamp) -> Result<Vec<String>> {
    db.column(
        sql!("SELECT file FROM staged_attachments JOIN loose_files ON file = loose_file WHERE remove_at > $1"),
        params![now],
    )
}

/// After a restore: a share must fail rather than swap an attachment for a staged file that the archive lacked.
pub(crate) fn expire_staged_files(db: &Writer, except: &BTreeSet<String>) -> Result<()> {
    let staged: BTreeSet<String> =
        db.column(sql!("SELECT loose_file FROM staged_attachments"), &[])?.into_iter().collect();
    loose_files::forget(db, &(&staged - except)).map(drop)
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
                return Err(Error::Refused(Refusal::ItemAlreadyShared));
            }
            Attachment::load_finished(change, item, &id)?;
            let earlier = change
                .column(sql!("SELECT loose_file FROM staged_attachments WHERE attachment_id = $1"), params![id])?;
            change.discard_files(loose_files::forget(change, &earlier.into_iter().collect())?)?;
            change.execute(
                sql!(
                    "INSERT INTO staged_attachments (attachment_id, organization_id, loose_file, file_key, size)
                     VALUES ($1, $2, $3, $4, $5) ON CONFLICT (attachment_id)
                     DO UPDATE SET organization_id = $2, loose_file = $3, file_key = $4, size = $5"
                ),
                params![id, organization, received.name(), key, received.size],
            )?;
            received.set_aside();
            Ok(())
        })
        .await
    }
}
