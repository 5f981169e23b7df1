//! An item as a client wants it saved, and the checks on what that client believed.

use std::collections::BTreeMap;
use std::str::FromStr;

use serde::Deserialize;
use strongroom_db::{params, sql};

use super::content::{Content, Fit};
use super::read::Item;
use crate::base::db::Reader;
use crate::base::error::{Error, Result};
use crate::base::ids::{AccountId, FolderId, OrganizationId};
use crate::base::key_material::KeyId;
use crate::base::patch::Patch;
use crate::base::time::{NotADate, Timestamp};
use crate::subjects::attachments::{AttachmentId, AttachmentKeys};
use crate::subjects::folders::Placement;

/// What each item weighs beyond its content, so that tiny ones count too.
const ITEM_OVERHEAD: i64 = 512;

pub struct Draft {
    /// Whose key it is encrypted under, if not the caller's.
    pub organization: Option<OrganizationId>,
    pub content: Content,
    pub fit: Fit,
    pub folder: Option<FolderId>,
    pub favorite: bool,
    /// A client that knows no archive leaves this out.
    pub archived_at: Patch<Option<Timestamp>>,
    pub guards: Guards,
    /// Attachments whose names and keys were encrypted anew along with the item.
    pub attachments: BTreeMap<AttachmentId, AttachmentKeys>,
}

/// What the client believed when it encrypted the item. A belief that is out of date stops the save.
#[derive(Default)]
pub struct Guards {
    pub known_revision: Option<KnownRevision>,
    pub encrypted_for: Option<AccountId>,
    pub encrypted_by: Option<KeyId>,
}

/// The newest revision that a client's date can stand for.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub struct KnownRevision(Timestamp);

impl TryFrom<String> for KnownRevision {
    type Error = NotADate;

    /// A date without a fraction covers its whole second.
    fn try_from(text: String) -> Result<Self, NotADate> {
        let slack = if text.contains(['.', ',']) { 0 } else { 999 };
        Ok(Self(Timestamp::from_millis(Timestamp::from_str(&text)?.millis() + slack)))
    }
}

impl Draft {
    pub(super) fn placement(&self, archived_before: Option<Timestamp>) -> Placement {
        Placement {
            folder: self.folder,
            favorite: self.favorite,
            archived_at: self.archived_at.applied_to(archived_before),
        }
    }
}

pub(super) fn weight_of(content_bytes: usize) -> i64 {
    i64::try_from(content_bytes).unwrap_or(i64::MAX).saturating_add(ITEM_OVERHEAD)
}

impl Content {
    pub(crate) fn weight(&self) -> i64 {
        weight_of(self.as_json().len())
    }
}

/// The comparison has no allowance, and the owner's lock keeps it true until the commit.
pub(crate) fn require_current(item: &Item, known: Option<KnownRevision>) -> Result<()> {
    if known.is_some_and(|known| known.0 < item.revised_at) { Err(Error::StaleEdit) } else { Ok(()) }
}

/// Refuses items that were encrypted for another account, or under a key that this one no longer has.
pub(crate) fn check_encryption<'a>(
    db: &Reader,
    account: AccountId,
    drafts: impl IntoIterator<Item = &'a Draft, IntoIter: Clone>,
) -> Result<()> {
    let drafts = drafts.into_iter();
    if drafts.clone().filter_map(|draft| draft.guards.encrypted_for).any(|stated| stated != account) {
        return Err(Error::invalid("encryptedFor", "is another account. Log out, log in and try again"));
    }
    let personal = drafts.filter(|draft| draft.organization.is_none());
    let mut stated = personal.filter_map(|draft| draft.guards.encrypted_by.as_ref()).peekable();
    if stated.peek().is_some()
        && let Some(stored) =
            db.one::<Option<KeyId>>(sql!("SELECT user_key_id FROM accounts WHERE id = $1"), params![account])?
        && stated.any(|stated| *stated != stored)
    {
        return Err(Error::invalid("encryptedByKeyId", "is not this account's key. Log out, log in and try again"));
    }
    Ok(())
}
