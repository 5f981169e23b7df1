//! Floor 3: accounts, who is calling, what they have proved, and what they may see.
//!
//! It may use `base` and `runtime`, and knows no subject's operations.

pub mod access;
pub mod accounts;
pub mod caller;
pub(crate) mod codes;
pub(crate) mod hashing;
pub mod proofs;
pub mod sessions;
pub(crate) mod throttle;
pub mod tokens;
