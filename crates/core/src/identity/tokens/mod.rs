//! The signed tokens that the server hands out or honours.

mod access;
mod former;
mod scoped;

pub use self::access::came_from_api_key;
pub(crate) use self::access::{Bearer, LIFETIME, sign, verify};
pub(crate) use self::former::{device_named_by, former_session, remembered_until, successor_of};
pub use self::scoped::ScopedToken;
pub(crate) use self::scoped::{TokenPurpose, VerifiedToken};
