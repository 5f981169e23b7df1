//! Items as scripts see them.

mod describing;
mod metadata;
mod reading;
mod writing;

pub(crate) use self::describing::open;
pub use self::reading::{Detail, ObjectDetails};
pub use self::writing::{Position, Saved};
use super::Text;
use super::keyring::Keyring;
use super::mapping::{Template, Values};
use super::number::{Number, sole};
use crate::base::db::Reader;
use crate::base::error::{Entity, Result};
use crate::base::ids::ItemId;
use crate::base::time::Timestamp;
use crate::identity::access::Reach;
use crate::subjects::items::{self, Item, Selection};

pub struct Object {
    id: ItemId,
    pub parent: Number,
    /// One of its collections. An administrator may also see an item that is in none.
    pub vault: Number,
    pub template: &'static Template,
    pub name: Text,
    pub file: Option<FileInfo>,
    pub children: usize,
    pub has_notes: bool,
    pub breaks_policy: bool,
    pub public: Values,
    /// The names of the secret values that an app has added or hidden, even without a request to decrypt.
    pub added_secrets: Vec<Text>,
    /// Only on a request to decrypt.
    pub secret: Option<Values>,
}

impl Object {
    pub fn number(&self) -> Number {
        self.id.into()
    }
}

/// Of an item's first attachment.
pub struct FileInfo {
    pub name: Text,
    /// Of a file that an app uploaded, this may be up to 15 bytes too many: its padding is known only once it is
    /// decrypted.
    pub size: u64,
    pub created_at: Timestamp,
}

pub struct Listing {
    pub objects: Vec<Object>,
    /// Items that are left out because the server cannot decrypt them. One such must not hide all the others.
    pub unreadable: usize,
}

/// Those of the items that the caller may see, and that are not in the trash.
fn load_live(db: &Reader, keyring: &Keyring, selection: &Selection<'_>) -> Result<Vec<Item>> {
    let mut items = items::load(db, &keyring.viewer, selection, Reach::Vault)?;
    items.retain(|item| item.trashed_at.is_none());
    Ok(items)
}

/// An item that the caller may see, and whose key the server may open.
fn locate(db: &Reader, keyring: &Keyring, number: Number) -> Result<Item> {
    let ids = number.items(db)?.into_iter().collect();
    let item = sole(Entity::Object, load_live(db, keyring, &Selection::Ids(&ids))?)?;
    keyring.key_of(item.owner).map(|_| item)
}
