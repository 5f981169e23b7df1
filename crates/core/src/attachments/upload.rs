//! Adding an attachment, in two steps or in the single one of 2017.

use super::{
    Attachment, AttachmentId, Bound, FileKey, FileName, Received, UPLOAD_DEADLINE, Upload, require_room, room_left,
};
use crate::Core;
use crate::access::{Edit, Permit, Reach, audience};
use crate::budget::storage::FileUsage;
use crate::change::Change;
use crate::db::{Reader, params};
use crate::error::{Error, Result};
use crate::ids::ItemId;
use crate::login::Caller;
use crate::notices::Event;
use crate::organizations::EventKind;
use crate::vault::{Item, KnownRevision, load_permitted, require_current, revise, the_one};

const MAX_ATTACHMENTS_PER_ITEM: usize = 500;

/// The second step has no administrators' route of its own, and can only finish what the first allowed.
const SECOND_STEP: Reach = Reach::Administration;

pub struct NewAttachment {
    pub file_name: FileName,
    pub key: Option<FileKey>,
    pub known_revision: Option<KnownRevision>,
}

/// Adds the row. One that has its file from the start came by the 2017 route.
fn add(
    change: &Change<'_>,
    permit: &Permit<Edit>,
    new: &NewAttachment,
    size: u64,
    file: Option<&str>,
) -> Result<Attachment> {
    let item = the_one(load_permitted(change, permit)?)?;
    require_current(&item, new.known_revision)?;
    let usage = FileUsage::of(change, item.owner)?;
    require_room(size, usage.room())?;
    usage.require_place_for_attachment()?;
    let count: usize = change.one("SELECT count(*) FROM attachments WHERE item_id = $1", params![item.id])?;
    if count >= MAX_ATTACHMENTS_PER_ITEM {
        return Err(Error::OverLimit(format!("An item has at most {MAX_ATTACHMENTS_PER_ITEM} attachments.")));
    }
    let (id, has_bare_link) = (AttachmentId::generate(), file.is_some() && item.owner.account().is_some());
    change.execute(
        "INSERT INTO attachments (id, item_id, file_name, file_key, size, file, has_bare_link, created_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8)",
        params![id, item.id, new.file_name, new.key, size, file, has_bare_link, change.now],
    )?;
    revise(change, permit, EventKind::ATTACHMENT_CREATED)?;
    Attachment::load(change, item.id, &id)
}

/// Both steps at once. Call it last, since it claims the file.
pub(crate) fn add_whole(
    change: &Change<'_>,
    permit: &Permit<Edit>,
    new: &NewAttachment,
    received: Received,
) -> Result<()> {
    let id = add(change, permit, new, received.size, None)?.id;
    change.execute("UPDATE attachments SET file = $2 WHERE id = $1", params![id, received.name()])?;
    received.claim(change)
}

fn load_unfinished(db: &Reader, permit: &Permit<Edit>, item: ItemId, id: &AttachmentId) -> Result<Attachment> {
    permit.place(item)?;
    let attachment = Attachment::load(db, item, id)?;
    if attachment.file.is_some() {
        Err(Error::Refused("This attachment has been uploaded already."))
    } else {
        Ok(attachment)
    }
}

impl Core {
    /// The first of two steps: reserves room. The attachment is listed in the item returned here, and nowhere else
    /// until it is filled.
    pub async fn announce_attachment(
        &self,
        caller: &Caller,
        item: ItemId,
        new: NewAttachment,
        size: u64,
        reach: Reach,
    ) -> Result<(Item, AttachmentId)> {
        if size == 0 {
            return Err(Error::invalid("fileSize", "must be more than zero"));
        }
        self.change_as(caller, move |change, caller| {
            let permit = Permit::obtain(change, caller.account(), [item], reach)?;
            let attachment = add(change, &permit, &new, size, None)?;
            let (mut item, id) = (the_one(load_permitted(change, &permit)?)?, attachment.id.clone());
            item.attachments.push(attachment);
            Ok((item, id))
        })
        .await
    }

    pub async fn unfinished_attachment(&self, caller: &Caller, item: ItemId, id: AttachmentId) -> Result<Attachment> {
        let account = caller.account();
        self.read_as(caller, move |db| {
            load_unfinished(db, &Permit::check(db, account, [item], SECOND_STEP)?, item, &id)
        })
        .await
    }

    pub async fn upload_announced(&self, caller: &Caller, item: ItemId, id: AttachmentId) -> Result<Upload> {
        self.begin_upload(caller, move |change, account| {
            let permit = Permit::check(change, account, [item], SECOND_STEP)?;
            Ok(Bound::Declared(load_unfinished(change, &permit, item, &id)?.size))
        })
        .await
    }

    pub async fn upload_unannounced(&self, caller: &Caller, item: ItemId, reach: Reach) -> Result<Upload> {
        self.begin_upload(caller, move |change, account| {
            let owner = Permit::<Edit>::check(change, account, [item], reach)?.place(item)?.owner;
            room_left(change, owner).map(Bound::Room)
        })
        .await
    }

    /// The second of two steps. Clients read no reply to it, so the item's own revision stays as the first left it.
    pub async fn fill_attachment(
        &self,
        caller: &Caller,
        item: ItemId,
        id: AttachmentId,
        received: Received,
    ) -> Result<()> {
        self.change_as(caller, move |change, caller| {
            let permit = Permit::obtain(change, caller.account(), [item], SECOND_STEP)?;
            received.require_length(load_unfinished(change, &permit, item, &id)?.size)?;
            change.update(
                "Attachment",
                "UPDATE attachments SET file = $2 WHERE id = $1",
                params![id, received.name()],
            )?;
            change.announce_to(audience::of_places(change, [permit.place(item)?])?, &Event::Vault);
            received.claim(change)
        })
        .await
    }

    /// The single step of 2017.
    pub async fn attach(
        &self,
        caller: &Caller,
        item: ItemId,
        new: NewAttachment,
        received: Received,
        reach: Reach,
    ) -> Result<Item> {
        self.change_as(caller, move |change, caller| {
            let permit = Permit::obtain(change, caller.account(), [item], reach)?;
            add(change, &permit, &new, received.size, Some(received.name()))?;
            received.claim(change)?;
            the_one(load_permitted(change, &permit)?)
        })
        .await
    }

    pub(crate) async fn sweep_unfinished_uploads(&self) -> Result<()> {
        let sql = "DELETE FROM attachments WHERE file IS NULL AND created_at <= $1";
        self.change(move |change| change.execute(sql, params![change.now - UPLOAD_DEADLINE]).map(drop)).await
    }
}
