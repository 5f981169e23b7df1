//! Adding an attachment, in two steps or in the single one of 2017.

use strongroom_db::{params, sql};

use crate::base::db::Reader;
use crate::base::error::{Error, Limit, Refusal, Result};
use crate::base::ids::ItemId;
use crate::identity::access::{Edit, Permit, Reach, audience};
use crate::identity::caller::Caller;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;
use crate::runtime::notices::Event;
use crate::subjects::attachments::{self, Attachment, AttachmentId, AttachmentRow, FileKey, FileName};
use crate::subjects::event_log::EventKind;
use crate::subjects::files::{Bound, Received, Upload, require_room, room_left};
use crate::subjects::items::{Item, KnownRevision, load_permitted, only_item, require_current, revise};
use crate::subjects::storage::FileUsage;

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
    let item = only_item(load_permitted(change, permit)?)?;
    require_current(&item, new.known_revision)?;
    let usage = FileUsage::of(change, item.owner)?;
    require_room(size, usage.room())?;
    usage.require_place_for_attachment()?;
    let count: usize = change.one(sql!("SELECT count(*) FROM attachments WHERE item_id = $1"), params![item.id])?;
    if count >= MAX_ATTACHMENTS_PER_ITEM {
        return Err(Error::OverLimit(Limit::AttachmentsOfItem(MAX_ATTACHMENTS_PER_ITEM)));
    }
    let (id, has_bare_link) = (AttachmentId::generate(), file.is_some() && item.owner.account().is_some());
    let row = AttachmentRow {
        id: &id,
        item_id: item.id,
        file_name: new.file_name.as_str(),
        file_key: new.key.as_ref().map(FileKey::as_str),
        size,
        file,
        has_bare_link,
        created_at: change.now,
    };
    attachments::insert(change, permit, &row)?;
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
    let attachment = add(change, permit, new, received.size, None)?;
    attachments::set_file(change, permit, &attachment, received.name())?;
    received.claim(change)
}

fn load_unfinished(db: &Reader, permit: &Permit<Edit>, item: ItemId, id: &AttachmentId) -> Result<Attachment> {
    permit.place(item)?;
    let attachment = Attachment::load(db, item, id)?;
    if attachment.file.is_some() { Err(Error::Refused(Refusal::AttachmentAlreadyUploaded)) } else { Ok(attachment) }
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
            let (mut item, id) = (only_item(load_permitted(change, &permit)?)?, attachment.id.clone());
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
            let attachment = load_unfinished(change, &permit, item, &id)?;
            received.require_length(attachment.size)?;
            attachments::set_file(change, &permit, &attachment, received.name())?;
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
            only_item(load_permitted(change, &permit)?)
        })
        .await
    }
}
