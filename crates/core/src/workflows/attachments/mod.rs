//! Changes to attachments, which are changes to their items too.

mod rewrap;
mod upload;

pub(crate) use self::rewrap::{rewrap_for_rotation, rewrap_for_sharing};
pub use self::upload::NewAttachment;
pub(crate) use self::upload::add_whole;
use crate::base::error::Result;
use crate::base::ids::ItemId;
use crate::identity::access::{Edit, Permit, Reach};
use crate::identity::caller::Caller;
use crate::runtime::handle::Core;
use crate::subjects::attachments::{self, Attachment, AttachmentId};
use crate::subjects::event_log::EventKind;
use crate::subjects::items::{Item, load_permitted, only_item, revise};

impl Core {
    /// Also how a client gives up on an upload that it has opened.
    pub async fn delete_attachment(
        &self,
        caller: &Caller,
        item: ItemId,
        id: AttachmentId,
        reach: Reach,
    ) -> Result<Item> {
        self.change_as(caller, move |change, caller| {
            let permit = Permit::<Edit>::obtain(change, caller.account(), [item], reach)?;
            attachments::delete(change, &permit, Attachment::load(change, item, &id)?)?;
            revise(change, &permit, EventKind::ATTACHMENT_DELETED)?;
            only_item(load_permitted(change, &permit)?)
        })
        .await
    }
}
