//! Items and folders.

mod aftermath;
mod content;
mod draft;
mod folders;
mod import;
mod items;
mod list;
mod pages;
mod placement;
mod read;
mod rotation;
mod sharing;
mod snapshot;
mod trash;

pub(crate) use self::aftermath::revise;
pub use self::content::{Content, Kind};
pub(crate) use self::draft::require_current;
pub use self::draft::{AttachmentKeys, Draft, Guards, KnownRevision};
pub use self::folders::{Folder, FolderName, MAX_FOLDERS};
pub use self::import::{Import, SharedImport};
pub(crate) use self::items::{create, update};
pub use self::list::{ItemList, PagedItems};
pub(crate) use self::pages::digest;
pub use self::placement::Placement;
pub use self::read::Item;
pub(crate) use self::read::{Selection, load, load_permitted, shared_selections, the_one};
pub(crate) use self::rotation::rotate;
pub use self::sharing::Reassignment;
pub(crate) use self::sharing::reassign;
pub use self::snapshot::Snapshot;
pub(crate) use self::trash::{purge_organization, set_trashed};
