//! What every handler shares: who is calling, reading bodies, and wording replies and errors.

pub(crate) mod body;
pub(crate) mod budget;
pub(crate) mod client;
pub(crate) mod compression;
pub(crate) mod constants;
pub(crate) mod error;
pub(crate) mod extract;
pub(crate) mod large_body;
pub(crate) mod recent_syncs;
pub(crate) mod reply;
pub(crate) mod routes;
pub(crate) mod state;
pub(crate) mod unknown;

pub(crate) use self::body::{Body, Json};
pub(crate) use self::error::{ApiError, Result};
pub(crate) use self::extract::{Anyone, Path, Query, User};
pub(crate) use self::reply::{List, Unsupported, Verbatim};
pub(crate) use self::routes::{DELETE, GET, PATCH, POST, PUT, Routes};
