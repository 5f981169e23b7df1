//! Attachments follow their item into an organisation or through a rotation, and must all open under its new key.

use crate::base::error::{Error, Result};
use crate::base::ids::OrganizationId;
use crate::identity::access::{Edit, Permit};
use crate::runtime::change::Change;
use crate::subjects::attachments::{self, Attachment, adopt_staged, rekey};
use crate::subjects::items::{Draft, Item};

/// Swaps in what was staged, and refuses to leave any file under the old owner's key.
pub(crate) fn rewrap_for_sharing(
    change: &Change<'_>,
    permit: &Permit<Edit>,
    item: &Item,
    draft: &Draft,
    organization: OrganizationId,
) -> Result<()> {
    permit.place(item.id)?;
    require_rewrapped(item, draft, |attachment| adopt_staged(change, attachment, organization))?;
    attachments::end_bare_links(change, permit, item.id)
}

pub(crate) fn rewrap_for_rotation(
    change: &Change<'_>,
    permit: &Permit<Edit>,
    item: &Item,
    draft: &Draft,
) -> Result<()> {
    require_rewrapped(item, draft, |_| Ok(false))?;
    rekey(change, permit, item.id, &item.attachments, &draft.attachments)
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
