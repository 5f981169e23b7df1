//! Files attached to items. The client has encrypted them; the server only keeps them whole.

mod download;
mod handover;
mod receiving;
mod store;
mod upload;

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use strongroom_crypto::random;

pub use self::download::{Download, LinkSigner};
pub(crate) use self::handover::{drop_unfinished, expire_staged_files, hand_over, rewrap, staged_files};
pub(crate) use self::receiving::{Bound, UPLOAD_DEADLINE, require_room, room_left};
pub use self::receiving::{MAX_FILE_BYTES, Received, Upload};
pub use self::store::Bucket;
pub(crate) use self::store::FileStore;
pub use self::upload::NewAttachment;
pub(crate) use self::upload::add_whole;
use crate::Core;
use crate::access::{Edit, Owner, Permit, Reach, Targets, View};
use crate::change::Change;
use crate::db::{FromSql, Reader, Row, ToSql, Value, params};
use crate::error::{Error, Result};
use crate::ids::ItemId;
use crate::login::Caller;
use crate::organizations::EventKind;
use crate::text::Encrypted;
use crate::vault::{AttachmentKeys, Item, load_permitted, revise, the_one};

pub type FileName = Encrypted<1_000>;
pub type FileKey = Encrypted<1_000>;

/// Letters, digits and hyphens. A new one has 160 random bits, since for a 2017 client it is all that guards the file.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct AttachmentId(String);

impl AttachmentId {
    pub(crate) fn generate() -> Self {
        Self(random::hex::<20>())
    }
}

impl TryFrom<String> for AttachmentId {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let well_formed =
            (1..=64).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
        well_formed.then_some(Self(text)).ok_or("is not an attachment id")
    }
}

impl FromStr for AttachmentId {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.to_owned().try_into()
    }
}

impl fmt::Display for AttachmentId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl ToSql for AttachmentId {
    fn to_sql(&self) -> Value<'_> {
        self.0.to_sql()
    }
}

impl FromSql for AttachmentId {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        String::from_sql(value).map(Self)
    }
}

#[derive(Debug, Clone)]
pub struct Attachment {
    pub id: AttachmentId,
    pub item: ItemId,
    pub file_name: FileName,
    /// Absent where the file is encrypted under the user key itself, as in 2017.
    pub key: Option<FileKey>,
    pub size: u64,
    /// It can be downloaded with no token.
    pub has_bare_link: bool,
    /// Its name in the store, once it has been uploaded.
    file: Option<String>,
}

impl Attachment {
    pub(crate) const COLUMNS: &str = "attachments.id, item_id, file_name, file_key, size, has_bare_link, file";

    pub(crate) fn read(row: &mut Row<'_>) -> Result<Self> {
        Ok(Self {
            id: row.next()?,
            item: row.next()?,
            file_name: row.next()?,
            key: row.next()?,
            size: row.next()?,
            has_bare_link: row.next()?,
            file: row.next()?,
        })
    }

    /// Finished or not. The caller decides who may see it.
    fn load(db: &Reader, item: ItemId, id: &AttachmentId) -> Result<Self> {
        let sql = format!("SELECT {} FROM attachments WHERE item_id = $1 AND id = $2", Self::COLUMNS);
        db.optional(&sql, params![item, id], Self::read)?.ok_or(Error::NotFound("Attachment"))
    }

    pub(crate) fn load_finished(db: &Reader, item: ItemId, id: &AttachmentId) -> Result<Self> {
        Some(Self::load(db, item, id)?).filter(|it| it.file.is_some()).ok_or(Error::NotFound("Attachment"))
    }
}

/// Ids that name none of the item's attachments are passed over: another device may have deleted them.
pub(crate) fn rekey(
    change: &Change<'_>,
    permit: &Permit<Edit>,
    item: ItemId,
    attachments: &BTreeMap<AttachmentId, AttachmentKeys>,
) -> Result<()> {
    permit.place(item)?;
    let sql = "UPDATE attachments SET file_name = $3, file_key = coalesce($4, file_key) WHERE item_id = $1 AND id = $2";
    for (id, new) in attachments {
        change.execute(sql, params![item, id, new.file_name, new.key])?;
    }
    Ok(())
}

/// For items that are about to be deleted, which takes their attachments' rows with them.
pub(crate) fn discard_files_of_items(change: &Change<'_>, targets: &Targets) -> Result<()> {
    let sql = "SELECT file FROM attachments WHERE item_id = ANY($1) AND file IS NOT NULL";
    change.discard_files(change.column(sql, params![targets.items()])?)
}

/// For an account or organisation that is about to be deleted.
pub(crate) fn discard_files_of(change: &Change<'_>, owner: Owner) -> Result<()> {
    let sql = "SELECT file FROM items JOIN attachments ON item_id = items.id
               WHERE (account_id = $1 OR organization_id = $2) AND file IS NOT NULL
               UNION ALL SELECT file FROM sends WHERE account_id = $1 AND file IS NOT NULL";
    change.discard_files(change.column(sql, params![owner.account(), owner.organization()])?)
}

impl Core {
    pub async fn attachment(
        &self,
        caller: &Caller,
        item: ItemId,
        id: AttachmentId,
        reach: Reach,
    ) -> Result<Attachment> {
        let account = caller.account();
        self.read_as(caller, move |db| {
            Permit::<View>::check(db, account, [item], reach)?;
            Attachment::load_finished(db, item, &id)
        })
        .await
    }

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
            change.discard_files(Attachment::load(change, item, &id)?.file.into_iter().collect())?;
            change.execute("DELETE FROM attachments WHERE id = $1", params![id])?;
            revise(change, &permit, EventKind::ATTACHMENT_DELETED)?;
            the_one(load_permitted(change, &permit)?)
        })
        .await
    }
}
