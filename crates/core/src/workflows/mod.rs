//! Floor 5: work that crosses subjects, such as a login, a sync or a rotation.
//!
//! It writes no table itself, and asks each subject to.

pub mod account_recovery;
pub mod attachments;
pub(crate) mod by_mail;
pub(crate) mod credentials;
pub(crate) mod deletion;
pub mod emergency_access;
pub mod export;
pub(crate) mod handover;
pub mod import;
pub mod live_sync;
pub mod login;
pub(crate) mod logout;
pub mod profile;
pub mod registration;
pub mod rotation;
pub(crate) mod sharing;
pub mod sync;
pub(crate) mod two_step;
