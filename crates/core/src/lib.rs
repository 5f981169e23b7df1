//! Every rule, transaction and query of the vault. It knows nothing of routes, wire shapes or wording.
//!
//! The modules stand on six floors, and each uses only its own floor and those below it:
//!
//! | Floor | Holds |
//! |---|---|
//! | [`services`] | Backup, moving in, doctor, housekeeping, and what the operator and scripts do |
//! | [`workflows`] | Work across subjects: a login, a sync, a rotation, a takeover, deleting an account |
//! | [`subjects`] | Items, folders, Sends, organisations, devices and so on. Each owns its tables |
//! | [`identity`] | Accounts, the caller and its proof, and the access decision |
//! | [`runtime`] | The open installation and its transactions, with their budget, notices and outbox |
//! | [`base`] | Ids, times, text and errors |
//!
//! [`Core`] is the whole interface, and each module adds its operations to it. An operation on an account takes a
//! [`Caller`](identity::caller::Caller), which only a valid token yields. One that could give its caller more than they
//! came with takes a stronger [proof](identity::proofs).

pub mod base;
pub mod identity;
pub mod runtime;
pub mod services;
pub mod subjects;
pub mod workflows;

pub use crate::base::error::{Entity, Error, Fault, FaultKind, Limit, Refusal, Result};
pub use crate::base::patch::Patch;
pub use crate::base::public_url::PublicUrl;
pub use crate::runtime::config::{Config, Signups};
pub use crate::runtime::handle::Core;
