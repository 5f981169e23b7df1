//! Floor 2: one open installation, and the transaction that changes it, with its budget, notices and outbox.
//!
//! It may use `base`, and does not know what is being changed.

pub(crate) mod audit;
pub(crate) mod aws_variables;
pub mod budget;
pub(crate) mod change;
pub(crate) mod commits;
pub mod config;
pub mod data_folder;
pub mod file_store;
pub mod handle;
pub(crate) mod instance;
pub(crate) mod invoker;
pub(crate) mod jobs;
pub mod keys;
pub mod messages;
pub mod notices;
pub mod open;
