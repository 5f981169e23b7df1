//! The signed admin API, in the `AdminKey` scheme of ZeroKit.
//!
//! Each [`Operation`] is defined once, in [`operations`]. The routes, the [`openapi`] document, the [`Client`], the
//! [`console`] and the local command line all work from that definition.

mod client;
pub mod console;
mod error;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod openapi;
pub mod operations;
mod routes;
mod signing;

pub use self::client::{Client, ClientError};
pub use self::openapi::openapi;
pub use self::operations::Operation;
pub use self::routes::{ReceivedTarget, router};
