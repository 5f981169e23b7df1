//! Items: their content, reading them, saving them, and the trash.

mod collections;
mod content;
pub(crate) mod damage;
mod draft;
mod list;
mod pages;
mod placement;
pub(crate) mod read;
mod revisions;
mod save;
mod table;
mod trash;

pub use self::collections::Reassignment;
pub(crate) use self::collections::{CollectionItemRow, add_to_collections, reassign, require_filing};
pub(crate) use self::content::StoredContent;
pub use self::content::{Content, Fit, ItemLimits, Kind};
pub use self::draft::{Draft, Guards, KnownRevision};
pub(crate) use self::draft::{check_encryption, require_current};
pub(crate) use self::list::Listing;
pub use self::list::{ItemList, PagedItems};
pub(crate) use self::pages::{digest, for_each_permitted};
pub use self::read::Item;
pub(crate) use self::read::{Selection, load, load_permitted, only_item, shared_selections};
pub(crate) use self::revisions::{revise, tell_viewers};
pub(crate) use self::save::{create, insert, naming, overwrite, replace_content, update};
pub(crate) use self::table::{ItemRow, advance_revisions, give_to};
pub(crate) use self::trash::{purge_organization, set_trashed};
