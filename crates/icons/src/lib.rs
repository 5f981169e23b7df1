//! Fetches and caches site icons, from public addresses only.
//!
//! The host comes from an anonymous caller and every later URL from that host, so nothing here is trusted. A URL must
//! become a `Target` before it is requested, and an address must become a [`PublicAddr`] before it is dialled.
//!
//! Host names reveal what is in a vault: they are never logged above debug level, nor carried in an [`Error`].

mod address;
mod cache;
mod client;
mod discover;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod icon;
mod limits;
mod network;
mod page;
mod service;
mod target;
#[cfg(test)]
mod tests;

pub use address::PublicAddr;
pub use icon::Icon;
pub use network::Network;
pub use service::{Error, Icons};
