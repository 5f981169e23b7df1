//! Every write to the `attachments` table.

use std::collections::BTreeMap;

use strongroom_db::{ToRow, params, sql};

use super::staged::StagedFile;
use super::{Attachment, AttachmentId, AttachmentKeys};
use crate::base::db::Writer;
use crate::base::error::{Entity, Result};
use crate::base::ids::ItemId;
use crate::base::time::Timestamp;
use crate::identity::access::{Edit, Permit};
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::subjects::files::UPLOAD_DEADLINE;

#[derive(ToRow)]
#[row(into = "attachments")]
pub(crate) struct AttachmentRow<'a> {
    pub(crate) id: &'a AttachmentId,
    pub(crate) item_id: ItemId,
    pub(crate) file_name: &'a str,
    pub(crate) file_key: Option<&'a str>,
    pub(crate) size: u64,
    pub(crate) file: Option<&'a str>,
    pub(crate) has_bare_link: bool,
    pub(crate) created_at: Timestamp,
}

pub(crate) fn insert(change: &Change<'_>, permit: &Permit<Edit>, attachment: &AttachmentRow<'_>) -> Result<()> {
    permit.place(attachment.item_id)?;
    change.insert(attachment).map(drop)
}

/// Finishes an upload.
pub(crate) fn set_file(change: &Change<'_>, permit: &Permit<Edit>, attachment: &Attachment, file: &str) -> Result<()> {
    permit.place(attachment.item)?;
    change.update(
        Entity::Attachment,
        sql!("UPDATE attachments SET file = $2 WHERE id = $1"),
        params![attachment.id, file],
    )
}

pub(super) fn replace_file(db: &Writer, id: &AttachmentId, new: &StagedFile) -> Result<()> {
    let sql = sql!("UPDATE attachments SET file = $2, file_key = $3, size = $4 WHERE id = $1");
    db.execute(sql, params![id, new.loose_file, new.file_key, new.size]).map(drop)
}

pub(crate) fn end_bare_links(db: &Writer, permit: &Permit<Edit>, item: ItemId) -> Result<()> {
    permit.place(item)?;
    db.execute(sql!("UPDATE attachments SET has_bare_link = FALSE WHERE item_id = $1"), params![item]).map(drop)
}

pub(crate) fn delete(change: &Change<'_>, permit: &Permit<Edit>, attachment: Attachment) -> Result<()> {
    permit.place(attachment.item)?;
    change.discard_files(attachment.file.into_iter().collect())?;
    change.execute(sql!("DELETE FROM attachments WHERE id = $1"), params![attachment.id]).map(drop)
}

/// Ids that name none of the item's attachments are passed over: another device may have deleted them.
pub(crate) fn rekey(
    change: &Change<'_>,
    permit: &Permit<Edit>,
    item: ItemId,
    stored: &[Attachment],
    attachments: &BTreeMap<AttachmentId, AttachmentKeys>,
) -> Result<()> {
    permit.place(item)?;
    let sql =
        sql!("UPDATE attachments SET file_name = $3, file_key = coalesce($4, file_key) WHERE item_id = $1 AND id = $2");
    for (id, new) in attachments {
        let before = stored.iter().find(|attachment| attachment.id == *id);
        let name = new.file_name.replacing(before.map(|it| &it.file_name), "attachments2.fileName")?;
        let key = new.key.as_ref().map(|key| key.replacing(before.and_then(|it| it.key.as_ref()), "attachments2.key"));
        let key = key.transpose()?;
        change.execute(sql, params![item, id, name, key])?;
    }
    Ok(())
}

/// No client has seen an unfinished upload, so none can have given it a new key.
pub(crate) fn drop_unfinished(change: &Change<'_>, permit: &Permit<Edit>) -> Result<()> {
    change
        .execute(sql!("DELETE FROM attachments WHERE file IS NULL AND item_id = ANY($1)"), params![permit.items()])
        .map(drop)
}

impl Core {
    pub(crate) async fn sweep_unfinished_uploads(&self) -> Result<()> {
        let sql = sql!("DELETE FROM attachments WHERE file IS NULL AND created_at <= $1");
        self.change(move |change| change.execute(sql, params![change.now - UPLOAD_DEADLINE]).map(drop)).await
    }
}
