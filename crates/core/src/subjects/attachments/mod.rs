//! Files attached to items. The client has encrypted them; the server only keeps them whole.

mod download;
mod staged;
mod table;

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use strongroom_crypto::random;
use strongroom_db::{FromRow, FromSql, ToSql, Value, params, select, sql};

pub use self::download::LinkSigner;
pub(crate) use self::staged::{adopt_staged, expire_staged_files, staged_files};
pub(crate) use self::table::{AttachmentRow, delete, drop_unfinished, end_bare_links, insert, rekey, set_file};
use crate::base::db::Reader;
use crate::base::error::{Entity, Error, Result};
use crate::base::ids::{ItemId, Owner};
use crate::base::text::{Encrypted, Replacement};
use crate::identity::access::{Permit, Reach, Targets, View};
use crate::identity::caller::Caller;
use crate::runtime::change::Change;
use crate::runtime::handle::Core;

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

#[derive(Debug, Clone, FromRow)]
#[row(from = "attachments")]
pub struct Attachment {
    pub id: AttachmentId,
    #[column("item_id")]
    pub item: ItemId,
    pub file_name: FileName,
    /// Absent where the file is encrypted under the user key itself, as in 2017.
    #[column("file_key")]
    pub key: Option<FileKey>,
    pub size: u64,
    /// It can be downloaded with no token.
    pub has_bare_link: bool,
    /// Its name in the store, once it has been uploaded.
    pub(crate) file: Option<String>,
}

impl Attachment {
    /// Finished or not. The caller decides who may see it.
    pub(crate) fn load(db: &Reader, item: ItemId, id: &AttachmentId) -> Result<Self> {
        db.optional(select!(Attachment, "WHERE item_id = $1 AND id = $2"), params![item, id])?
            .ok_or(Error::NotFound(Entity::Attachment))
    }

    pub(crate) fn load_finished(db: &Reader, item: ItemId, id: &AttachmentId) -> Result<Self> {
        Some(Self::load(db, item, id)?).filter(|it| it.file.is_some()).ok_or(Error::NotFound(Entity::Attachment))
    }
}

/// Oldest first, leaving out those that are not yet uploaded.
pub(crate) fn of_items(db: &Reader, items: &BTreeSet<ItemId>) -> Result<Vec<Attachment>> {
    db.all(select!(Attachment, "WHERE item_id = ANY($1) AND file IS NOT NULL ORDER BY created_at"), params![items])
}

/// For items that are about to be deleted, which takes their attachments' rows with them.
pub(crate) fn discard_files_of_items(change: &Change<'_>, targets: &Targets) -> Result<()> {
    let sql = sql!("SELECT file FROM attachments WHERE item_id = ANY($1) AND file IS NOT NULL");
    change.discard_files(change.column(sql, params![targets.items()])?)
}

/// For an account or organisation that is about to be deleted.
pub(crate) fn discard_files_of(change: &Change<'_>, owner: Owner) -> Result<()> {
    let sql = sql!(
        "SELECT file FROM items JOIN attachments ON item_id = items.id
         WHERE (account_id = $1 OR organization_id = $2) AND file IS NOT NULL"
    );
    change.discard_files(change.column(sql, params![owner.account(), owner.organization()])?)
}

pub struct AttachmentKeys {
    pub file_name: Replacement<1_000>,
    pub key: Option<Replacement<1_000>>,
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
}
