//! Between an item's encrypted content and an object's named values. No queries.

mod catalog;
mod expiry;
mod reading;
mod template;
#[cfg(test)]
mod tests;
mod writing;

pub(crate) use self::reading::OpenItem;
pub use self::reading::Values;
pub use self::template::{Field, Input, Template};
pub use self::writing::{ALWAYS_IN_SEARCH_HITS, Edit, MAX_CONTINUED_BYTES, MAX_CUSTOM_BYTES, Shown};
