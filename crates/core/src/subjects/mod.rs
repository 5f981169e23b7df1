//! Floor 4: one module for each kind of thing that is stored. Each has all the SQL that writes its tables.
//!
//! A subject may use the floors below, and call another subject that does not call it back.

pub mod application_keys;
pub mod attachments;
pub mod devices;
pub mod domains;
pub mod emergency;
pub mod event_log;
pub(crate) mod file_damage;
pub mod files;
pub mod folders;
pub mod invitations;
pub(crate) mod invitees;
pub mod items;
pub mod login_requests;
pub mod organizations;
pub mod passkeys;
pub mod second_factors;
pub mod sends;
pub(crate) mod storage;
pub mod webauthn;
