//! Every statement in the program, whether or not it has run.

#[doc(hidden)]
pub use inventory::submit;

use crate::Statement;

#[doc(hidden)]
#[macro_export]
macro_rules! register {
    ($statement:expr) => {
        $crate::registry::submit!($crate::registry::Entry { statement: $statement, file: file!(), line: line!() });
    };
}

pub struct Entry {
    pub statement: &'static Statement,
    /// From the workspace's root.
    pub file: &'static str,
    pub line: u32,
}

inventory::collect!(Entry);

pub fn entries() -> impl Iterator<Item = &'static Entry> {
    inventory::iter::<Entry>.into_iter()
}
