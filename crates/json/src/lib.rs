//! JSON as clients really send it: keys in any case, at any depth.
//!
//! A [`Node`] is a slice of the request. It is taken apart one level at a time, so no tree is built, and an
//! [`Error`] names the path of the field at fault without ever repeating its value.

mod de;
mod error;
mod node;
mod portable;
mod scalar;
mod scan;

pub use error::Error;
pub use node::{MAX_DEPTH, MAX_LIST_LENGTH, MAX_MEMBERS, Node, Object};
pub use portable::check_key;
pub use scalar::Scalar;
pub use scan::{blank_trailing_commas, capitalize_keys};

/// Reads a whole document as `T`, matching struct fields without regard to case.
pub fn from_slice<T: serde::de::DeserializeOwned>(document: &[u8]) -> Result<T, Error> {
    Node::parse(document)?.read()
}
